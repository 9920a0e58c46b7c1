// The variable is pinned to a scratch register, so its location is wrong once strlen returns.
#include <string.h>

#ifdef __aarch64__
#define SCRATCH "x9"
#else
#define SCRATCH "r9"
#endif

size_t measure(const char *text) {
  register long pinned asm(SCRATCH) = 7;
  asm volatile("" : : "r"(pinned));
  return strlen(text) + 1;
}
