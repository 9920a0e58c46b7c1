// A small program whose variables are split, moved and lost by the optimiser. build.sh compiles it.
#include <stdio.h>
#include <stdlib.h>

struct point { long x, y; };
struct total { int count; double weight; };

static long magnitude(long n) { return n < 0 ? -n : n; }

__attribute__((noinline)) long norm(struct point p) {
  long across = magnitude(p.x);
  printf("%ld\n", across);
  return across + magnitude(p.y);
}

__attribute__((noinline)) double weigh(const struct point *points, int n) {
  struct total total = {0, 1.5};
  for (int i = 0; i < n; i++) {
    long length = norm(points[i]);
    total.weight += length;
    total.count += length > 10;
  }
  return total.weight + total.count;
}

int main(int argc, char **argv) {
  struct point points[2] = {{argc, -4}, {-7, argc > 1 ? atol(argv[1]) : 12}};
  printf("%g\n", weigh(points, argc + 1 < 2 ? argc : 2));
  return 0;
}
