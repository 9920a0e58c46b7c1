// The only call in helper is in its assembly, which lists what changes. So with -fipa-ra, GCC rightly
// leaves b and c in their registers.
static __attribute__((noinline)) long helper(long n) {
#ifdef __aarch64__
  __asm__ volatile("bl special" ::: "x30", "x16", "x17", "memory");
#else
  __asm__ volatile("call special@PLT" ::: "r11", "memory");
#endif
  return n + 1;
}

long caller(long a, long b, long c) { return helper(a) + 1; }
