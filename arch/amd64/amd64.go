// Package amd64 describes x86-64, following the System V psABI.
package amd64

import (
	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/internal/regtable"
)

// Arch returns a new description of x86-64, which the caller may change.
func Arch() *arch.Arch {
	return &arch.Arch{
		Name: "amd64", AddressSize: 8, Registers: registers(),
		Instructions: instructionSet{}, PlatformCalls: systemV(), GoCalls: goInternal(),
	}
}

// DWARF numbers that the conventions and the decoder name.
const (
	rax, rdx, rcx, rbx, rsi, rdi, rbp, rsp arch.Register = 0, 1, 2, 3, 4, 5, 6, 7
	r8, r11, r12, r13, r15                 arch.Register = 8, 11, 12, 13, 15
	xmm0, st0, mm0, xmm16, k0, r16         arch.Register = 17, 33, 41, 67, 118, 130
)

// systemV follows the psABI's figure "Register Usage".
func systemV() arch.Convention {
	scratch := arch.SetOf(rax, rdx, rcx, rsi, rdi).Union(regtable.Span(r8, r11)).Union(regtable.Span(r16, r16+15))
	return arch.Convention{
		Scratch:      scratch.Union(regtable.Span(xmm0, xmm0+15)).Union(otherScratch()),
		Results:      arch.SetOf(rax, rdx, xmm0, xmm0+1, st0, st0+1),
		FirstResults: arch.SetOf(rax, xmm0, st0),
	}
}

// goInternal follows cmd/compile/abi-internal.md. Only rsp, rbp, r14 (the goroutine) and xmm15 (zero) survive a call.
func goInternal() arch.Convention {
	results := arch.SetOf(rax, rbx, rcx, rdi, rsi).Union(regtable.Span(r8, r11)).Union(regtable.Span(xmm0, xmm0+14))
	return arch.Convention{
		Scratch:      results.Union(arch.SetOf(rdx, r12, r13, r15)).Union(otherScratch()),
		Results:      results,
		FirstResults: arch.SetOf(rax, xmm0),
	}
}

// otherScratch returns the x87, MMX and AVX-512 registers, which no convention preserves.
func otherScratch() arch.RegisterSet {
	return regtable.Span(st0, mm0+7).Union(regtable.Span(xmm16, xmm16+15)).Union(regtable.Span(k0, k0+7))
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
