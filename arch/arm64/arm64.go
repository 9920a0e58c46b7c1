// Package arm64 describes AArch64, following Arm's AADWARF64 and AAPCS64.
package arm64

import (
	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/internal/regtable"
)

// Arch returns a new description of little-endian AArch64, which the caller may change.
func Arch() *arch.Arch {
	return &arch.Arch{
		Name: "arm64", AddressSize: 8, Registers: registers(),
		Instructions: instructionSet{}, PlatformCalls: aapcs64(), GoCalls: goInternal(),
	}
}

// DWARF numbers that the conventions and the decoder name.
const x0, linkRegister, p0, v0 arch.Register = 0, 30, 48, 64

// aapcs64 has what holds on every platform and for every callee. So it leaves out x18, which a platform
// may reserve, v8 to v15, whose low halves are preserved, and the SVE registers.
func aapcs64() arch.Convention {
	vectors := regtable.Span(v0, v0+7).Union(regtable.Span(v0+16, v0+31))
	return arch.Convention{
		Scratch:      regtable.Span(x0, x0+17).Union(arch.SetOf(linkRegister)).Union(vectors),
		Results:      arch.SetOf(x0, x0+1).Union(regtable.Span(v0, v0+3)),
		FirstResults: arch.SetOf(x0, v0),
	}
}

// goInternal follows cmd/compile/abi-internal.md. Only x18, x28 (the goroutine), x29 and sp survive a call.
func goInternal() arch.Convention {
	integers := regtable.Span(x0, x0+17).Union(regtable.Span(x0+19, x0+27)).Union(arch.SetOf(linkRegister))
	return arch.Convention{
		Scratch:      integers.Union(regtable.Span(v0, v0+31)),
		Results:      regtable.Span(x0, x0+15).Union(regtable.Span(v0, v0+15)),
		FirstResults: arch.SetOf(x0, v0),
	}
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
