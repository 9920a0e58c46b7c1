// clang 22 at -O2 moves the shift of level into the branches, and still says that level is in the
// register that holds the shifted value.
volatile int sink;

__attribute__((noinline)) unsigned encode(const unsigned char *levels, int count) {
  int level = 0;
  if (count > 0) {
    sink = count;
    level = levels[count - 1] + 1;
  }
  sink = 1;
  return level << 7 | 0x36;
}

int main(int argc, char **argv) {
  static const unsigned char levels[] = {4, 9};
  return encode(levels, argc) == encode(levels, argc + 1);
}
