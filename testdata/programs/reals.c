void use(void);
void reals(void) {
  _Complex float small = __builtin_complex(0.5f, -2.0f);
  _Complex long double wide = __builtin_complex(1.5L, -0.25L);
  long double tenth = 0.1L;
#ifdef __SIZEOF_FLOAT128__
  __float128 quad = -0.75;
#endif
  use();
}
