// A function that takes or returns an SVE vector keeps z8 to z23 and p4 to p15 (AAPCS64, 6.1.3 and 6.1.4).
// clang gives it no DW_AT_calling_convention, and no VARIANT_PCS flag where it is only declared.
#ifdef __ARM_FEATURE_SVE
#include <arm_sve.h>

svfloat64_t external(svfloat64_t);

#define ACROSS(callee) \
  svfloat64_t square = svmul_x(active, b, b); \
  svfloat64_t result = callee(a); \
  return svadd_x(active, result, square)

svfloat64_t direct(svfloat64_t a, svfloat64_t b, svbool_t active) { ACROSS(external); }
svfloat64_t indirect(svfloat64_t a, svfloat64_t b, svbool_t active, svfloat64_t (*pointer)(svfloat64_t)) { ACROSS(pointer); }
#else
int other_machine;
#endif
