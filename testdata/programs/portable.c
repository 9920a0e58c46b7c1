// Every target of clang can compile this, since it has no calls and no globals.
int first(int n) {
  int twice = n + n;
  return twice + 1;
}

int second(int n) {
  int next = n + 7;
  return next & 3;
}
