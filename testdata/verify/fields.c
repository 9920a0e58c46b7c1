// Two builds with PLANTED as 0 and as 1 behave alike, but some of their fields differ.
int table[8];
volatile int sink;

void give(int *to) { *to = 40 + PLANTED; }

int main(int argc, char **argv) {
  static int calls = 1 + PLANTED;
  struct { char tag; struct { long x, y; } inner; short row[3]; unsigned other : 2, bits : 4; } s =
      {'a', {1, 2 + PLANTED}, {7, -PLANTED, 9}, 1, 3 + PLANTED};
  double real = 1.5 + PLANTED, rounded = 1.5 + PLANTED * 1e-15;
  int *symbol = &table[2 + PLANTED], *same = &table[8];
  char **small = PLANTED ? (char **)8 : argv;
  int given;
  give(&given);
  int early = 1 + PLANTED;
  sink = argc + calls;
  calls = 0;
  early = 2;
  return 0;
}
