#include "shapes.h"

int external_table[16];
static volatile long sink;

__attribute__((noinline)) int consume(long value) {
  sink = value;
  return external_table[sink & 15];
}

long area(const struct shape *shape, enum unit unit) {
  struct flags flags = shape->flags;
  long product = 1;
  for (int side = 0; side < 2; side++)
    product *= scale(shape->sides[side], unit == FOOT ? 3 : 1);
  consume(flags.high);
  return product + flags.low;
}
