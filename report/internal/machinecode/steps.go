package machinecode

import (
	"debug/elf"

	"github.com/dwloc/dwloc/arch"
)

// register is the DWARF number of a general register, or one of the stand-ins below.
type register uint8

const (
	zeroRegister  register = 32 + iota // reads as 0; it stands for an absent operand too
	otherRegister                      // a vector register, or anything else whose value is not followed
	pcRegister                         // reads as the address that the instruction's relative operands count from
	registerCount
)

// step is one of the simple actions that an instruction is broken into, so that the analyses need
// not know the machine. The sum of a step is base + index<<shift + number.
type step struct {
	action            action
	data, base, index register
	shift             uint8
	signed            bool   // a load extends the sign
	size              uint16 // of the memory that is loaded or stored, in bytes; 0 if it is not known
	number            int64
}

type action uint8

const (
	actSum      action = iota // data = the sum
	actSubtract               // data = base - index
	actAlign                  // data = base & number, where number is minus a power of two
	actInsert                 // the 16 bits of data from bit shift on = number
	actExtend                 // data = the low size bytes of base, with their sign
	actPage                   // data = the 4 KiB page of the instruction's address + number
	actCompute                // data = something else that is computed from base and index
	actLoad                   // data = the memory at the sum
	actStore                  // the memory at the sum = data
	actCompare                // the flags describe base - (index + number)
	actFill                   // data is a count of items of size bytes, which are stored from base on
	actCopy                   // the same, and they are loaded from index on
)

// condition is when a branch is taken, as far as the analyses care. The orders are unsigned.
type condition uint8

const (
	ifOther condition = iota
	ifEqual
	ifNotEqual
	ifAbove
	ifNotAbove
	ifBelow
	ifNotBelow
)

// operation is an instruction with its steps.
type operation struct {
	address   uint64
	target    uint64 // as in [arch.Instruction]
	firstStep int32
	steps     uint8
	size      uint8
	flow      arch.Flow
	condition condition
	indirect  bool
	via       register // holds the target of an indirect jump, after the steps
	unknown   bool     // it cannot be decoded
	system    bool     // a system call
}

func (o *operation) end() uint64 { return o.address + uint64(o.size) }

// machine is what the analyses know of a processor and its platform's calling convention.
type machine struct {
	// decode breaks the first instruction of code into steps, which it adds to the list.
	decode func(d *stepDecoder, code []byte, o *operation)
	// entrySP is the stack pointer at a function's entry, relative to the CFA.
	entrySP int64
	// bases are the stack pointer, the frame pointer, and the register that LLVM adds when it needs a third.
	bases       [3]register
	arguments   []register // in order
	result      register
	staticChain register // GCC passes a nested function the variables of its parent in it
	// preserved has a bit for each register that survives a call.
	preserved uint64
	// firstArguments is how many of the arguments LLVM hardly ever uses as scratch registers.
	firstArguments int
	// epilogueEnd is the return instruction.
	epilogueEnd string
	// maxInlineCopy is the size up to which GCC copies or clears an aggregate without a call.
	maxInlineCopy int64
}

func (m *machine) sp() register { return m.bases[0] }
func (m *machine) fp() register { return m.bases[1] }

// stepDecoder decodes instructions into one list of steps.
type stepDecoder struct {
	*machine
	instructions arch.InstructionSet
	steps        []step
	recent       *amd64Cache
}

// newStepDecoder returns nil if the program's machine has none.
func newStepDecoder(p *Program) *stepDecoder {
	switch {
	case p.Arch.Instructions == nil || p.File.AddressSize != 8:
		return nil
	case p.File.Machine == elf.EM_X86_64:
		return &stepDecoder{machine: &amd64Machine, instructions: p.Arch.Instructions}
	case p.File.Machine == elf.EM_AARCH64:
		return &stepDecoder{machine: &arm64Machine, instructions: p.Arch.Instructions}
	}
	return nil
}

// decodeAt fills in o, whose address is set, from the start of code.
func (d *stepDecoder) decodeAt(code []byte, o *operation) {
	if d.recent.lookUp(code, o) {
		return
	}
	o.firstStep = int32(len(d.steps))
	d.decode(d, code, o)
	o.steps = uint8(len(d.steps) - int(o.firstStep))
	d.recent.remember(code, o)
}

func (d *stepDecoder) stepsOf(o *operation) []step { return d.steps[o.firstStep:][:o.steps] }

func (d *stepDecoder) add(s step) { d.steps = append(d.steps, s) }

// addSum adds the step data = base + number.
func (d *stepDecoder) addSum(data, base register, number int64) {
	d.add(step{action: actSum, data: data, base: base, index: zeroRegister, number: number})
}

func (d *stepDecoder) addCompute(data, a, b register) {
	d.add(step{action: actCompute, data: data, base: a, index: b})
}

// addClobbers makes the general registers among a set unknown. There are count of them.
func (d *stepDecoder) addClobbers(registers arch.RegisterSet, count arch.Register) {
	for r := range registers.All() {
		if r < count {
			d.addCompute(register(r), zeroRegister, zeroRegister)
		}
	}
}

// addAccess adds a load or a store at the sum of the step at.
func (d *stepDecoder) addAccess(action action, data register, at step) {
	at.action, at.data = action, data
	d.add(at)
}

func isAlignmentMask(mask int64) bool { return mask < -1 && -mask&(-mask-1) == 0 }

// MayWriteMemory reports whether the instruction at an address may write to memory, itself or
// through what it calls. It does so for any that it cannot decode.
func (p *Program) MayWriteMemory(address uint64) bool {
	d := newStepDecoder(p)
	code := p.bytesAt(address)
	if d == nil || len(code) == 0 {
		return true
	}
	o := operation{address: address}
	d.decodeAt(code, &o)
	for _, s := range d.steps {
		if s.action == actStore || s.action == actFill || s.action == actCopy {
			return true
		}
	}
	return o.unknown || o.system || o.flow == arch.FlowCall
}
