package locate

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dwloc/dwloc/arch/machines"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// Outcome is the result of evaluating a location. It depends on the size of the type and on nothing
// else of it, so variables share it.
type Outcome struct {
	Storage eval.Map
	Err     error
	// Whole tells that one mapping holds every bit, under no run-time condition.
	Whole bool
	// Static tells that every bit with a location is at a fixed or thread-local address.
	Static bool
	// Abridged spells the start of a constant that is too long to keep, for which Storage has a zero.
	Abridged string
	// Slot is a small number above 0 if the outcome is cached and so may come again, and otherwise 0.
	// Callers may index a cache of their own by it, but a later outcome may take the same slot.
	Slot int

	invalid     bool        // Err is about an expression, and does not name the entry that has it
	meaningless bool        // that expression was read whole, so Err is the compiler's fault
	located     bool        // some bit has a location
	frameBase   []byte      // the expression that it was evaluated with, if it needed one
	unit        *elfdw.Unit // the same for the unit
}

var (
	nowhere     = &Outcome{}
	dereference = [][]byte{{0x06}}   // DW_OP_deref
	zero        = []byte{0x30, 0x9f} // DW_OP_lit0, DW_OP_stack_value
)

func newOutcome(storage eval.Map, err error) *Outcome {
	if errors.Is(err, errNoFrameBaseHere) {
		return nowhere
	}
	o := &Outcome{Storage: storage, Err: err, invalid: err != nil, Static: true}
	for i := range storage {
		if m := &storage[i]; m.Kind != eval.KindUndefined {
			o.located, o.Static = true, o.Static && m.Kind == eval.KindMemory && isStatic(m)
		}
	}
	o.Static = o.Static && o.located
	o.Whole = o.located && len(storage) == 1 && storage[0].Certain()
	return o
}

func isStatic(memory *eval.Mapping) bool {
	_, absolute := memory.Address()
	return absolute || memory.ThreadLocal()
}

func (o *Outcome) constant() bool {
	return o.located && !slices.ContainsFunc(o.Storage, func(m eval.Mapping) bool {
		return m.Kind != eval.KindConstant && m.Kind != eval.KindUndefined
	})
}

// evaluator evaluates expressions and caches their outcomes, since most occur many times.
type evaluator struct {
	options  *Options
	context  eval.Context
	resolver resolver
	frame    frame
	file     *elfdw.File
	unit     *elfdw.Unit

	cache outcomeCache
}

func (e *evaluator) init(reader *elfdw.Reader, options *Options) {
	e.options = options
	e.cache.byKey = make(map[string]*Outcome, outcomesKept)
	e.frame.reader = reader
	e.resolver.frame = &e.frame
	e.context.Resolver = &e.resolver
	e.context.LoadBias = options.LoadBias
}

// prepare sets the context for a variable whose location is in the entry holder.
func (e *evaluator) prepare(holder elfdw.Entry, in *elfdw.Instance, typ *elfdw.Type) {
	if u := holder.Unit(); u != e.unit {
		e.prepareUnit(u)
	}
	e.context.SizeBits, _ = typ.Bits()
	e.resolver.holder, e.frame.instance = holder, in
}

func (e *evaluator) prepareUnit(u *elfdw.Unit) {
	e.unit = u
	encoding := eval.Encoding{
		AddressSize: u.AddressSize, OffsetSize: u.OffsetSize, Version: u.Version,
		BigEndian: u.File().BigEndian, Opcodes: e.options.Opcodes,
	}
	if f := u.File(); f != e.file || encoding != e.context.Encoding {
		if e.file == nil || f.Machine != e.file.Machine || f.AddressSize != e.file.AddressSize || f.BigEndian != e.file.BigEndian {
			e.context.Arch = machines.ByELF(f.Machine, f.AddressSize, f.BigEndian)
		}
		image := f.ThreadLocalImage()
		e.file = f
		e.context.Encoding = encoding
		e.context.ThreadLocalImage = [2]uint64{image.Start, image.End}
		e.cache.forget()
	}
}

// evaluate returns the outcome of the expressions that hold at pc, each followed by those in then,
// and the first PC at which it may change because a list that they refer to, such as the frame base, does.
func (e *evaluator) evaluate(expressions, then [][]byte, pc uint64) (o *Outcome, until uint64) {
	e.frame.pc, e.frame.until = pc, math.MaxUint64
	e.frame.usedBase = nil
	switch {
	case len(then) > 0 && len(expressions) == 0:
		o = newOutcome(eval.EvaluateSequence(append([][]byte{nil}, then...), &e.context))
	case len(expressions) == 0:
		o = nowhere
	case len(expressions) == 1 && len(then) == 0:
		o = e.single(expressions[0])
	case e.options.Overlap == loclist.OverlapIncremental:
		o = newOutcome(eval.EvaluateSequence(slices.Concat(expressions, then), &e.context))
	default:
		o = e.union(expressions, then)
	}
	if o.Err != nil {
		o.meaningless = e.isMeaningless(o.Err, expressions, then)
	}
	return o, e.frame.until
}

func (e *evaluator) union(expressions, then [][]byte) *Outcome {
	maps := make([]eval.Map, len(expressions))
	for i, expression := range expressions {
		var o *Outcome
		if len(then) == 0 {
			o = e.single(expression)
		} else {
			o = newOutcome(eval.EvaluateSequence(append([][]byte{expression}, then...), &e.context))
		}
		maps[i] = o.Storage
		if o.Err != nil {
			return o
		}
	}
	return newOutcome(eval.Union(maps...), nil)
}

func (e *evaluator) single(expression []byte) *Outcome {
	if len(expression) == 0 {
		return nowhere
	}
	if len(expression) > longestRecent {
		return e.cached(expression)
	}
	key := recentKeyOf(expression, e.context.SizeBits)
	recent := e.cache.recent.placeOf(key)
	if recent.key == key && e.holdsHere(recent.outcome) {
		return recent.outcome
	}
	o := e.cached(expression)
	if o.Slot != 0 {
		recent.key, recent.outcome = key, o
	}
	return o
}

// cached evaluates an expression, unless the cache has its outcome.
func (e *evaluator) cached(expression []byte) *Outcome {
	o := e.cache.find(expressionKey, expression, e.context.SizeBits)
	if o != nil && e.holdsHere(o) {
		return o
	}
	e.frame.usedBase, e.frame.needed = nil, onNothing
	o = newOutcome(eval.Evaluate(expression, &e.context))
	if !o.located || o.Static || e.frame.needed == onOccasion {
		return o
	}
	o.frameBase = e.frame.usedBase
	if e.frame.needed == onUnit {
		o.unit = e.resolver.holder.Unit()
	}
	e.cache.add(o)
	return o
}

// holdsHere reports whether a cached outcome had the current unit and frame base, if it needed them.
func (e *evaluator) holdsHere(o *Outcome) bool {
	if o.unit != nil && o.unit != e.resolver.holder.Unit() {
		return false
	}
	if o.frameBase == nil {
		return true
	}
	current, err := e.resolver.FrameBase()
	return err == nil && bytes.Equal(current, o.frameBase)
}

func (e *evaluator) constant(image []byte) *Outcome {
	const maxConstantBytes, bytesShown = 1 << 20, 32
	if len(image) > maxConstantBytes {
		o := newOutcome(eval.Evaluate(zero, &e.context))
		o.Abridged = fmt.Sprintf("{% x … %d bytes}", image[:bytesShown], len(image))
		return o
	}
	o := e.cache.find(constantKey, image, e.context.SizeBits)
	if o == nil {
		o = newOutcome(eval.Constant(bytes.Clone(image), &e.context), nil)
		e.cache.add(o)
	}
	return o
}
