// A variable of -DTYPE is pinned to -DREGISTER, so at -O0 GCC says that it is there during the call of -DCALLEE.
// -DCLASS is the register's constraint, and -DCHANGE an instruction that writes it.
#ifdef __aarch64__
#include <arm_sve.h>
extern __attribute__((aarch64_vector_pcs)) void vector(void);
#else
extern __attribute__((ms_abi)) void firmware(void);
#endif

typedef double pair __attribute__((vector_size(16)));

extern void external(void);
extern void (*pointer)(void);

void idle(void) {}
void changes(void) { __asm__ volatile(CHANGE ::: REGISTER); }

void caller(void) {
  register TYPE pinned __asm__(REGISTER);
  __asm__ volatile("" : "=" CLASS(pinned));
  CALLEE();
}
