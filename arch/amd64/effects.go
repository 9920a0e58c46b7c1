package amd64

import (
	"strings"

	"golang.org/x/arch/x86/x86asm"

	"github.com/dwloc/dwloc/arch"
)

// setEffects fills in the register sets. In x86asm's order the destination, if any, comes first.
func setEffects(result *arch.Instruction, inst *x86asm.Inst) {
	destinations := destinationCount(inst)
	onStack := false
	for i, arg := range inst.Args {
		switch arg := arg.(type) {
		case x86asm.Reg:
			if i < destinations {
				result.Writes = result.Writes.Union(setOf(arg))
			} else {
				result.Reads = result.Reads.Union(setOf(arg))
			}
		case x86asm.Mem:
			result.Reads = result.Reads.Union(setOf(arg.Base)).Union(setOf(arg.Index))
			result.ThreadPointer = arg.Segment == x86asm.FS
			onStack = arg.Index == 0 && (arg.Base == x86asm.RSP || arg.Base == x86asm.RBP)
		}
	}
	if destinations > 0 && inst.Args[0] == inst.Args[1] {
		result.Reads = result.Reads.Without(result.Writes) // "xor %eax,%eax" does not depend on eax
		result.Updates = !clearsItself(inst.Op)
	} else {
		result.Updates = !result.Writes.Empty() && !replacesDestination(inst)
	}
	if inst.Op == x86asm.PUSH || inst.Op == x86asm.POP || onStack && isMove(inst.Op) {
		result.Restores = result.Writes
		for _, arg := range inst.Args[destinations:] {
			if register, ok := arg.(x86asm.Reg); ok {
				result.Saves = setOf(register)
				result.Reads = result.Reads.Without(result.Saves)
			}
		}
	}
	result.Writes = result.Writes.Union(implicitWrites(inst))
}

// clearsItself reports whether an operation gives a result that does not depend on its two operands, if they are the same.
func clearsItself(op x86asm.Op) bool {
	switch op {
	case x86asm.XOR, x86asm.SUB, x86asm.SBB, x86asm.PXOR, x86asm.XORPS, x86asm.XORPD, x86asm.PCMPEQD,
		x86asm.VPXOR, x86asm.VXORPS, x86asm.VXORPD, x86asm.VPCMPEQD:
		return true
	}
	return false
}

// replacesDestination reports whether an instruction is known not to depend on what its destination held.
func replacesDestination(inst *x86asm.Inst) bool {
	switch inst.Op {
	case x86asm.MOV, x86asm.LEA, x86asm.POP, x86asm.BSF, x86asm.BSR, x86asm.POPCNT, x86asm.LZCNT, x86asm.TZCNT, x86asm.PSHUFD, x86asm.PMOVMSKB:
		return true
	case x86asm.IMUL:
		return inst.Args[2] != nil
	case x86asm.OR: // a short way to load -1
		return inst.Args[1] == x86asm.Imm(-1)
	}
	name := inst.Op.String()
	if strings.HasPrefix(name, "V") { // VEX forms name their sources apart, but for the fused multiply-adds
		return !strings.HasPrefix(name, "VFM") && !strings.HasPrefix(name, "VFNM")
	}
	return strings.HasPrefix(name, "MOV") || strings.HasPrefix(name, "SET") || strings.HasPrefix(name, "CVT") || strings.HasPrefix(name, "KMOV")
}

func isMove(op x86asm.Op) bool {
	switch op {
	case x86asm.MOV, x86asm.MOVAPS, x86asm.MOVUPS, x86asm.MOVAPD, x86asm.MOVUPD, x86asm.MOVDQA, x86asm.MOVDQU,
		x86asm.VMOVAPS, x86asm.VMOVUPS, x86asm.VMOVAPD, x86asm.VMOVUPD, x86asm.VMOVDQA, x86asm.VMOVDQU,
		x86asm.VMOVDQA64, x86asm.VMOVDQU64, x86asm.KMOVW, x86asm.KMOVQ:
		return true
	}
	return false
}

// destinationCount returns how many of the leading operands are written.
func destinationCount(inst *x86asm.Inst) int {
	switch inst.Op {
	case x86asm.XCHG, x86asm.XADD:
		return 2
	case x86asm.IMUL:
		if inst.Args[1] == nil {
			return 0
		}
	case x86asm.CMP, x86asm.TEST, x86asm.BT, x86asm.PUSH, x86asm.CALL, x86asm.JMP, x86asm.OUT,
		x86asm.MUL, x86asm.DIV, x86asm.IDIV, x86asm.SCASB, x86asm.SCASW, x86asm.SCASD, x86asm.SCASQ,
		x86asm.COMISS, x86asm.COMISD, x86asm.UCOMISS, x86asm.UCOMISD, x86asm.PTEST,
		x86asm.VCOMISS, x86asm.VCOMISD, x86asm.VUCOMISS, x86asm.VUCOMISD, x86asm.VPTEST, x86asm.VTESTPS, x86asm.VTESTPD,
		x86asm.PCMPISTRI, x86asm.PCMPESTRI, x86asm.VPCMPISTRI, x86asm.VPCMPESTRI,
		x86asm.KORTESTB, x86asm.KORTESTW, x86asm.KORTESTD, x86asm.KORTESTQ,
		x86asm.KTESTB, x86asm.KTESTW, x86asm.KTESTD, x86asm.KTESTQ,
		x86asm.WRFSBASE, x86asm.WRGSBASE, x86asm.LTR, x86asm.LLDT, x86asm.LMSW, x86asm.VERR, x86asm.VERW:
		return 0
	}
	return 1
}

func implicitWrites(inst *x86asm.Inst) arch.RegisterSet {
	switch inst.Op {
	case x86asm.MUL, x86asm.IMUL, x86asm.DIV, x86asm.IDIV:
		switch register, _ := inst.Args[0].(x86asm.Reg); {
		case inst.Args[1] != nil:
			return arch.RegisterSet{}
		case inst.MemBytes == 1, register >= x86asm.AL && register <= x86asm.R15B:
			return arch.SetOf(rax)
		}
		return arch.SetOf(rax, rdx)
	case x86asm.CBW, x86asm.CWDE, x86asm.CDQE, x86asm.CMPXCHG, x86asm.LAHF:
		return arch.SetOf(rax)
	case x86asm.CWD, x86asm.CDQ, x86asm.CQO:
		return arch.SetOf(rdx)
	case x86asm.RDTSC, x86asm.RDMSR, x86asm.RDPMC, x86asm.XGETBV, x86asm.CMPXCHG8B, x86asm.CMPXCHG16B:
		return arch.SetOf(rax, rdx)
	case x86asm.RDTSCP:
		return arch.SetOf(rax, rdx, rcx)
	case x86asm.CPUID:
		return arch.SetOf(rax, rbx, rcx, rdx)
	case x86asm.SYSCALL:
		return arch.SetOf(rax, rcx, r11)
	case x86asm.PCMPISTRI, x86asm.PCMPESTRI, x86asm.VPCMPISTRI, x86asm.VPCMPESTRI, x86asm.LOOP, x86asm.LOOPE, x86asm.LOOPNE:
		return arch.SetOf(rcx)
	case x86asm.LEAVE:
		return arch.SetOf(rbp)
	case x86asm.MOVSB, x86asm.MOVSW, x86asm.MOVSD, x86asm.MOVSQ, x86asm.CMPSB, x86asm.CMPSW, x86asm.CMPSD, x86asm.CMPSQ:
		return arch.SetOf(rsi, rdi).Union(repeatCounter(inst))
	case x86asm.STOSB, x86asm.STOSW, x86asm.STOSD, x86asm.STOSQ, x86asm.SCASB, x86asm.SCASW, x86asm.SCASD, x86asm.SCASQ:
		return arch.SetOf(rdi).Union(repeatCounter(inst))
	case x86asm.LODSB, x86asm.LODSW, x86asm.LODSD, x86asm.LODSQ:
		return arch.SetOf(rsi).Union(repeatCounter(inst))
	}
	return arch.RegisterSet{}
}

func repeatCounter(inst *x86asm.Inst) arch.RegisterSet {
	for _, prefix := range inst.Prefix {
		if prefix&0xff == x86asm.PrefixREP || prefix&0xff == x86asm.PrefixREPN {
			return arch.SetOf(rcx)
		}
	}
	return arch.RegisterSet{}
}

// setOf returns the set of the whole register that r is part of, or the empty set if it is not tracked.
func setOf(r x86asm.Reg) arch.RegisterSet {
	switch {
	case r >= x86asm.AL && r <= x86asm.BL:
		return generalRegister(r - x86asm.AL)
	case r >= x86asm.AH && r <= x86asm.R15B: // ah to bh, and then spl to r15b
		return generalRegister(r - x86asm.AH)
	case r >= x86asm.AX && r <= x86asm.R15:
		return generalRegister((r - x86asm.AX) % 16)
	case r >= x86asm.M0 && r <= x86asm.M7:
		return arch.SetOf(mm0 + arch.Register(r-x86asm.M0))
	case r >= x86asm.X0 && r <= x86asm.Z31:
		number := arch.Register(r-x86asm.X0) % 32
		if number >= 16 {
			return arch.SetOf(xmm16 + number - 16)
		}
		return arch.SetOf(xmm0 + number)
	case r >= x86asm.K0 && r <= x86asm.K7:
		return arch.SetOf(k0 + arch.Register(r-x86asm.K0))
	}
	return arch.RegisterSet{}
}

// generalRegister takes the number that instructions use, which for the first eight is not DWARF's.
func generalRegister(encoded x86asm.Reg) arch.RegisterSet {
	number := arch.Register(encoded)
	if number < r8 {
		number = [...]arch.Register{rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi}[number]
	}
	if number == rsp {
		return arch.RegisterSet{}
	}
	return arch.SetOf(number)
}
