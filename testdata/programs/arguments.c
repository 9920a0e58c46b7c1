volatile long out;

// The last argument is on the stack.
long seven(long first, long b, long c, long d, long e, long f, long last) { return first + last; }

// Once this is inlined, value has two locations at one address.
static inline void overwrite(long value, long other) {
  value = 5;
  out = value + other;
}

void caller(long a, long b) { overwrite(a, b); }
