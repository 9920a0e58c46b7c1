// Nothing here meets a blind spot of llvm-dwarfdump --statistics: no function is inlined or
// discarded, and none has a static variable.
#define OPAQUE __attribute__((noinline))

volatile long sink;
static volatile int calls;

OPAQUE void note(long value) {
  calls++;
  sink = value;
}

OPAQUE long mix(long seed, int rounds, long salt) {
  const int step = 31;
  long state = seed ^ salt;
  for (int i = 0; i < rounds; i++) {
    long next = state * step + i;
    note(next);
    state = next ^ sink;
  }
  note(state);
  return sink;
}

int main(int argc, char **argv) {
  long first = mix(argc, argv[0][0], 5);
  long second = mix(first, argc + 2, sink);
  note(second);
  return 0;
}
