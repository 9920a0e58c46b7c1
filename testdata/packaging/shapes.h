/* A freestanding program, so that it builds for any target without a C library. */
struct point { long x, y; };
struct flags { unsigned low : 3, high : 9; char tag; };
struct shape { struct point origin; struct flags flags; const char *label; int sides[4]; };
enum unit { METRE, FOOT };

extern int external_table[16];
int consume(long value);
long area(const struct shape *shape, enum unit unit);

static inline long scale(long value, int factor) {
  long scaled = value * factor;
  if (scaled > 1000) {
    int excess = consume(scaled - 1000);
    scaled -= excess;
  }
  return scaled;
}
