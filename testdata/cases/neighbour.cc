// Unit 1 is compiled with -g and inlines triple. Unit 2 has no debug information, and has triple's code.
inline long triple(long n) { return 3 * n; }
#if UNIT == 1
long inlines(long a) { return triple(a); }
#else
long (*pointer)(long) = triple;
#endif
