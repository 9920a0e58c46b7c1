package machinecode

import (
	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/loclist"
)

// AddressBits says where unoptimised code works with numbers that it has made from addresses, such
// as a remainder or a hash. Those differ from build to build, and need not from run to run.
type AddressBits struct {
	// Stores holds the instructions that may store such a number.
	Stores map[uint64]bool
	// Branches holds the entries of the functions that make such a number, and branch on one.
	Branches map[uint64]bool
}

// FindAddressBits follows addresses through registers, stack slots, arguments and results, but not
// through the heap. It takes no account of the order of statements or of who calls a function.
// pointerStores holds instructions that are known to store a pointer, and an immediate in absolute
// is taken for an address.
func (p *Program) FindAddressBits(functions []Function, pointerStores map[uint64]bool, absolute loclist.Range) AddressBits {
	f := addressFlow{
		stepDecoder: newStepDecoder(p), pointerStores: pointerStores, absolute: absolute,
		places: map[flowPlace]taint{}, found: AddressBits{map[uint64]bool{}, map[uint64]bool{}},
	}
	if f.stepDecoder == nil {
		return f.found
	}
	decoded := make([][]flowOperation, len(functions))
	for i, function := range functions {
		for _, instruction := range p.Decode(nil, function.Ranges) {
			o := flowOperation{operation{address: instruction.Address}, instruction.Reads}
			f.decodeAt(p.bytesAt(o.address), &o.operation)
			decoded[i] = append(decoded[i], o)
		}
	}
	for f.changed = true; f.changed; {
		f.changed = false
		for i, function := range functions {
			f.follow(function.Entry, decoded[i])
		}
	}
	return f.found
}

// taint is what a value may be.
type taint uint8

const (
	isAddress taint = 1 << iota
	isDerived       // a number that is made from an address
	// These two are only for registers.
	isLiteral // an address that the code names itself
	isUnused  // nothing has read the register since it was written

	lasting = isAddress | isDerived
)

// flowPlace is a stack slot, an argument or the result of a function, or a static word if function is 0.
type flowPlace struct {
	function uint64
	base     register
	offset   int64
}

// The offsets that stand for a register on entry to a function, and on its return.
const onEntry, onReturn = 1 << 62, 1<<62 + 1

type flowOperation struct {
	operation
	reads arch.RegisterSet
}

type addressFlow struct {
	*stepDecoder
	pointerStores map[uint64]bool
	absolute      loclist.Range
	places        map[flowPlace]taint
	changed       bool
	found         AddressBits

	// The rest is about the function that is being followed.
	entry            uint64
	registers        [registerCount]taint
	derives, decides bool
}

func (f *addressFlow) mark(place flowPlace, t taint) {
	if t&lasting&^f.places[place] != 0 {
		f.places[place] |= t & lasting
		f.changed = true
	}
}

// follow goes through a function in address order, since such code keeps nothing in a register for long.
func (f *addressFlow) follow(entry uint64, operations []flowOperation) {
	f.entry, f.registers = entry, [registerCount]taint{}
	f.derives, f.decides = false, false
	for _, r := range f.arguments {
		f.registers[r] = f.places[flowPlace{entry, r, onEntry}]
	}
	for i := range operations {
		o := &operations[i]
		f.run(o)
		switch o.flow {
		case arch.FlowCall:
			f.call(o)
		case arch.FlowJump, arch.FlowReturn:
			if result := f.registers[f.result]; result&isUnused != 0 {
				f.mark(flowPlace{entry, f.result, onReturn}, result)
			}
		}
	}
	if f.derives && f.decides {
		f.found.Branches[entry] = true
	}
}

func (f *addressFlow) call(o *flowOperation) {
	arguments := f.registers
	f.registers = [registerCount]taint{}
	if o.indirect {
		return
	}
	for _, r := range f.arguments {
		if arguments[r]&isUnused != 0 {
			f.mark(flowPlace{o.target, r, onEntry}, arguments[r])
		}
	}
	f.registers[f.result] = f.places[flowPlace{o.target, f.result, onReturn}] | isUnused
}

func (f *addressFlow) use(r register) taint {
	f.registers[r] &^= isUnused
	if r == pcRegister || r == f.sp() || r == f.fp() {
		return isAddress | isLiteral
	}
	return f.registers[r]
}

func (f *addressFlow) set(r register, t taint) {
	if r != zeroRegister {
		f.registers[r] = t | isUnused
	}
}

// derive returns the taint of a number that is computed from a value, or is a part of it.
func (f *addressFlow) derive(t taint) taint {
	f.derives = f.derives || t&isAddress != 0
	if t&lasting != 0 {
		return isDerived
	}
	return 0
}

func (f *addressFlow) run(o *flowOperation) {
	f.registers[otherRegister] = 0
	steps := f.stepsOf(&o.operation)
	if o.flow == arch.FlowNext && isOpaque(steps) {
		f.runOpaque(o, steps)
		return
	}
	for _, s := range steps {
		switch s.action {
		case actSum:
			t := f.use(s.base) | f.use(s.index)
			if number := uint64(s.number); number >= f.absolute.Start && number < f.absolute.End {
				t |= isAddress | isLiteral
			}
			f.set(s.data, t)
		case actPage:
			f.set(s.data, isAddress|isLiteral)
		case actSubtract: // The distance between two pointers into one object is the same in every build.
			a := f.use(s.base)
			b := f.use(s.index)
			if a&b&isLiteral != 0 {
				a = f.derive(a)
			}
			f.set(s.data, (a|b)&isDerived)
		case actAlign:
			if s.data != f.sp() {
				f.set(s.data, f.derive(f.use(s.base)))
			}
		case actExtend, actCompute:
			f.set(s.data, f.derive(f.use(s.base)|f.use(s.index)))
		case actCompare:
			f.decides = f.decides || (f.use(s.base)|f.use(s.index))&isDerived != 0
		case actLoad:
			f.set(s.data, f.narrowed(f.places[f.placeOf(o, s)], s))
		case actStore:
			f.store(o, s, f.narrowed(f.use(s.data), s))
		}
	}
}

// isOpaque reports whether the steps of an instruction do not say what its results come from.
func isOpaque(steps []step) bool {
	for _, s := range steps {
		if s.data == otherRegister && s.action != actStore || s.action == actCompute && s.base == zeroRegister && s.index == zeroRegister {
			return true
		}
	}
	return len(steps) == 0
}

// runOpaque derives every result from every operand. A destination is an operand if its value is still unused.
func (f *addressFlow) runOpaque(o *flowOperation, steps []step) {
	var operands taint
	var inAddress [registerCount]bool
	writes := false
	for _, s := range steps {
		switch {
		case s.action == actLoad || s.action == actStore:
			inAddress[s.base], inAddress[s.index] = true, true
			writes = writes || s.action == actStore || s.size > 8
			if s.action == actLoad && s.size <= 8 {
				operands |= f.places[f.placeOf(o, s)]
			}
		case s.action == actSum && s.data == f.sp(): // The epilogue restores registers.
			return
		case s.data < zeroRegister:
			writes = true
			if f.registers[s.data]&isUnused != 0 {
				operands |= f.registers[s.data]
			}
		}
	}
	for r := range o.reads.All() {
		if r < arch.Register(zeroRegister) && !inAddress[r] {
			operands |= f.registers[r]
			f.use(register(r))
		}
	}
	result := f.derive(operands)
	f.decides = f.decides || result != 0 && !writes // It only sets the flags.
	for _, s := range steps {
		if s.action == actStore {
			f.store(o, s, result)
		} else if s.data < zeroRegister {
			f.set(s.data, result)
		}
	}
}

func (f *addressFlow) narrowed(t taint, access step) taint {
	if access.size < 8 {
		return f.derive(t)
	}
	return t & lasting
}

// placeOf returns the place that a load or a store names, or the zero place, which is never marked.
func (f *addressFlow) placeOf(o *flowOperation, s step) flowPlace {
	f.use(s.base)
	f.use(s.index)
	switch {
	case s.index != zeroRegister:
	case s.base == f.sp() || s.base == f.fp():
		return flowPlace{f.entry, s.base, s.number}
	case s.base == pcRegister:
		return flowPlace{0, s.base, int64(o.end()) + s.number}
	}
	return flowPlace{}
}

func (f *addressFlow) store(o *flowOperation, s step, t taint) {
	if f.pointerStores[o.address] {
		t |= isAddress
	}
	if t&isDerived != 0 {
		f.found.Stores[o.address] = true
	}
	if place := f.placeOf(o, s); place != (flowPlace{}) {
		f.mark(place, t)
	}
}
