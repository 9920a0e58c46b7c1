// Variables that the optimiser splits, folds, spills and inlines. The tests compile it as C.
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define KEEP __attribute__((noinline))

struct point { long x, y; };
struct sample { int count; double weight; };
struct body { struct point pos; float mass; short tag[2]; };
struct flags { unsigned low : 3; int middle : 7; unsigned high : 22; };
enum colour { red, green = 5, blue = -2 };

volatile long sink;
static long history[8];
_Thread_local int depth = 3;

KEEP void observe(long value) {
  static unsigned calls;
  history[calls++ % 8] = sink = value;
}

static inline long magnitude(long n) { return n < 0 ? -n : n; }

static inline long clamp(long value, long low, long high) {
  long raised = value < low ? low : value;
  long lowered = raised > high ? high : raised;
  return lowered;
}

static inline void bump(int *counter, int by) { *counter += by; }

KEEP long norm(struct point p) {
  long across = magnitude(p.x);
  long unused = p.x * 3 + 7;
  observe(across);
  long down = magnitude(p.y);
  observe(down);
  return across + down;
}

KEEP double average(const struct point *points, int n) {
  struct sample total = {0, 1.5};
  for (int i = 0; i < n; i++) {
    long length = clamp(norm(points[i]), 2, 40);
    total.weight += length;
    bump(&total.count, 1);
  }
  return total.weight / total.count;
}

KEEP float settle(long x, long y, float mass) {
  struct body b = {{x, y}, mass, {7, -9}};
  enum colour shade = blue;
  for (unsigned char round = 0; round < 3; round++) {
    b.pos.x += b.pos.y;
    b.mass *= 0.5f;
    observe(b.pos.x);
    b.tag[0] += round;
  }
  if (__builtin_expect(b.pos.x == 123456, 0)) {
    long lost = b.pos.y * depth;
    observe(lost);
    abort();
  }
  return b.mass + b.tag[0] + shade;
}

KEEP int pack(unsigned low, int middle) {
  struct flags f = {low, middle, 99};
  int lanes[4] = {low, middle, low + middle, 4};
  observe(f.middle);
  observe(lanes[2]);
  unsigned __int128 wide = (unsigned __int128)sink << 70 | low;
  observe(wide >> 68);
  return f.low + lanes[1] + (int)wide;
}

KEEP uint32_t checksum(const char *text, uint32_t seed) {
  char copy[16];
  strncpy(copy, text, sizeof copy);
  uint32_t sum = seed;
  for (const char *c = copy; *c; c++) {
    uint8_t byte = *c;
    int16_t negated = -byte;
    uint32_t shifted = sum >> 27;
    sum = (sum << 5 | shifted) ^ byte;
  }
  observe(sum);
  return sum;
}

int main(int argc, char **argv) {
  struct point points[3] = {{argc, -4}, {-7, 12}, {90, argc * 2}};
  double mean = average(points, argc + 2);
  float rest = settle(argc + 10, -3, mean);
  int packed = pack(argc + 4, -20 * argc);
  observe(checksum(argc > 5 ? argv[1] : "dwarf", packed) + rest + history[argc]);
  return 0;
}
