// The comments are read as in flow.c.
int input(void);
void output(int);
void fill(void *);
void between(void *, void *);
void step(void);

struct point { int x, y; char tag; };
struct large { long items[2000]; };
extern struct point origin;
extern struct large model;

int parts(void) {
  struct point p;
  step(); // p:unset
  p.x = 1;
  step(); // p:live
  p.y = 2;
  output(p.x);
  step(); // p:dead
  p = origin;
  step(); // p:live
  p.x = 3;
  output(p.y);
  step(); // p:dead
  return 0;
}

int by_value(struct point p) {
  step(); // p:live
  output(p.y);
  step(); // p:dead
  return 0;
}

int copies(void) {
  struct large a;
  step(); // a:unset
  a = model;
  step(); // a:dead
  a = model;
  step(); // a:live
  model = a;
  step(); // a:dead
  return 0;
}

int cleared(int i) {
  int counts[40] = {0};
  step(); // counts:live
  output(counts[i]);
  step(); // counts:dead
  return 0;
}

int indexed(long i, int j) {
  int before[4];
  struct point points[4];
  int grid[3][5];
  int after[4];
  points[j].y = 1;
  step(); // points:live grid:unset before:unset after:unset
  grid[j][i] = 2;
  step(); // grid:live before:unset after:unset
  output(points[i - 1].y);
  step(); // points:dead grid:live
  output(grid[i - 1][j]);
  step(); // grid:dead
  before[i - 1] = 1;
  step(); // before:dead after:unset points:dead
  after[i - 2] = 1;
  step(); // after:dead
  return 0;
}

int past_the_end(void) {
  long first;
  char buffer[16];
  long last;
  between(buffer, buffer + sizeof buffer);
  step(); // buffer:live first:unset last:unset
  first = last = 1;
  return first + last;
}

int through_a_pointer(void) {
  int target;
  int *pointer;
  step(); // target:unset
  pointer = &target;
  step(); // target:live pointer:live
  *pointer = 1;
  step(); // target:live pointer:dead
  return 0;
}

int in_a_literal(void) {
  int target;
  step(); // target:unset
  fill((int *[]){&target, 0});
  step(); // target:live
  return 0;
}

int updated(void) {
  int counter = 0;
  struct { unsigned low : 3, high : 5; } bits = {1, 2};
  step(); // counter:live bits:live
  counter += 2;
  bits.low = 0;
  step(); // counter:dead bits:live
  return bits.high;
}

double floating(double argument, float single) {
  long double wide;
  double result;
  step(); // argument:live single:live wide:unset
  wide = argument;
  step(); // argument:dead wide:dead
  wide = single;
  step(); // wide:live single:dead
  result = wide;
  step(); // wide:dead result:live
  return result;
}

void shared_slot(int which) {
  if (which) {
    char first[100];
    step(); // first:unset
    fill(first);
  }
  {
    char second[100];
    step(); // second:unset
    second[which] = 1;
    step(); // second:dead
  }
}

static inline __attribute__((always_inline)) int twice(int value) {
  int doubled;
  step(); // value:live doubled:unset
  doubled = 2 * value;
  step(); // value:dead doubled:live
  return doubled;
}

void inlines(void) {
  while (input())
    output(twice(input()));
}
