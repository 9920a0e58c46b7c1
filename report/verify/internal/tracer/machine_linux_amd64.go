package tracer

import (
	"debug/elf"
	"encoding/binary"

	"golang.org/x/sys/unix"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/report/verify/internal/displace"
)

const (
	nativeMachine   = elf.EM_X86_64
	trap            = "\xcc" // int3
	trapAdvance     = 1      // how far past a trap the PC is when it is reported
	syscallThenTrap = "\x0f\x05" + trap

	vectorNote    = unix.NT_X86_XSTATE
	vectorSetSize = 832 // the XSAVE area up to the end of ymm15
)

var displaced = displace.AMD64

type generalRegisters unix.PtraceRegs

func (g *generalRegisters) pc() uint64            { return g.Rip }
func (g *generalRegisters) setPC(pc uint64)       { g.Rip = pc }
func (g *generalRegisters) sp() uint64            { return g.Rsp }
func (g *generalRegisters) syscallResult() uint64 { return g.Rax }

func (g *generalRegisters) setSyscall(number uint64, arguments [6]uint64) {
	g.Rax = number
	for i, register := range [...]*uint64{&g.Rdi, &g.Rsi, &g.Rdx, &g.R10, &g.R8, &g.R9} {
		*register = arguments[i]
	}
}

// byNumber finds a register by its DWARF number, or returns nil.
func (g *generalRegisters) byNumber(r arch.Register) *uint64 {
	const rflags, fsBase = 49, 58
	numbered := [...]*uint64{
		&g.Rax, &g.Rdx, &g.Rcx, &g.Rbx, &g.Rsi, &g.Rdi, &g.Rbp, &g.Rsp,
		&g.R8, &g.R9, &g.R10, &g.R11, &g.R12, &g.R13, &g.R14, &g.R15, &g.Rip,
	}
	switch {
	case int(r) < len(numbered):
		return numbered[r]
	case r == rflags:
		return &g.Eflags
	case r == fsBase:
		return &g.Fs_base
	}
	return nil
}

// vectorRegister takes a register from an XSAVE area in the standard format (Intel SDM, volume 1,
// 13.4). AMD's processors put the parts of AVX-512 elsewhere, so only ymm0 to ymm15 are read.
func vectorRegister(area []byte, r arch.Register) []byte {
	const xmm0, st0 = 17, 33
	const stOffset, xmmOffset, enabledOffset, ymmOffset, avx = 32, 160, 464, 576, 1 << 2
	switch {
	case len(area) < ymmOffset:
		return nil
	case r >= st0 && r < st0+8:
		return area[stOffset+16*(r-st0):][:10]
	case r < xmm0 || r >= xmm0+16:
		return nil
	}
	low := area[xmmOffset+16*(r-xmm0):][:16:16]
	if binary.LittleEndian.Uint64(area[enabledOffset:])&avx == 0 {
		return low
	}
	return append(low, area[ymmOffset+16*(r-xmm0):][:16]...)
}
