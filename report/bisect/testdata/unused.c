void use(long);

// With clang at -O2, ignored has no location on entry.
static __attribute__((noinline)) void callee(long ignored, long used) { use(used); }

void caller(long a, long b) { callee(a, b); }
