// For arm64, at -O0. baseline.json and baseline.sarif are what the first release saved for this file. It
// found real and harmless, and missed later.
extern void ordinary(void);
extern __attribute__((aarch64_vector_pcs)) void vector(void);

void caller(void) {
  register long real __asm__("x9");
  register long later __asm__("x18");
  __asm__ volatile("" : "=r"(real), "=r"(later));
  ordinary();
}

void vector_caller(void) {
  register double harmless __asm__("v16");
  __asm__ volatile("" : "=w"(harmless));
  vector();
}

#ifdef REGRESSION
void new_caller(void) {
  register long added __asm__("x10");
  __asm__ volatile("" : "=r"(added));
  ordinary();
}
#endif
