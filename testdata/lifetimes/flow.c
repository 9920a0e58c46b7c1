// A comment such as "x:live" gives the state of x at the start of its line, by the definitions in
// docs/lifetimes.md. Lines with comments are kept to one statement, so that compilers agree on them.
#include <alloca.h>
#include <setjmp.h>
#include <stdlib.h>

int input(void);
void output(int);
void fill(void *);
void step(void);

int journey(int seed) {
  int late, maybe, filled, once;
  output(0);         // seed:live late:unset once:unset maybe:unset filled:unset
  late = input();    // seed:live late:unset
  once = seed + 1;   // seed:live late:live once:unset
  output(once);      // seed:dead once:live
  if (late)          // once:dead
    maybe = input(); // maybe:unset
  output(1);         // maybe:maybe filled:unset
  fill(&filled);     // filled:unset
  if (late)          // late:live filled:live
    output(maybe);   // late:dead maybe:maybe
  output(2);         // seed:dead late:dead once:dead maybe:maybe filled:live
  return filled;     // filled:live
}

int overwritten(int parameter) {
  step();              // parameter:dead
  parameter = input(); // parameter:dead
  step();              // parameter:live
  return parameter;
}

void loops(int count) {
  int carried = 0;
  for (int i = 0; i < count; i++) {
    int fresh;
    step(); // fresh:unset carried:live i:live count:live
    fresh = input();
    output(carried); // fresh:live
    step();          // carried:dead
    carried = fresh;
    step(); // fresh:dead carried:live
  }
  do {
    int again = input(); // again:unset count:dead
    output(again);
  } while (input());
  for (;;) {
    int forever = input(); // forever:unset
    if (forever)
      break;
    step(); // forever:dead
  }
}

int table(int key, int rare) {
  int result, some;
  step(); // rare:live
  switch (key) {
  case 0: result = 3; break;
  case 1: result = 5; break;
  case 2: result = 8; break;
  case 3: result = 9; break;
  case 4: result = 1; break;
  case 5: result = 2; break;
  case 6: result = 4; break;
  case 7: result = 6; break;
  case 8: result = 7; break;
  case 9: result = 11; break;
  case 10: result = 12; break;
  case 11: result = 13; break;
  case 12:
    some = input(); // rare:live result:unset
    // fall through
  case 13:
    step(); // some:maybe rare:live
    result = rare;
    break;
  default:
    step(); // rare:dead some:unset
    result = 0;
  }
  step(); // result:live some:maybe key:dead
  return result;
}

int computed(const unsigned char *code, int rare) {
  static const void *const labels[] = {&&first, &&second, [5] = &&last};
  int value;
  step(); // rare:live
  goto *labels[*code++];
first:
  value = input(); // value:maybe
  goto *labels[*code++];
second:
  output(rare); // rare:live value:maybe
  goto *labels[*code++];
last:
  step(); // rare:dead code:dead
  return 0;
}

int label_in_variable(int which, int rare) {
  void *target = which ? &&first : &&second;
  step(); // rare:live
  goto *target;
first:
  output(rare); // target:dead
second:
  step(); // rare:dead
  return 0;
}

__attribute__((noreturn)) void die(void) { abort(); }

int no_return(int key) {
  int a, b;
  if (key)
    a = 1;
  else
    exit(1);
  step(); // a:live
  if (a)
    b = 2;
  else
    die();
  step(); // b:live a:dead
  return b;
}

// This has the name of a function that does not return.
static void panic(void) { step(); }

int returns_after_all(int key) {
  panic(); // key:live
  return key;
}

jmp_buf where;

int long_jump(void) {
  volatile int progress;
  volatile int kept = 1;
  if (setjmp(where)) {
    step(); // progress:maybe kept:live
    return kept;
  }
  step(); // progress:unset kept:live
  progress = 1;
  step(); // kept:live
  kept = 2; // kept:dead
  return 0;
}

int large_frame(int key) {
  int near;
  char buffer[100000];
  int far;
  near = key; // near:unset buffer:unset far:unset
  far = near;
  step(); // near:live far:live buffer:unset
  buffer[key] = 1;
  step(); // buffer:live key:dead
  output(buffer[far]);
  step(); // buffer:dead far:dead near:live
  return near;
}

int realigned(int key) {
  _Alignas(64) char block[64];
  int copy;
  copy = key; // copy:unset key:live
  fill(block);
  step(); // copy:live key:dead
  output(copy);
  step(); // copy:dead
  return 0;
}

int allocates(int size) {
  _Alignas(64) char block[64];
  int before = input();
  char *memory = alloca(size);
  int after;
  fill(memory); // after:unset before:live size:dead
  fill(block);
  after = before;
  step(); // after:live before:dead memory:dead
  return after;
}

int stack_arguments(int a, int b, int c, int d, int e, int f, int g, int h, int ninth, int tenth) {
  step(); // ninth:live tenth:dead a:dead
  output(ninth);
  step(); // ninth:dead
  return 0;
}

int chosen_address(int which) {
  int left, right, untouched;
  fill(which ? &left : &right);
  step(); // left:maybe right:maybe untouched:unset
  untouched = 1;
  return untouched;
}
