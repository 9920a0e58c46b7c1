package machinecode

import (
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/loclist"
)

// AddressBits says where unoptimised code works with numbers that it has made from addresses, such
// as a remainder or a hash. Those differ from build to build, and need not from run to run.
// The result of memcmp and its like counts as one: only its sign is fixed, and inline code gives another size.
type AddressBits struct {
	// Stores holds the instructions that may store such a number.
	Stores map[uint64]bool
	// Branches holds the entries of the functions that branch on such a number of their own making.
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
			decoded[i] = append(decoded[i], f.decodeOperation(p, &instruction))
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
	// These three are numbers that are made from an address: by this function, by a callee, or by a caller.
	isDerived
	isReturned
	isGiven
	// These two are only for registers.
	isLiteral // an address that the code names itself
	isUnused  // nothing has read the register since it was written

	numeric = isDerived | isReturned | isGiven
	lasting = isAddress | numeric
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
	// These are set only if the steps do not say what the results come from.
	opaque, readsDestination, subtracts, advances bool
	// orders tells that it calls a function of which only the sign of the result is specified.
	orders bool
}

// orderingFunctions are those that a compiler may expand inline, with a result of another size than the library's.
var orderingFunctions = []string{"memcmp", "bcmp", "strcmp", "strncmp", "strcasecmp", "strncasecmp", "wmemcmp"}

func (f *addressFlow) decodeOperation(p *Program, i *arch.Instruction) flowOperation {
	o := flowOperation{operation: operation{address: i.Address}, reads: i.Reads}
	code := p.bytesAt(i.Address)
	f.decodeAt(code, &o.operation)
	o.orders = o.flow == arch.FlowCall && slices.Contains(orderingFunctions, p.TargetOf(i).Name)
	o.opaque = o.flow == arch.FlowNext && isOpaque(f.stepsOf(&o.operation))
	if o.opaque {
		text := f.instructions.Text(code, i.Address)
		o.readsDestination = hasPrefix(text, "and", "or", "xor", "add", "sub", "sh", "sa", "ro", "neg", "not", "mul", "imul", "div", "idiv")
		o.subtracts = hasPrefix(text, "sub")
		o.advances = hasPrefix(text, "add", "sub", "inc", "dec") && slices.ContainsFunc(f.stepsOf(&o.operation), func(s step) bool {
			return s.action == actStore && s.size == 8
		})
	}
	return o
}

type addressFlow struct {
	*stepDecoder
	pointerStores map[uint64]bool
	absolute      loclist.Range
	places        map[flowPlace]taint
	changed       bool
	found         AddressBits

	// The rest is about the function that is being followed.
	entry     uint64
	registers [registerCount]taint
	decides   bool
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
	f.decides = false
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
			if result := f.registers[f.result]; result&isUnused != 0 && !o.indirect {
				f.mark(flowPlace{entry, f.result, onReturn}, result)
			}
			f.registers = [registerCount]taint{}
		}
	}
	if f.decides {
		f.found.Branches[entry] = true
	}
}

func (f *addressFlow) call(o *flowOperation) {
	arguments := f.registers
	f.registers = [registerCount]taint{}
	if o.orders {
		f.set(f.result, isReturned)
		return
	}
	if o.indirect {
		return
	}
	// What one caller gives a function does not come back to the others.
	returned := f.places[flowPlace{o.target, f.result, onReturn}]
	result := returned & isAddress
	if returned&(isDerived|isReturned) != 0 {
		result |= isReturned
	}
	for _, r := range f.arguments {
		argument := arguments[r]
		if argument&isUnused == 0 {
			continue
		}
		if returned&isGiven != 0 {
			result |= argument & numeric
		}
		if argument&numeric != 0 {
			argument |= isGiven
		}
		f.mark(flowPlace{o.target, r, onEntry}, argument&(isAddress|isGiven))
	}
	f.set(f.result, result)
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
func derive(t taint) taint {
	if t&isAddress == 0 {
		return t & numeric
	}
	return t&numeric | isDerived
}

func (f *addressFlow) run(o *flowOperation) {
	f.registers[otherRegister] = 0
	steps := f.stepsOf(&o.operation)
	if o.opaque {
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
				a = derive(a)
			}
			f.set(s.data, (a|b)&numeric)
		case actAlign:
			if s.data != f.sp() {
				f.set(s.data, derive(f.use(s.base)))
			}
		case actExtend, actCompute:
			f.set(s.data, derive(f.use(s.base)|f.use(s.index)))
		case actCompare:
			f.decides = f.decides || (f.use(s.base)|f.use(s.index))&isDerived != 0
		case actLoad:
			f.set(s.data, narrowed(f.places[f.placeOf(o, s)], s))
		case actStore:
			f.store(o, s, narrowed(f.use(s.data), s))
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

// runOpaque derives every result from every operand.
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
			if o.readsDestination {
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
	if o.subtracts || o.advances { // A pointer that is advanced in its slot stays one.
		operands &= numeric
	}
	result := derive(operands)
	f.decides = f.decides || result&isDerived != 0 && !writes // It only sets the flags.
	for _, s := range steps {
		if s.action == actStore {
			f.store(o, s, result)
		} else if s.data < zeroRegister {
			f.set(s.data, result)
		}
	}
}

func narrowed(t taint, access step) taint {
	if access.size < 8 {
		return derive(t)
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
	if t&numeric != 0 {
		f.found.Stores[o.address] = true
	}
	if place := f.placeOf(o, s); place != (flowPlace{}) {
		f.mark(place, t)
	}
}
