// The comments are read as in flow.c. Nested functions are GCC's own.
void output(int);
void step(void);
void apply(void (*)(void));

int outer(int key) {
  int first = key, second = key, own = key;
  void inner(void) { output(first + second); }
  step(); // first:live second:live own:dead
  inner();
  return 0;
}

int trampoline(int key) {
  int first = key, second = key;
  void inner(void) { output(first + second); }
  step(); // first:none second:none
  apply(inner);
  return 0;
}
