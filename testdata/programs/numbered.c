/* Names that macros number, so that an edit above renames them. Neighbours are three lines, or
   two counts, apart: after such an edit each has the old name of the next. */
#define PASTE_(a, b) a##b
#define PASTE(a, b) PASTE_(a, b)
#define GUARD(value) int PASTE(guard_, __LINE__) __attribute__((cleanup(release))) = (value)
#define LEAST_(a, b, x, y) ({ int x = (a), y = (b); observe(x); x < y ? x : y; })
#define LEAST(a, b) LEAST_(a, b, PASTE(left, __COUNTER__), PASTE(right, __COUNTER__))
#define HANDLER int PASTE(handler_, __LINE__)(int code)

int observe(int);

static void release(int *guard) { observe(*guard); }

int guarded(int n) {
  GUARD(n);
  observe(1);
  {
    GUARD(observe(n));
    observe(2);
  }
  return observe(3);
}

int least(int a, int b, int c) {
  int first = LEAST(observe(a), b);
  int second = LEAST(7, observe(c));
  return LEAST(LEAST(first, observe(4)), observe(second));
}

HANDLER {
  return observe(observe(code) + 1) + 2;
}
HANDLER {
  return observe(5) + code;
}
