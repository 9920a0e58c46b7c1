// Compiled with UNIT 1, 2 and 3, and -ffunction-sections. A linker's --icf=all gives apples and plums
// one address. Units 2 and 3 both have a copy of plums, and all three have one of shared.
extern volatile long sink;
void tick();
__attribute__((noinline)) inline long shared(long both) { tick(); return both * 7; }
inline long twice(long half) { sink = half; return 2 * half; }
#if UNIT == 1
long apples(long count) { long crates = count * 12; tick(); sink = crates; return twice(crates + count); }
long first(long a) { return shared(a) + 1; }
#else
__attribute__((noinline)) inline long plums(long weight) { long bags = weight * 12; tick(); sink = bags; return twice(bags + weight); }
#endif
#if UNIT == 2
long second(long b) { return plums(b) + shared(b) + 2; }
#elif UNIT == 3
long third(long c) { return plums(c) + shared(c) + 3; }
#endif
