// The arguments of the tail call come from registers that the epilogue restores before it.
extern long step(long), last(long, long);

long chain(long a, long b) {
  long first = step(a);
  step(b);
  return last(first + 1, a);
}
