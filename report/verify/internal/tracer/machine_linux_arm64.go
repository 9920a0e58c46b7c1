package tracer

import (
	"debug/elf"

	"golang.org/x/sys/unix"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/report/verify/internal/displace"
)

const (
	nativeMachine   = elf.EM_AARCH64
	trap            = "\x00\x00\x20\xd4" // brk #0
	trapAdvance     = 0                  // how far past a trap the PC is when it is reported
	syscallThenTrap = "\x01\x00\x00\xd4" + trap

	vectorNote    = elf.NT_FPREGSET
	vectorSetSize = 32 * 16
)

var displaced = displace.ARM64

type generalRegisters unix.PtraceRegsArm64

func (g *generalRegisters) pc() uint64            { return g.Pc }
func (g *generalRegisters) setPC(pc uint64)       { g.Pc = pc }
func (g *generalRegisters) sp() uint64            { return g.Sp }
func (g *generalRegisters) syscallResult() uint64 { return g.Regs[0] }

func (g *generalRegisters) setSyscall(number uint64, arguments [6]uint64) {
	g.Regs[8] = number
	copy(g.Regs[:], arguments[:])
}

// byNumber finds a register by its DWARF number, or returns nil.
func (g *generalRegisters) byNumber(r arch.Register) *uint64 {
	const sp, pc = 31, 32
	switch {
	case r < sp:
		return &g.Regs[r]
	case r == sp:
		return &g.Sp
	case r == pc:
		return &g.Pc
	}
	return nil
}

// vectorRegister takes one of v0 to v31 from a user_fpsimd_state. The rest of an SVE register is not read.
func vectorRegister(state []byte, r arch.Register) []byte {
	const v0 = 64
	if len(state) < vectorSetSize || r < v0 || r >= v0+32 {
		return nil
	}
	return state[16*(r-v0):][:16]
}
