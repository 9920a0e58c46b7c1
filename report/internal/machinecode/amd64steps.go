package machinecode

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"

	"golang.org/x/arch/x86/x86asm"

	"github.com/dwloc/dwloc/arch"
)

// DWARF numbers of amd64's registers.
const (
	amd64AX register = iota
	amd64DX
	amd64CX
	amd64BX
	amd64SI
	amd64DI
	amd64BP
	amd64SP
	amd64Registers = 16
	// amd64Loaded holds an operand between the steps of one instruction.
	amd64Loaded register = amd64Registers
)

var amd64Machine = machine{
	decode:         (*stepDecoder).amd64,
	entrySP:        -8,
	bases:          [3]register{amd64SP, amd64BP, amd64BX},
	arguments:      []register{amd64DI, amd64SI, amd64DX, amd64CX, 8, 9},
	result:         amd64AX,
	staticChain:    10,
	preserved:      1<<amd64BX | 1<<amd64BP | 1<<amd64SP | 0xf<<12,
	firstArguments: 2,
	epilogueEnd:    "\xc3",
	maxInlineCopy:  8192,
}

func (d *stepDecoder) amd64(code []byte, o *operation) {
	if amd64Relative(code, o) || d.amd64Common(code, o) {
		return
	}
	// x86asm gives the operands, and the machine's own decoder knows where x86asm is wrong.
	known, ok := d.instructions.Decode(code, o.address)
	o.size = uint8(max(known.Size, 1))
	o.unknown = !ok || known.Opaque
	if o.unknown || known.Padding || bytes.HasPrefix(code, []byte("\xf3\x0f\x1e\xfa")) { // endbr64
		return
	}
	inst, err := x86asm.Decode(code[:known.Size], 64)
	if err != nil {
		o.unknown = true
		return
	}
	o.flow = known.Flow
	o.target = known.Target
	o.indirect = known.Indirect
	o.system = inst.Op == x86asm.SYSCALL
	switch {
	case o.indirect:
		o.via = d.amd64Source(&inst, inst.Args[0])
	case d.amd64Move(&inst), d.amd64Arithmetic(&inst), d.amd64Stack(&inst), d.amd64String(&inst):
	default:
		d.amd64Other(&inst)
		d.addClobbers(known.Writes, amd64Registers)
	}
}

// amd64Common decodes with x86asm alone the moves, sums and comparisons that make up most unoptimised
// code, and reports whether code starts with one.
func (d *stepDecoder) amd64Common(code []byte, o *operation) bool {
	const maxSize, rex = 15, 0x40
	if len(code) < maxSize {
		return false
	}
	opcode := code[0]
	if opcode&0xf0 == rex {
		opcode = code[1]
	}
	common := opcode >= 0x80 && opcode <= 0x8d || opcode >= 0xb8 && opcode <= 0xbf ||
		slices.Contains([]byte{0x01, 0x03, 0x39, 0x3b, 0x63, 0xc6, 0xc7}, opcode)
	if !common {
		return false
	}
	inst, err := x86asm.Decode(code[:maxSize], 64)
	o.size = uint8(inst.Len)
	return err == nil && (d.amd64Move(&inst) || d.amd64Arithmetic(&inst))
}

// amd64Conditions is indexed by the low four bits of a conditional jump's opcode.
var amd64Conditions = [16]condition{2: ifBelow, 3: ifNotBelow, 4: ifEqual, 5: ifNotEqual, 6: ifNotAbove, 7: ifAbove}

// amd64Relative decodes a direct call or jump that has no prefix, and reports whether code starts with one.
func amd64Relative(code []byte, o *operation) bool {
	var distance int64
	switch first := code[0]; {
	case len(code) >= 2 && first == 0xeb:
		o.flow = arch.FlowJump
		o.size = 2
		distance = int64(int8(code[1]))
	case len(code) >= 2 && first&0xf0 == 0x70:
		o.flow = arch.FlowBranch
		o.size = 2
		distance = int64(int8(code[1]))
		o.condition = amd64Conditions[first&0xf]
	case len(code) >= 5 && first == 0xe8:
		o.flow, o.size = arch.FlowCall, 5
	case len(code) >= 5 && first == 0xe9:
		o.flow, o.size = arch.FlowJump, 5
	case len(code) >= 6 && first == 0x0f && code[1]&0xf0 == 0x80:
		o.flow, o.size = arch.FlowBranch, 6
		o.condition = amd64Conditions[code[1]&0xf]
	default:
		return false
	}
	if o.size > 2 {
		distance = int64(int32(binary.LittleEndian.Uint32(code[o.size-4:])))
	}
	o.target = o.end() + uint64(distance)
	return true
}

// amd64Register returns the general register that an operand is part of, and the operand's size in bytes.
func amd64Register(arg x86asm.Arg) (register, int) {
	r, _ := arg.(x86asm.Reg)
	var encoded x86asm.Reg
	size := 1
	switch {
	case r >= x86asm.AL && r <= x86asm.BL:
		encoded = r - x86asm.AL
	case r >= x86asm.AH && r <= x86asm.R15B:
		encoded = r - x86asm.AH
	case r >= x86asm.AX && r <= x86asm.R15:
		encoded, size = (r-x86asm.AX)%16, 2<<((r-x86asm.AX)/16)
	default:
		return otherRegister, 0
	}
	if encoded >= 8 {
		return register(encoded), size
	}
	return [...]register{amd64AX, amd64CX, amd64DX, amd64BX, amd64SP, amd64BP, amd64SI, amd64DI}[encoded], size
}

// amd64Address returns a step whose sum is the address of a memory operand.
func amd64Address(inst *x86asm.Inst, m x86asm.Mem) step {
	part := func(r x86asm.Reg) register {
		general, size := amd64Register(r)
		switch {
		case r == 0:
			return zeroRegister
		case r == x86asm.RIP:
			return pcRegister
		case size != 8:
			return otherRegister
		}
		return general
	}
	at := step{base: part(m.Base), index: part(m.Index), number: int64(int32(m.Disp)), size: uint16(inst.MemBytes)}
	if m.Index != 0 {
		at.shift = [...]uint8{2: 1, 4: 2, 8: 3}[m.Scale]
	}
	if m.Segment == x86asm.FS || m.Segment == x86asm.GS {
		at.base = otherRegister
	}
	return at
}

// amd64Source returns the register that holds an operand, after loading it if need be.
func (d *stepDecoder) amd64Source(inst *x86asm.Inst, arg x86asm.Arg) register {
	switch arg := arg.(type) {
	case x86asm.Mem:
		d.addAccess(actLoad, amd64Loaded, amd64Address(inst, arg))
		return amd64Loaded
	case x86asm.Imm:
		d.addSum(amd64Loaded, zeroRegister, int64(arg))
		return amd64Loaded
	}
	r, _ := amd64Register(arg)
	return r
}

// amd64Move handles the copies of integers and addresses.
func (d *stepDecoder) amd64Move(inst *x86asm.Inst) bool {
	to, toSize := amd64Register(inst.Args[0])
	from, fromSize := amd64Register(inst.Args[1])
	destination, stores := inst.Args[0].(x86asm.Mem)
	source, loads := inst.Args[1].(x86asm.Mem)
	number, immediate := inst.Args[1].(x86asm.Imm)
	switch op := inst.Op; {
	case op == x86asm.MOV && stores:
		d.addAccess(actStore, d.amd64Source(inst, inst.Args[1]), amd64Address(inst, destination))
	case op == x86asm.LEA && toSize == 8:
		d.addAccess(actSum, to, amd64Address(inst, source))
	case op == x86asm.LEA:
		at := amd64Address(inst, source)
		d.addCompute(to, at.base, at.index)
	case (op == x86asm.MOV || op == x86asm.MOVZX || op == x86asm.MOVSX || op == x86asm.MOVSXD) && loads:
		at := amd64Address(inst, source)
		at.signed = op == x86asm.MOVSX || op == x86asm.MOVSXD
		d.addAccess(actLoad, to, at)
	case op == x86asm.MOV && toSize == 8 && fromSize == 8:
		d.addSum(to, from, 0)
	case op == x86asm.MOV && toSize == 8 && immediate:
		d.addSum(to, zeroRegister, int64(number))
	case op == x86asm.MOV && toSize == 4 && immediate:
		d.addSum(to, zeroRegister, int64(uint32(number)))
	case op == x86asm.MOVSXD:
		d.add(step{action: actExtend, data: to, base: from, size: 4})
	case op == x86asm.CDQE:
		d.add(step{action: actExtend, data: amd64AX, base: amd64AX, size: 4})
	default:
		return false
	}
	return true
}

// amd64Arithmetic handles what computes addresses, and comparisons.
func (d *stepDecoder) amd64Arithmetic(inst *x86asm.Inst) bool {
	to, size := amd64Register(inst.Args[0])
	number, immediate := inst.Args[1].(x86asm.Imm)
	_, inMemory := inst.Args[0].(x86asm.Mem)
	switch op := inst.Op; {
	case op == x86asm.CMP && immediate:
		d.add(step{action: actCompare, base: d.amd64Source(inst, inst.Args[0]), index: zeroRegister, number: int64(number)})
	case op == x86asm.CMP:
		d.add(step{action: actCompare, base: d.amd64Source(inst, inst.Args[0]), index: d.amd64Source(inst, inst.Args[1])})
	case op == x86asm.TEST && inst.Args[0] == inst.Args[1]:
		d.add(step{action: actCompare, base: to, index: zeroRegister})
	case op == x86asm.TEST && inMemory:
		d.amd64Source(inst, inst.Args[0]) // Go checks for nil so, whatever the register holds.
	case op == x86asm.OR && inMemory && immediate && number == 0: // a probe of the stack
	case op == x86asm.XOR && size >= 4 && inst.Args[0] == inst.Args[1]:
		d.addSum(to, zeroRegister, 0)
	case op == x86asm.SUB && size == 4 && immediate: // how LLVM checks the bound of a jump table
		d.add(step{action: actCompare, base: to, index: zeroRegister, number: int64(number)})
		d.addCompute(to, to, zeroRegister)
	case size != 8:
		return false
	case op == x86asm.ADD && immediate:
		d.addSum(to, to, int64(number))
	case op == x86asm.SUB && immediate:
		d.add(step{action: actCompare, base: to, index: zeroRegister, number: int64(number)})
		d.addSum(to, to, -int64(number))
	case op == x86asm.ADD:
		d.add(step{action: actSum, data: to, base: to, index: d.amd64Source(inst, inst.Args[1])})
	case op == x86asm.SUB:
		d.add(step{action: actSubtract, data: to, base: to, index: d.amd64Source(inst, inst.Args[1])})
	case op == x86asm.AND && immediate && isAlignmentMask(int64(number)):
		d.add(step{action: actAlign, data: to, base: to, number: int64(number)})
	default:
		return false
	}
	return true
}

// amd64Stack handles what moves the stack pointer by itself. Neither a push nor a pop touches a variable,
// although LLVM may make room for one by a push.
func (d *stepDecoder) amd64Stack(inst *x86asm.Inst) bool {
	switch inst.Op {
	case x86asm.PUSH, x86asm.PUSHFQ:
		pushed := d.amd64Source(inst, inst.Args[0])
		d.addAccess(actStore, pushed, step{base: otherRegister, index: zeroRegister, size: 8})
		d.addSum(amd64SP, amd64SP, -8)
	case x86asm.POP, x86asm.POPFQ:
		d.addSum(amd64SP, amd64SP, 8)
		if m, inMemory := inst.Args[0].(x86asm.Mem); inMemory {
			d.addAccess(actStore, otherRegister, amd64Address(inst, m))
		}
		popped, _ := amd64Register(inst.Args[0])
		d.addCompute(popped, zeroRegister, zeroRegister)
	case x86asm.LEAVE:
		d.addSum(amd64SP, amd64BP, 8)
		d.addCompute(amd64BP, zeroRegister, zeroRegister)
	default:
		return false
	}
	return true
}

// amd64String handles stos and movs.
func (d *stepDecoder) amd64String(inst *x86asm.Inst) bool {
	s := step{action: actFill, data: amd64CX, base: amd64DI, index: zeroRegister}
	size := slices.Index([]x86asm.Op{x86asm.STOSB, x86asm.STOSW, x86asm.STOSD, x86asm.STOSQ}, inst.Op)
	if size < 0 {
		s.action, s.index = actCopy, amd64SI
		size = slices.Index([]x86asm.Op{x86asm.MOVSB, x86asm.MOVSW, x86asm.MOVSD, x86asm.MOVSQ}, inst.Op)
	}
	if size < 0 {
		return false
	}
	if !slices.ContainsFunc(inst.Prefix[:], func(p x86asm.Prefix) bool { return p&0xff == x86asm.PrefixREP }) {
		s.data = amd64Loaded
		d.addSum(amd64Loaded, zeroRegister, 1)
	}
	s.size = 1 << size
	d.add(s)
	return true
}

// amd64Other handles any instruction by its operands, of which the destination comes first.
func (d *stepDecoder) amd64Other(inst *x86asm.Inst) {
	name := inst.Op.String()
	overwrites := hasPrefix(strings.TrimPrefix(name, "V"), amd64Overwriters...)
	for i, arg := range inst.Args {
		switch arg := arg.(type) {
		case x86asm.Reg:
			if r, size := amd64Register(arg); size == 8 && (i > 0 || !overwrites) {
				d.addCompute(otherRegister, r, zeroRegister)
			}
			if i == 0 && arg == x86asm.RSP && !hasPrefix(name, amd64Readers...) {
				d.addCompute(amd64SP, zeroRegister, zeroRegister)
			}
		case x86asm.Mem:
			at := amd64Address(inst, arg)
			at.size = amd64OperandSize(inst)
			if i > 0 || !overwrites {
				d.addAccess(actLoad, otherRegister, at)
			}
			if i == 0 && (overwrites || !hasPrefix(name, amd64Readers...)) || inst.Op == x86asm.XCHG {
				d.addAccess(actStore, otherRegister, at)
			}
		}
	}
}

// These are how the names start of the instructions that do not read their first operand, and of
// the others that do not write it.
var (
	amd64Overwriters = []string{
		"MOV", "SET", "FST", "FIST", "FNST", "FBST", "STMXCSR", "PEXTR", "EXTRACT", "KMOV", "CVTPS2PH", "PMOV", "FXSAVE", "FNSAVE",
	}
	amd64Readers = []string{
		"F", "TEST", "MUL", "IMUL", "DIV", "IDIV", "LDMXCSR", "VLDMXCSR", "PREFETCH", "CLFLUSH", "CMPS", "NOP",
	}
)

// amd64OperandSize returns the size of the memory operand, or 0 if it is not known or is masked.
func amd64OperandSize(inst *x86asm.Inst) uint16 {
	const longDouble = 16 // of which the x87 moves the 10 bytes that are not padding
	if (inst.Op == x86asm.FLD || inst.Op == x86asm.FSTP) && inst.MemBytes != 4 && inst.MemBytes != 8 {
		return longDouble
	}
	if mask, _ := inst.Args[1].(x86asm.Reg); mask >= x86asm.K1 && mask <= x86asm.K7 && inst.Args[2] != nil {
		return 0
	}
	return uint16(inst.MemBytes)
}
