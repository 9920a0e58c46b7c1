#include "shapes.h"

int total = 7;
static struct shape square = {{1, 2}, {1, 2, 's'}, "square", {4, 4, 4, 4}};
#ifndef NO_TLS
__thread int first_in_thread = 1;
__thread long second_in_thread;
#endif

__attribute__((noinline)) long distance(struct point from, struct point to) {
  struct point step = {to.x - from.x, to.y - from.y};
  consume(step.x);
  return scale(step.x, 3) + step.y;
}

__attribute__((noinline)) int walk(int count) {
  static int calls;
  const int limit = 40;
  int *cell = &external_table[2];
  int sum = 0;
  calls++;
  for (int i = 0; i < count && i < limit; i++) {
    int term = consume(i) + *cell;
    sum += term;
  }
  return sum + calls;
}

int main(int argc, char **argv) {
  struct point corner = {argc, argv[0][0]};
  square.sides[argc & 3] = walk(argc);
  total += distance(square.origin, corner);
#ifndef NO_TLS
  second_in_thread += first_in_thread;
#endif
  return area(&square, FOOT) > total;
}
