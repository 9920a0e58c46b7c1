/* Values whose bits a big-endian machine numbers from the other end. */
struct narrow { unsigned char a; unsigned short b : 3, c : 9; };
int sink(long long value);

int split(struct narrow n, float f) {
  const short minus_two = -2;
  const long long wide = 0x100000002;
  return sink(n.c + minus_two) + sink(wide) + f;
}
