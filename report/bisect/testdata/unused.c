void use(long);

// GCC's ipa-sra takes ignored out of the call, and no call site then says what it was.
static __attribute__((noinline)) void callee(long *ignored, long used) { use(used); }

void caller(long **a, long b) { callee(a[b], b); }
