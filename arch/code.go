package arch

// Convention says what a call does to the registers.
type Convention struct {
	// Scratch holds the registers that the callee need not preserve, even in part.
	Scratch RegisterSet
	// Results holds the scratch registers that may carry the callee's result.
	Results RegisterSet
	// FirstResults holds those that carry a result of one word: one integer and one floating-point register.
	FirstResults RegisterSet
}

// Flow says where execution goes after an instruction.
type Flow uint8

// The kinds of control flow.
const (
	FlowNext   Flow = iota // to the next instruction
	FlowCall               // to the target, which may return to the next instruction
	FlowJump               // to the target
	FlowBranch             // to the target or the next instruction
	FlowReturn             // to the caller
	FlowTrap               // nowhere: an instruction that is meant to fault
)

// Instruction is what one machine instruction does to control flow and to the registers.
// Its sets leave out the flags, the stack pointer and the x87 stack.
type Instruction struct {
	Address uint64
	Size    int
	Flow    Flow
	// Indirect is set for a call or jump whose target is only known at run time.
	Indirect bool
	// Padding is set for the no-ops that align code.
	Padding bool
	// ThreadPointer is set when the instruction reads the address of thread-local storage.
	ThreadPointer bool
	// Opaque is set when only the size is known, and that execution goes on to the next instruction.
	// The register sets may then lack members.
	Opaque bool
	// Updates is set when the destination is a source too, as in "add $1,%rsi".
	Updates bool
	// LowHalf is set when Saves or Restores moves no more than the low 64 bits of arm64's vector registers.
	LowHalf bool
	// Target is where a direct call, jump or branch goes. For an indirect one it is the address of
	// the pointer that is followed, when the instruction names it, and otherwise 0.
	Target uint64
	// Reads holds the source operands and the registers in addresses. It leaves out a destination
	// that is also read, and a register that is only stored on the stack.
	Reads RegisterSet
	// Writes holds the registers that change, even in part. It leaves out what a callee changes.
	Writes RegisterSet
	// Saves holds the registers stored on the stack.
	Saves RegisterSet
	// Restores holds those of Writes that are loaded from the stack.
	Restores RegisterSet
}

// End returns the address of the next instruction, which for a call is the return address.
func (i *Instruction) End() uint64 { return i.Address + uint64(i.Size) }

// InstructionSet decodes machine code. In each method, code starts at the given address.
type InstructionSet interface {
	// Decode decodes the first instruction. It returns false when even its size is not certain.
	Decode(code []byte, address uint64) (Instruction, bool)
	// Text returns the first instruction in the syntax of the GNU assembler, or "" if it has no name for it.
	Text(code []byte, address uint64) string
	// StubSlot returns the address of the pointer that code jumps through, if it is a PLT stub.
	StubSlot(code []byte, address uint64) (slot uint64, ok bool)
	// EndsInTLSCall reports whether code ends with the ABI's sequence for calling a TLS descriptor.
	// That call changes only the register for its result.
	EndsInTLSCall(code []byte) bool
}
