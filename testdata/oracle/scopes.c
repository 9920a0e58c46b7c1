// Prints what libdw makes of each variable in a function, for comparison with dwloc:
//
//   DIE scope START END ... located START END ...
//
// The ranges are neither merged nor clipped. A location counts if it has any operation but a piece.
#include <dwarf.h>
#include <elfutils/libdw.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static void check(bool ok) {
  if (!ok) {
    fprintf(stderr, "libdw: %s\n", dwarf_errmsg(-1));
    exit(1);
  }
}

static bool says_something(Dwarf_Op *ops, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (ops[i].atom != DW_OP_piece && ops[i].atom != DW_OP_bit_piece) return true;
  return false;
}

static void print_variable(Dwarf_Die *variable, Dwarf_Die *scope) {
  Dwarf_Addr base, start, end;
  Dwarf_Attribute attribute;
  ptrdiff_t next = 0;
  if (dwarf_hasattr_integrate(variable, DW_AT_declaration)) return;
  printf("%" PRIx64 " scope", dwarf_dieoffset(variable));
  while ((next = dwarf_ranges(scope, next, &base, &start, &end)) > 0) printf(" %" PRIx64 " %" PRIx64, start, end);
  check(next == 0);
  printf(" located");
  if (dwarf_attr_integrate(variable, DW_AT_location, &attribute)) {
    Dwarf_Op *ops;
    size_t count;
    while ((next = dwarf_getlocations(&attribute, next, &base, &start, &end, &ops, &count)) > 0)
      if (says_something(ops, count)) printf(" %" PRIx64 " %" PRIx64, start, end);
    if (next < 0) printf(" error");  // libdw does not know DW_OP_GNU_uninit
  } else if (dwarf_hasattr_integrate(variable, DW_AT_const_value)) {
    printf(" 0 ffffffffffffffff");
  }
  printf("\n");
}

static void walk(Dwarf_Die *parent, Dwarf_Die *scope) {
  Dwarf_Die die;
  for (int last = dwarf_child(parent, &die); last == 0; last = dwarf_siblingof(&die, &die)) {
    int tag = dwarf_tag(&die);
    bool has_code = dwarf_hasattr(&die, DW_AT_ranges) || dwarf_hasattr(&die, DW_AT_high_pc);
    if (tag == DW_TAG_variable || tag == DW_TAG_formal_parameter) {
      if (scope) print_variable(&die, scope);
    } else if (has_code) {
      walk(&die, &die);
    } else {
      bool in_code = tag == DW_TAG_lexical_block || tag == DW_TAG_inlined_subroutine || tag == DW_TAG_GNU_formal_parameter_pack;
      walk(&die, in_code ? scope : NULL);
    }
  }
}

int main(int argc, char **argv) {
  Dwarf *dwarf = dwarf_begin(open(argv[argc - 1], O_RDONLY), DWARF_C_READ);
  Dwarf_Die root;
  check(dwarf != NULL);
  for (Dwarf_CU *unit = NULL; dwarf_get_units(dwarf, unit, &unit, NULL, NULL, &root, NULL) == 0;) walk(&root, NULL);
  return 0;
}
