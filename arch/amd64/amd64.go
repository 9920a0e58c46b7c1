// Package amd64 describes x86-64, following the System V psABI.
package amd64

import (
	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/internal/regtable"
)

// Arch returns a new description of x86-64, which the caller may change.
func Arch() *arch.Arch {
	return &arch.Arch{Name: "amd64", AddressSize: 8, Registers: registers()}
}

// registers follows the psABI's figure "DWARF Register Number Mapping".
func registers() regtable.Table {
	var t regtable.Table
	t.Named(0, 64, "rax", "rdx", "rcx", "rbx", "rsi", "rdi", "rbp", "rsp")
	t.Series(8, 64, "r", 8, 15)
	t.Named(16, 64, "rip") // the return address column
	t.Series(17, 512, "xmm", 0, 15)
	t.Series(33, 80, "st", 0, 7)
	t.Series(41, 64, "mm", 0, 7)
	t.Named(49, 64, "rflags")
	t.Named(50, 16, "es", "cs", "ss", "ds", "fs", "gs")
	t.Named(58, 64, "fs.base", "gs.base")
	t.Named(62, 16, "tr", "ldtr")
	t.Named(64, 32, "mxcsr")
	t.Named(65, 16, "fcw", "fsw")
	t.Series(67, 512, "xmm", 16, 31)
	t.Series(118, 64, "k", 0, 7)
	t.Series(130, 64, "r", 16, 31)
	t.Series(146, 8192, "tmm", 0, 7)
	t.Named(154, 512, "tilecfg")
	return t
}
