package eval

import (
	"errors"
	"sync"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// entry is an element of the stack: a value or a location.
type entry struct {
	// value may hold anything above the bits of its type. Operations that depend on those bits
	// extend it first, so results carry no more masks than they need.
	value    *sym.Expr
	typ      sym.Type
	negative bool // a generic constant that was written with a minus sign
	location *location
}

// machine is the state of one evaluation.
type machine struct {
	ctx      *Context
	arch     *arch.Arch
	enc      ops.Encoding
	resolver Resolver // for the unit of the running expression
	generic  sym.Type
	size     int64 // of the object, or unbounded
	member   bool  // the expression locates a member of an object that is already on the stack

	stack       []entry
	assumed     []*sym.Expr // the conditions of the branches being followed
	atEntry     bool        // inside an entry value
	inFrameBase bool        // inside the frame base
	pieces      []Piece
	defect      defect

	steps  int // how many more operations may run
	work   int // how many more parts or terms may be made; see spend
	depth  int // of calls, entry values and run-time branches
	traced int // the size of the trace so far
	marked int // the work spent on finding copies with an undefined side
	err    error

	// These save most evaluations all allocations but those of their values and their result.
	firstEntries   [6]entry    // back the stack at first
	armEntries     [2][6]entry // the same for the taken arm of a branch, by its depth
	firstLocations [4]location
	locationsUsed  int
}

// idleMachines are all zero. A machine is larger than most of the maps that it makes.
var idleMachines = sync.Pool{New: func() any { return new(machine) }}

// release lets a later evaluation use the machine. No result refers to it.
func (m *machine) release() {
	*m = machine{}
	idleMachines.Put(m)
}

func newMachine(ctx *Context) *machine {
	m := idleMachines.Get().(*machine)
	m.ctx, m.arch, m.resolver = ctx, ctx.Arch, ctx.Resolver
	m.enc = ctx.Encoding.resolved()
	m.size, m.work = unbounded, baseWork
	m.stack = m.firstEntries[:0]
	m.generic = sym.Type{Bits: uint32(8 * m.enc.AddressSize)}
	if m.arch == nil {
		m.arch = &arch.Arch{}
	}
	if ctx.SizeBits != 0 {
		m.size = int64(min(ctx.SizeBits, maxBits))
	}
	return m
}

func (m *machine) evaluate(exprs ...[]byte) (Map, error) {
	if m.ctx.SizeBits > maxBits {
		m.fail(ErrLimit, "the object has more than 2^60 bits")
	}
	length := 0
	for _, expr := range exprs {
		length += len(expr)
	}
	m.allow(length)
	for _, expr := range exprs {
		m.run(expr, 0, len(expr))
	}
	var result Map
	if m.err == nil {
		final := m.result()
		m.markLayout(final)
		result = m.finish(final)
		m.spendOnText(result, maxExtraSteps+length-m.steps)
	}
	if m.err == nil {
		return result, nil
	}
	if _, located := errors.AsType[*Error](m.err); !located && len(exprs) > 0 {
		return nil, &Error{Offset: len(exprs[len(exprs)-1]), Err: m.err}
	}
	return nil, m.err
}

// allow sets the limits on time for running expressions of a length in bytes.
func (m *machine) allow(length int) {
	m.steps = maxExtraSteps + length
	m.work = baseWork + min(length, maxWork/workPerByte)*workPerByte
}

// spendOnText charges the work limit for printing the map later. A subexpression that is used twice is
// printed once, so a value has no more terms than there were steps.
func (m *machine) spendOnText(result Map, steps int) {
	for i := range result {
		p := &result[i].part
		terms := p.expr.Size() + p.space.Size() + p.condition.Size()
		if p.runtime != nil {
			terms += p.runtime.start.Size() + p.runtime.width.Size()
		}
		m.spend(min(terms, steps))
	}
}

// result pops the location that the expression has computed.
func (m *machine) result() *location {
	if len(m.stack) == 0 {
		return undefinedLocation()
	}
	if top := &m.stack[len(m.stack)-1]; top.location == nil && !top.typ.IsInteger() && top.typ.Class != sym.Opaque {
		m.fail(ErrInvalid, "the result is a value of type %v, which needs DW_OP_stack_value to be a location", top.typ)
	}
	return m.popLocation()
}

// run executes expr from pc until it gets to stop or beyond, and returns where it got to.
func (m *machine) run(expr []byte, pc, stop int) int {
	var op ops.Op
	for pc < stop && m.err == nil {
		err := op.Decode(expr, pc, &m.enc)
		m.steps--
		switch {
		case err != nil && errors.Is(err, ops.ErrUnknown):
			m.fail(ErrUnsupported, "%w", err)
		case err != nil:
			m.fail(ErrInvalid, "%w", err)
		case m.steps < 0:
			m.fail(ErrLimit, "still running after %d steps", maxExtraSteps)
		case op.Code == ops.Bra:
			pc = m.branch(expr, &op)
		case op.Code == ops.Skip:
			pc = m.target(expr, &op)
		case op.Code.Meaning() == ops.FormTLSAddress:
			pc = m.threadLocal(expr, &op)
		default:
			m.execute(&op)
			pc = op.Next
		}
		if m.err != nil {
			m.locateError(&op)
		} else if m.ctx.Trace != nil && m.traced <= maxTraced {
			m.trace(&op)
		}
	}
	return pc
}

// locateError wraps the machine's error in an [Error] that names the operation which failed.
func (m *machine) locateError(op *ops.Op) {
	if _, located := errors.AsType[*Error](m.err); located && op.Code == ops.Bra {
		return // an operation further on in the same expression
	}
	failure := &Error{Offset: op.Offset, Err: m.err}
	if op.Code != 0 {
		failure.Operation = op.Code.String()
	}
	if inner, ok := errors.AsType[*Error](m.err); !ok || inner.Operation != failure.Operation || inner.Offset != op.Offset {
		m.err = failure // recursion is named once
	}
}

// nest runs do one level deeper.
func (m *machine) nest(do func()) {
	if m.depth == maxNesting {
		m.fail(ErrLimit, "calls, entry values and run-time branches or loops are nested more than %d deep", maxNesting)
		return
	}
	m.depth++
	do()
	m.depth--
}

func (m *machine) push(e entry) {
	if len(m.stack) == maxStack {
		m.fail(ErrLimit, "the stack has more than %d entries", maxStack)
	}
	if e.value != nil && e.value.Depth() > maxValueDepth {
		m.fail(ErrLimit, "the value is more than %d operations deep", maxValueDepth)
	}
	// Copying all of an entry that has just been made stalls the processor.
	m.stack = append(m.stack, entry{})
	top := &m.stack[len(m.stack)-1]
	top.value, top.typ, top.negative, top.location = e.value, e.typ, e.negative, e.location
}

func (m *machine) pushWord(value *sym.Expr) { m.push(entry{value: value, typ: m.generic}) }

func (m *machine) pushLocation(l *location) { m.push(entry{location: l}) }

// need reports whether the stack has n entries, and fails if not.
func (m *machine) need(n int) bool {
	if len(m.stack) < n {
		m.fail(ErrInvalid, "needs %d on the stack, which has %d", n, len(m.stack))
	}
	return m.err == nil
}

func (m *machine) pop() entry {
	if !m.need(1) {
		return entry{value: sym.Word(0), typ: m.generic}
	}
	top := m.stack[len(m.stack)-1]
	m.stack = m.stack[:len(m.stack)-1]
	return top
}

// asValue converts a location to its address, which only byte-aligned memory has.
func (m *machine) asValue(e entry) (entry, bool) {
	l := e.location
	if l == nil {
		return e, true
	}
	if at := l.advanced(l.offset); at.kind == inMemory && at.bit == 0 && at.space == nil {
		return entry{value: at.address(), typ: m.generic}, true
	}
	return entry{value: sym.Word(0), typ: m.generic}, false
}

func (m *machine) popValue() entry {
	if last := len(m.stack) - 1; last >= 0 && m.err == nil && m.stack[last].location == nil {
		top := &m.stack[last] // the usual case, without copying the entry three times
		m.stack = m.stack[:last]
		return *top
	}
	top := m.pop()
	value, ok := m.asValue(top)
	if !ok {
		m.fail(ErrInvalid, "needs a value, but found %s", top.location.noun())
	}
	return value
}

// noun describes the kind of a location, for an error message.
func (l *location) noun() string {
	if l.compound {
		return "a compound location"
	}
	return [...]string{
		nowhere: "an undefined location", inRegister: "a register location", implicit: "an implicit location",
		inMemory: "a memory location that has no plain address",
	}[l.kind]
}

// word returns an integer as 64 bits. The generic type has no signedness of its own.
func (m *machine) word(e entry, genericSigned bool) *sym.Expr {
	if !e.typ.IsInteger() && e.typ.Class != sym.Opaque {
		m.fail(ErrInvalid, "needs an integer, but found a value of type %v", e.typ)
	}
	return e.as(sym.WordBits, genericSigned)
}

// as returns the number that e stands for, in a width of bits.
func (e entry) as(width uint32, genericSigned bool) *sym.Expr {
	signed := e.typ.Class == sym.Int || e.typ.Class == sym.Generic && genericSigned
	return sym.Resize(sym.Extend(e.value, e.typ.Bits, signed), width, signed)
}

func (m *machine) asLocation(e entry) *location {
	if e.location != nil {
		return e.location
	}
	return m.memoryLocation(m.address(e), nil)
}

func (m *machine) address(e entry) *sym.Expr { return sym.Narrow(m.word(e, false), m.generic.Bits) }

func (m *machine) popLocation() *location { return m.asLocation(m.pop()) }
