// The comments are read as in flow.c.
extern "C" {
int input();
void output(int);
void step();
}

int caught(int only_in_handler) {
  int result;
  try {
    step(); // only_in_handler:live result:unset
    result = 1;
    step(); // result:live
  } catch (int code) {
    step(); // result:maybe code:live
    output(only_in_handler);
    output(code);
    result = 2; // only_in_handler:dead
  }
  step(); // result:live only_in_handler:dead
  return result;
}

int thrown(int key) {
  int value;
  if (key)
    value = 1;
  else
    throw 2;
  step(); // value:live
  return value;
}

struct Guard {
  int depth;
  Guard() : depth(0) {}
  ~Guard() { output(depth); }
  void method();
};

void Guard::method() {
  step(); // this:live
  if (input())
    step(); // this:live
  step();
  depth = 1; // this:live
  step(); // this:dead
}

void guarded() {
  while (input()) {
    int count;
    step(); // count:unset guard:unset
    Guard guard;
    count = input();
    step(); // count:live guard:live
    output(count);
    step(); // count:dead guard:live
  }
}

int captured() {
  int by_reference;
  int by_copy = input();
  step(); // by_reference:unset by_copy:live
  auto lambda = [&by_reference, by_copy] { by_reference = by_copy; };
  step(); // by_reference:live by_copy:dead
  lambda();
  return 0;
}
