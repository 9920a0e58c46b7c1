package report

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// outcome is the result of evaluating a location. It does not depend on the type, other than on its size.
type outcome struct {
	storage eval.Map
	err     error
	invalid bool // err is about an expression, and does not say where that is
	located bool // some bits are somewhere
	whole   bool // one certain mapping holds every bit
	static  bool // all that is located is at fixed or thread-local addresses

	abridged  string    // the start of a constant that is too long to keep, for which storage has a zero
	frameBase []byte    // that it was evaluated with, if it needed one
	mappings  []Mapping // once built, if they are the same for every type
}

var (
	nowhere     = &outcome{}
	dereference = [][]byte{{0x06}}   // DW_OP_deref
	zero        = []byte{0x30, 0x9f} // DW_OP_lit0, DW_OP_stack_value
)

func newOutcome(storage eval.Map, err error) *outcome {
	if errors.Is(err, errNoFrameBaseHere) {
		return nowhere
	}
	o := &outcome{storage: storage, err: err, invalid: err != nil, static: true}
	for i := range storage {
		if m := &storage[i]; m.Kind != eval.KindUndefined {
			_, absolute := m.Address()
			o.located, o.static = true, o.static && (absolute || m.ThreadLocal())
		}
	}
	o.static = o.static && o.located
	o.whole = o.located && len(storage) == 1 && storage[0].Certain()
	return o
}

func (o *outcome) constant() bool {
	return o.located && !slices.ContainsFunc(o.storage, func(m eval.Mapping) bool {
		return m.Kind != eval.KindConstant && m.Kind != eval.KindUndefined
	})
}

// evaluator evaluates expressions, most of which it has met before.
type evaluator struct {
	options  *Options
	context  eval.Context
	resolver resolver
	frame    frame
	file     *elfdw.File

	cache map[string]*outcome // by size and expression
	key   []byte
}

const maxCachedOutcomes = 1 << 13

func (e *evaluator) init(reader *elfdw.Reader, options *Options) {
	e.options, e.cache = options, map[string]*outcome{}
	e.frame.reader, e.resolver.frame, e.context.Resolver = reader, &e.frame, &e.resolver
}

// prepare sets the context for a variable whose location is in the entry holder.
func (e *evaluator) prepare(v *elfdw.Variable, holder elfdw.Entry, typ *elfdw.Type, mapping elfdw.Location) {
	if holder == (elfdw.Entry{}) || mapping.Kind != elfdw.NoLocation {
		holder = v.Entry
	}
	u := holder.Unit()
	encoding := eval.Encoding{
		AddressSize: u.AddressSize, OffsetSize: u.OffsetSize, Version: u.Version,
		BigEndian: u.File().BigEndian, Opcodes: e.options.Opcodes,
	}
	if f := u.File(); f != e.file || encoding != e.context.Encoding {
		if e.file == nil || f.Machine != e.file.Machine || f.AddressSize != e.file.AddressSize || f.BigEndian != e.file.BigEndian {
			e.context.Arch = machineOf(f)
		}
		image := f.ThreadLocalImage()
		e.file, e.context.Encoding, e.context.ThreadLocalImage = f, encoding, [2]uint64{image.Start, image.End}
		clear(e.cache)
	}
	e.context.SizeBits, _ = typ.Bits()
	e.resolver.holder, e.frame.instance = holder, v.Instance
}

// evaluate returns the outcome of the expressions that hold at pc, each followed by those in then,
// and the PC up to which the frame base and the like let it hold.
func (e *evaluator) evaluate(expressions, then [][]byte, pc uint64) (o *outcome, until uint64) {
	e.frame.pc, e.frame.until = pc, math.MaxUint64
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
	return o, e.frame.until
}

func (e *evaluator) union(expressions, then [][]byte) *outcome {
	maps := make([]eval.Map, len(expressions))
	for i, expression := range expressions {
		var o *outcome
		if len(then) == 0 {
			o = e.single(expression)
		} else {
			o = newOutcome(eval.EvaluateSequence(append([][]byte{expression}, then...), &e.context))
		}
		if maps[i] = o.storage; o.err != nil {
			return o
		}
	}
	return newOutcome(eval.Union(maps...), nil)
}

func (e *evaluator) single(expression []byte) *outcome {
	if len(expression) == 0 {
		return nowhere
	}
	e.key = append(binary.AppendUvarint(e.key[:0], e.context.SizeBits), expression...)
	if o := e.cache[string(e.key)]; o != nil && (o.frameBase == nil || e.hasFrameBase(o.frameBase)) {
		return o
	}
	e.frame.usedBase, e.frame.usedUnit = nil, false
	o := newOutcome(eval.Evaluate(expression, &e.context))
	if o.located && !o.static && !e.frame.usedUnit {
		o.frameBase = e.frame.usedBase
		e.remember(o)
	}
	return o
}

func (e *evaluator) hasFrameBase(expression []byte) bool {
	current, err := e.resolver.FrameBase()
	return err == nil && bytes.Equal(current, expression)
}

func (e *evaluator) constant(image []byte) *outcome {
	const maxConstantBytes, bytesShown = 1 << 20, 32
	if len(image) > maxConstantBytes {
		o := newOutcome(eval.Evaluate(zero, &e.context))
		o.abridged = fmt.Sprintf("{% x … %d bytes}", image[:bytesShown], len(image))
		return o
	}
	// No expression starts with a zero, so the keys do not clash.
	e.key = append(append(binary.AppendUvarint(e.key[:0], e.context.SizeBits), 0, 0), image...)
	o := e.cache[string(e.key)]
	if o == nil {
		o = newOutcome(eval.Constant(bytes.Clone(image), &e.context), nil)
		e.remember(o)
	}
	return o
}

func (e *evaluator) remember(o *outcome) {
	if len(e.cache) >= maxCachedOutcomes {
		clear(e.cache)
	}
	e.cache[string(e.key)] = o
}
