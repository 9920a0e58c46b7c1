// clang 22 at -O2 keeps the opposite of last in a register, and describes last by inverting all of
// its bits. GDB shows 255 or 254 for a bool.
#include <stdbool.h>

volatile int sink;

__attribute__((noinline)) void emit(int kind, unsigned long size) { sink = kind + size; }

__attribute__((noinline)) void split(unsigned long left, unsigned long room) {
  bool first = true;
  do {
    unsigned long size = left < room ? left : room;
    bool last = left == size;
    int kind;
    if (first && last)
      kind = 1;
    else if (first)
      kind = 2;
    else if (last)
      kind = 4;
    else
      kind = 3;
    emit(kind, size);
    left -= size;
    first = false;
  } while (left > 0);
}

int main(int argc, char **argv) {
  split(10 * argc, 4);
  return 0;
}
