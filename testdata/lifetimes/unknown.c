// The comments are read as in flow.c, and "none" is no state.
void step(void);
extern void *elsewhere;

int jumps_anywhere(int key) {
  step(); // key:none
#ifdef __x86_64__
  __asm__("jmp *%0" : : "r"(elsewhere));
#else
  __asm__("br %0" : : "r"(elsewhere));
#endif
  return key;
}

int variable_length(int size) {
  int array[size];
  array[0] = 1;
  step(); // array:none size:dead
  return array[0];
}
