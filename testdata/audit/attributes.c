// Arguments stay in their registers across calls under the convention that -DCONVENTION names. The
// callee is reached in every way that changes what the debug information says of it.
#define CALLED __attribute__((CONVENTION))

extern CALLED void external(void);
extern CALLED void with_argument(long);
// Clang describes neither this variable nor its type.
extern struct services { CALLED void (*first)(void), (*second)(long); } *services;

volatile long sink;

__attribute__((noinline)) CALLED void defined(void) { sink = sink * sink / (sink + 3); }
__attribute__((noinline)) CALLED void forwards(void) { external(); sink = 1; }

#define CALLER(name, call)                                                  \
  long name(long a, long b, long c, long d, CALLED void (*pointer)(void)) { \
    call;                                                                   \
    return 1;                                                               \
  }

CALLER(by_name, external())
CALLER(by_name_with_argument, with_argument(c))
CALLER(by_definition, defined())
CALLER(by_forwarding, forwards())
CALLER(by_pointer, pointer())
CALLER(by_table, services->first())
CALLER(by_table_with_argument, services->second(d))

#ifdef __x86_64__
// As in UEFI programs: the entry point has the firmware's convention, and its helper the usual one. The helper
// hands its argument to the firmware, which leaves rdi as it is, so the call site may read it there.
__attribute__((noinline, noipa)) void release(long handle) { services->second(handle); sink = 1; }
CALLED long start(long *handles) { release(*handles); return 1; }
#endif
