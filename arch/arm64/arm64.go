// Package arm64 describes AArch64, following Arm's AADWARF64 and AAPCS64.
package arm64

import (
	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/internal/regtable"
)

// Arch returns a new description of little-endian AArch64, which the caller may change.
func Arch() *arch.Arch {
	return &arch.Arch{Name: "arm64", AddressSize: 8, Registers: registers()}
}

// The longest vector that SVE allows. A predicate has one bit for each of its bytes.
const maxVectorBits = 2048

// registers follows "DWARF register names" in AADWARF64.
func registers() regtable.Table {
	var t regtable.Table
	t.Series(0, 64, "x", 0, 30)
	t.Named(31, 64, "sp", "pc", "elr_mode", "ra_sign_state", "tpidrro_el0")
	t.Series(36, 64, "tpidr_el", 0, 3)
	t.Named(46, 64, "vg")
	t.Named(47, maxVectorBits/8, "ffr")
	t.Series(48, maxVectorBits/8, "p", 0, 15)
	t.Series(64, maxVectorBits, "v", 0, 31) // GCC uses these numbers for the whole of z0 to z31 too
	t.Series(96, maxVectorBits, "z", 0, 31)
	return t
}
