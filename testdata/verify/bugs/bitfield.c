// GCC 12 at -O2 describes value as the whole word that holds the bit-field, so GDB shows the bits
// of its neighbours too.
#pragma pack(1)
struct row { signed low : 18; signed middle : 3; signed high : 14; volatile unsigned last : 23; char rest[12]; };
struct row rows[3] = {{1, 1, 1}, {2, 2, 2}, {3, 3, 3}};
volatile long sink;

int main(int argc, char **argv) {
  for (int i = 0; i < argc + 2; i++) {
    unsigned long value = rows[i].low;
    sink = value + 1;
    sink = i;
    sink = 0;
  }
  return 0;
}
