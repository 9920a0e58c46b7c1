// gcc -g -O2 statics.c, with or without -flto.
// Right: the only parameters and locals are amount, doubled, argc and argv. The rest are statics.
#include <assert.h>
volatile int out;
static inline __attribute__((always_inline)) int step(int amount) {
  static int calls;
  static __thread int mine;
  int doubled = 2 * amount;
  assert(amount | 1);
  out = __func__[0];
  mine += calls++;
  return doubled + mine;
}
int main(int argc, char **argv) {
  assert(argc | 1);
  return step(argc) + step(out);
}
