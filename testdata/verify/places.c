// At -O2 its variables are in every kind of place. The argument is how many times it does its work.
#include <stdlib.h>

#define KEEP __attribute__((noinline))

volatile long sink;
volatile double real_sink;
long table[16];

KEEP void opaque(long n) {
  sink = n;
  __asm__ volatile("" ::: "memory");
}

struct point { int x, y; };
struct mixed { double weight; long count; };
struct flags { unsigned low : 3, high : 9; short wide; };
typedef float lanes __attribute__((vector_size(16)));

KEEP long pieces(struct mixed m, struct point p) {
  struct point swapped = {p.y, p.x + 1};
  sink = swapped.x;
  real_sink = m.weight;
  sink = swapped.y;
  return m.count;
}

KEEP float vectors(lanes v, float scale) {
  lanes scaled = v * scale;
  real_sink = scaled[1];
  double widened = scale;
  real_sink = widened;
  return scaled[3];
}

KEEP void entry(long first, int second) {
  long derived = first * 3 + second;
  opaque(1);
  __asm__ volatile("" ::: "memory");
  (void)derived;
  sink = 2;
}

static inline long through(const struct point *p, const int *n) {
  sink = p->x;
  sink = *n;
  return p->y + *n;
}

KEEP long implicit(int a, int b) {
  struct point local = {a, b};
  int sum = a + b;
  long result = through(&local, &sum);
  sink = result;
  return result;
}

KEEP long computed(int n) {
  const int constant = -42;
  long total = 0;
  for (int i = 0; i < 16; i++) {
    long scaled = 8L * i - n;
    table[i] += n;
    sink = total;
    total += table[i] + constant;
    (void)scaled;
  }
  return total;
}

KEEP int in_memory(int n) {
  static int calls;
  volatile struct flags f = {n & 7, n + 100, -n};
  volatile int row[3] = {n, -n, n * n};
  calls += n;
  opaque(row[n % 3]);
  opaque(f.high);
  return calls;
}

int main(int argc, char **argv) {
  int rounds = argc > 1 ? atoi(argv[1]) : 3;
  for (int n = 1; n <= rounds; n++) {
    sink = pieces((struct mixed){n / 4.0, -n}, (struct point){n, 7 * n});
    real_sink = vectors((lanes){n, 0.5f, -2, 3 * n}, 1.5f);
    entry(n + 10, n);
    sink = implicit(n, n + 5);
    sink = computed(n);
    sink = in_memory(n);
    opaque(n);
  }
  return 0;
}
