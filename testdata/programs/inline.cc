// Compiled twice, with different names for "entry".
__attribute__((noinline)) inline int twice(int n) { return 2 * n; }

extern "C" int getpid();
int entry() { return twice(getpid()); }
