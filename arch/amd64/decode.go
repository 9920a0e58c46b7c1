package amd64

import (
	"bytes"
	"slices"
	"strings"

	"golang.org/x/arch/x86/x86asm"

	"github.com/dwloc/dwloc/arch"
)

type instructionSet struct{}

const (
	endbr64    = "\xf3\x0f\x1e\xfa"
	vzeroupper = "\xc5\xf8\x77"
)

// decode returns an Inst with only its Len set for an instruction that x86asm does not know.
func decode(code []byte) (x86asm.Inst, bool) {
	var padded window
	available := copy(padded[:maxInstructionSize], code)
	e, ok := findOpcode(&padded)
	if !ok {
		return x86asm.Inst{}, false
	}
	size := escapedSize(&padded, e)
	inst, err := x86asm.Decode(padded[:], 64)
	// x86asm reports a prefix that it cannot place as an instruction without an Op, and takes
	// EVEX maps 5 and 6 for 1 and 2.
	if err != nil || inst.Op == 0 || size != 0 && size != inst.Len || e.opcodeMap > map0F3A || ignoresSelector(&inst) {
		inst = x86asm.Inst{Len: size}
	}
	return inst, inst.Len > 0 && inst.Len <= available
}

// ignoresSelector reports whether x86asm passed over a prefix that picks another instruction in the
// opcode groups that are still growing: it reads clwb as xsaveopt.
func ignoresSelector(inst *x86asm.Inst) bool {
	if group := inst.Opcode >> 16; group != 0x0f01 && group != 0x0fae && group != 0x0fc7 {
		return false
	}
	return slices.ContainsFunc(inst.Prefix[:], func(prefix x86asm.Prefix) bool {
		b := prefix & 0xff
		return b == x86asm.PrefixDataSize || b == x86asm.PrefixREPN || b == x86asm.PrefixREP && prefix&x86asm.PrefixImplicit == 0
	})
}

func (instructionSet) Decode(code []byte, address uint64) (arch.Instruction, bool) {
	if bytes.HasPrefix(code, []byte(endbr64)) {
		return arch.Instruction{Address: address, Size: len(endbr64)}, true
	}
	inst, ok := decode(code)
	if !ok {
		return arch.Instruction{}, false
	}
	result := arch.Instruction{Address: address, Size: inst.Len, Opaque: inst.Op == 0, Padding: inst.Op == x86asm.NOP}
	if result.Opaque {
		return result, true
	}
	result.Flow = flowOf(&inst)
	if result.Flow == arch.FlowCall || result.Flow == arch.FlowJump || result.Flow == arch.FlowBranch {
		setTarget(&result, inst.Args[0])
	}
	if !result.Padding {
		setEffects(&result, &inst)
	}
	return result, true
}

func flowOf(inst *x86asm.Inst) arch.Flow {
	switch inst.Op {
	case x86asm.CALL, x86asm.LCALL:
		return arch.FlowCall
	case x86asm.JMP, x86asm.LJMP:
		return arch.FlowJump
	case x86asm.RET, x86asm.LRET, x86asm.IRET, x86asm.IRETD, x86asm.IRETQ, x86asm.SYSRET, x86asm.SYSEXIT:
		return arch.FlowReturn
	case x86asm.UD0, x86asm.UD1, x86asm.UD2:
		return arch.FlowTrap
	case x86asm.INT:
		if inst.Args[0] == x86asm.Imm(3) {
			return arch.FlowTrap
		}
	}
	if _, relative := inst.Args[0].(x86asm.Rel); relative {
		return arch.FlowBranch
	}
	return arch.FlowNext
}

func setTarget(result *arch.Instruction, operand x86asm.Arg) {
	result.Indirect = true
	switch operand := operand.(type) {
	case x86asm.Rel:
		result.Indirect, result.Target = false, result.End()+uint64(int64(operand))
	case x86asm.Mem:
		if operand.Base == x86asm.RIP {
			result.Target = result.End() + uint64(int64(int32(operand.Disp)))
		}
	}
}

func (instructionSet) Text(code []byte, address uint64) string {
	if bytes.HasPrefix(code, []byte(endbr64)) {
		return "endbr64"
	}
	if bytes.HasPrefix(code, []byte(vzeroupper)) {
		return "vzeroupper"
	}
	inst, ok := decode(code)
	if !ok || inst.Op == 0 {
		return ""
	}
	// x86asm misnames the prefixes that only lengthen an instruction, and leaves out an address of 0.
	text := strings.ReplaceAll(x86asm.GNUSyntax(inst, address, nil), ":,", ":0x0,")
	text = strings.ReplaceAll(text, "(%r12,%riz)", "(%r12)") // this base always needs the byte that names no index
	for strings.HasPrefix(text, "data16 ") || strings.HasPrefix(text, "data32 ") {
		_, text, _ = strings.Cut(text, " ")
	}
	if inst.Op == x86asm.CALL || inst.Op == x86asm.JMP || inst.Op == x86asm.RET {
		name := strings.ToLower(inst.Op.String())
		text = strings.Replace(text, name+"q", name, 1) // as objdump spells them today
	}
	return text
}

func (s instructionSet) StubSlot(code []byte, address uint64) (uint64, bool) {
	if rest, found := bytes.CutPrefix(code, []byte(endbr64)); found {
		code, address = rest, address+uint64(len(endbr64))
	}
	jump, ok := s.Decode(code, address)
	return jump.Target, ok && jump.Flow == arch.FlowJump && jump.Indirect && jump.Target != 0
}

// EndsInTLSCall looks for "lea x@tlsdesc(%rip),%rax ... call *(%rax)". Compilers may schedule other
// instructions between the two. A virtual call can end alike, but loads rax where this computes it.
func (instructionSet) EndsInTLSCall(code []byte) bool {
	const lookBack = 48
	before, found := bytes.CutSuffix(code, []byte("\xff\x10"))
	return found && bytes.Contains(before[max(0, len(before)-lookBack):], []byte("\x48\x8d\x05"))
}
