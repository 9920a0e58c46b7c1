// Calls across which scratch registers rightly stay in use.
#include <stdlib.h>

__thread long shared;
static __thread long private;

static __attribute__((noinline)) long leaf(long n) { return 3 * n; }

// With -fipa-ra, GCC keeps b and c in their argument registers.
long across_leaf(long a, long b, long c) { return leaf(a) + b * c; }

long across_tls(long a, long b) {
  long sum = a + b;
  private += sum;
  return shared + sum * b;
}

long across_abort(long a, long b) {
  if (a > b) abort();
  return a * b;
}

int main(int argc, char **argv) { return across_leaf(argc, 2, 3) + across_tls(argc, 4) + across_abort(argc, 5) + !argv; }
