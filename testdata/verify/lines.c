// In a macro call of several lines, __LINE__ is the first for GCC and the last for clang.
#include <stdlib.h>

#define NOTE(a, b) note(__LINE__, (a) + (b))
#define FAIL(code, a) fail((code) << 24 | __LINE__, a)
#define HERE(a) __LINE__

volatile int sink;
int *volatile saved;

__attribute__((noinline)) static void note(int line, int sum) {
  *saved = line;
  sink = sum;
}

__attribute__((noinline)) static void fail(unsigned packed, int detail) {
  sink = detail;
  sink = packed;
}

__attribute__((noinline)) static void recall(void) {
  volatile int fromHeap = *saved;
  sink = fromHeap;
}

int main(int argc, char **argv) {
  saved = malloc(sizeof *saved);
  NOTE(argc +
           abs(sink),
       abs(argc) +
           sink);
  recall();
  FAIL(6,

       argc);
  volatile int local = HERE(
      argc); sink = 1;
  // These two are wrong: one is far from its line, and the other is further off than a call can reach.
  volatile int far = 1000 + PLANTED;
  volatile int near = __LINE__ + 5 * PLANTED;
  sink = local + far + near;
  return 0;
}
