package machinecode

import (
	"errors"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/loclist"
)

// Errors from [Tracer.Trace].
var (
	ErrNoCode       = errors.New("the function's code cannot be read")
	ErrCannotFollow = errors.New("an instruction, a jump or the stack pointer cannot be followed")
)

// UsesLLVM reports whether a producer's code generator is LLVM's. It gives each variable and each
// temporary value a stack slot of its own.
func (p Producer) UsesLLVM() bool { return p == FromClang || p == FromOtherLLVM }

// Function is unoptimised code to trace.
type Function struct {
	Ranges   loclist.Ranges
	Entry    uint64
	Producer Producer
	// ReusesLoads asks for the accesses of the kind Reuse.
	ReusesLoads bool
	// DeclaredNoReturn, if set, reports whether the function's unit says that a symbol does not return.
	DeclaredNoReturn func(symbol string) bool
}

// Frame is a function's control flow, and what its instructions do to its stack frame.
//
// A place in the frame is an offset from the CFA. The part of a frame that is realigned has no fixed
// distance from that, and gets offsets far below all the others.
type Frame struct {
	// Blocks are in address order, and Entry is the index of the first to run.
	Blocks []Block
	Entry  int32
	// Accesses are those of the blocks that are reached, in the order of their instructions.
	Accesses []Access
	// Calls are the sorted addresses of the calls that are reached, but for the compiler's own helpers.
	Calls []uint64

	baseRegisters [3]register
	bases         [3][]baseValue // for each of those, where it changes
}

type baseValue struct {
	pc     uint64
	offset int64
	known  bool
}

// AccessKind is what an instruction does with a place in the frame.
type AccessKind uint8

// The kinds of access.
const (
	Read   AccessKind = iota
	Write             // of part of a variable, unless Size is known and covers it
	Escape            // the address goes where it cannot be followed
	// Spill keeps the address in the frame, at Slot. Its uses from there are followed, which is all of
	// them if the slot is the compiler's own. If the slot is a variable, the address has been taken.
	Spill
	// Reuse is a use of the value that the first block loaded from the place, and has kept in a register or,
	// if Stored is set, at Slot. clang loads "this" only once.
	Reuse
	StaticChain // the address is that of the variables which GCC shares with a nested function
)

// Access is one use of a place in the frame.
type Access struct {
	PC   uint64
	Kind AccessKind
	// Offset leaves out an index that is known only at run time. Size is then 0, as it is for an address.
	Offset, Size int64
	// Origin is the address that the code started from to compute Offset, which may point past the
	// end of the variable that is meant.
	Origin int64
	// Slot is where a Spill stores the address, and where an Escape does if Stored is set.
	Slot   int64
	Stored bool
}

// Base returns the place that a register which variables are addressed by points to, before the instruction at pc.
func (f *Frame) Base(r arch.Register, pc uint64) (offset int64, known bool) {
	which := slices.IndexFunc(f.baseRegisters[:], func(base register) bool { return arch.Register(base) == r })
	if which < 0 {
		return 0, false
	}
	changes := f.bases[which]
	i := sort.Search(len(changes), func(i int) bool { return changes[i].pc > pc })
	if i == 0 {
		return 0, false
	}
	return changes[i-1].offset, changes[i-1].known
}

// Tracer follows one function at a time. It serves one goroutine.
type Tracer struct {
	*stepDecoder // nil if the machine has none
	code         *Linked
	callees      map[uint64]callee // by the address that is called, or that of the pointer

	function   Function
	operations []operation
	sites      []site // for each operation
	edges      []edge
	successors []int32
	frame      Frame
	interpreter
}

// Open makes the functions of a program those that are traced. The zero Tracer needs this first.
func (t *Tracer) Open(code *Linked) {
	t.code, t.callees = code, map[uint64]callee{}
	decoder := newStepDecoder(code.program)
	if decoder != nil && t.stepDecoder != nil && decoder.machine == t.machine {
		return // Its cache serves every member of an archive.
	}
	t.stepDecoder = decoder
	if t.stepDecoder != nil && t.machine == &amd64Machine {
		t.recent = &amd64Cache{}
	}
}

// Trace follows a function. The result is valid until the next call.
func (t *Tracer) Trace(f Function) (*Frame, error) {
	t.function = f
	if t.stepDecoder == nil || !t.decodeFunction(f.Ranges) {
		return nil, ErrNoCode
	}
	entry, found := t.operationAt(f.Entry)
	if !found {
		return nil, ErrCannotFollow
	}
	t.sites[entry].leader, t.sites[entry].label = true, true
	indirect := t.followDirect()
	if !t.followExceptions() {
		return nil, ErrCannotFollow
	}
	if len(indirect) > 0 {
		t.followIndirect(indirect)
	}
	if t.isEnteredElsewhere() {
		return nil, ErrCannotFollow
	}
	t.followLongJumps()
	t.buildBlocks()
	t.frame.Entry = t.sites[entry].block
	if !t.interpret() {
		return nil, ErrCannotFollow
	}
	return &t.frame, nil
}

// isEnteredElsewhere reports whether the function takes the address of code that it never jumps to,
// as it does for __builtin_setjmp.
func (t *Tracer) isEnteredElsewhere() bool {
	orphans := t.orphans()
	if len(orphans) == 0 {
		return false
	}
	return slices.ContainsFunc(t.takenLabels(), func(label int32) bool {
		_, found := slices.BinarySearch(orphans, label)
		return found
	})
}
