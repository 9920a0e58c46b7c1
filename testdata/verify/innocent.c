// Variables whose bits differ between two builds, or that the reference never stops on, although
// no debug information is wrong. Each function is one case.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

#define CASE __attribute__((noinline))

volatile long sink;
static char table[100];
char other[40];

CASE void use(const void *p) { sink += p != 0; }

CASE void dirty(int seed) {
  volatile int junk[64];
  for (int i = 0; i < 64; i++)
    junk[i] = seed * 1000 + i;
}

CASE void maybe(int n) {
  int value;
  use(0);
  if (n > 1)
    value = n * 3;
  use(0);
  if (n > 1)
    sink = value;
}

CASE void fill(int *out, int n) {
  if (n > 5)
    *out = n;
}

CASE void unfilled(int n) {
  int out;
  fill(&out, n);
  use(&out);
  fill(&out, n + 10);
  sink = out;
}

struct padded { char tag; long value; short late; char never; unsigned set : 3, unset : 1; };

CASE void fields(int n) {
  struct padded p;
  p.tag = 'a';
  p.value = n;
  p.set = 5;
  use(&p);
  p.late = 7;
  use(&p);
  struct padded copy = p;
  use(&copy);
  sink = copy.value;
}

CASE void overlaid(int n) {
  union { char small; long large; double real; } u;
  u.small = n;
  use(&u);
  sink = u.small;
}

CASE void heap(int n) {
  struct padded *p = malloc(sizeof *p);
  p->value = n;
  use(p);
  struct padded copy = *p;
  use(&copy);
  free(p);
}

CASE void addresses(int n) {
  int local = n;
  const char *text = "literal", *end = table + sizeof table, *before = table - n, *null = 0;
  void (*function)(const void *) = use;
  uintptr_t stack = (uintptr_t)&local, global = (uintptr_t)other;
  unsigned low = (uintptr_t)&table[n], hash = (uintptr_t)table * 2654435761u >> 7;
  long distance = other - table;
  int misalignment = (uintptr_t)&sink & 0xfff, code = (uintptr_t)dirty % 251;
  use(text), use(end), use(before), use(null), use(function);
  sink = stack + global + low + hash + distance + misalignment + code;
  sink = stack ^ global ^ low ^ hash ^ distance ^ misalignment ^ code;
}

CASE void mix(unsigned long bits) {
  int bucket = bits % 61;
  use(0);
  sink = bucket;
}

CASE void handed(void) { mix((uintptr_t)&sink & 0xfff); }

CASE int counter(int n) {
  int total = 0;
  for (int i = 0; i < n; i++) total += table[i] + i;
  return total;
}

#define TWICE(x) do { x += 100; use(0); x -= 99; } while (0)

CASE void between(void) {
  static int calls;
  TWICE(calls);
  calls += 10; use(0); calls -= 10;
  sink = calls;
}

static void step(int *total, int n) {
  *total = 1000;
  sink = n;
  *total += n;
  sink = n;
  *total -= 1000;
}

CASE void inlined(int n) {
  int total = 0;
  step(&total, n);
  sink = total;
  step(&total, n + 1);
  sink = total;
}

static int twice(int n) {
  int result = 2 * n;
  sink = result;
  return result;
}

CASE void hot(void) {
  for (int i = 0; i < 20000; i++)
    sink = twice(i);
  sink = twice(-7);
}

CASE void varying(void) {
  unsigned random;
  int pid = getpid();
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  long seconds = time(0);
  if (getrandom(&random, sizeof random, 0) < 0)
    return;
  unsigned derived = random / 3;
  use(&random);
  sink = pid + now.tv_nsec + seconds + derived;
  sink = pid ^ seconds ^ derived;
}

// On amd64 an optimiser keeps narrow in an x87 register, in another format than a double's.
CASE void widened(volatile long double *wide) {
  double narrow = *wide;
  *wide = narrow;
  *wide *= narrow;
  *wide += narrow;
}

// Only the sign of order is specified. clang compares the two bytes inline, as one number.
CASE void ordered(const char *word) {
  int order = memcmp(word, "zz", 2);
  use(0);
  sink = order < 0;
}

CASE void environment(char **argv, char **env) {
  size_t length = strlen(argv[0]);
  int count = 0;
  while (env[count])
    count++;
  use(0);
  sink = length + count;
}

int main(int argc, char **argv, char **env) {
  for (int n = argc; n < argc + 3; n++) {
    dirty(n), maybe(n);
    dirty(n), unfilled(n);
    dirty(n), fields(n);
    dirty(n), overlaid(n);
    heap(n);
    addresses(n);
    sink = counter(n + 20);
    between();
    inlined(n);
  }
  handed();
  widened(&(long double){1.1});
  ordered("alpha");
  hot();
  varying();
  environment(argv, env);
  return 0;
}
