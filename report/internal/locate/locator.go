// Package locate works out where a variable is at each PC of its scope. It resolves the location
// list, evaluates the expressions in their context, and scores each result against the type.
package locate

import (
	"cmp"
	"debug/dwarf"
	"math"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// Options are the rules by which locations are read and scored.
type Options struct {
	Overlap loclist.Overlap
	Opcodes *eval.Opcodes
	// NoEntryValues gives no score to bits that are known only through an entry value.
	NoEntryValues bool
	// LoadBias makes the addresses in expressions those of a running program. PCs stay as they were linked.
	LoadBias uint64
}

// Locator works out where one variable at a time is. It serves one goroutine. Its exported fields
// describe the variable that was last loaded, and are overwritten by the next.
type Locator struct {
	Unit     *elfdw.Unit
	Variable *elfdw.Variable
	// Type is that of the pointer's target if Heap is set.
	Type *elfdw.Type
	// Heap marks a Go variable that the compiler describes by a pointer to it.
	Heap bool
	// Location is DW_AT_location or DW_AT_const_value, and Mapping is DW_AT_mapping.
	Location, Mapping Timeline
	// Steps are set by Trace, and are sorted and disjoint.
	Steps []Step

	reader           *elfdw.Reader
	options          *Options
	evaluator        evaluator
	mappingAttribute dwarf.Attr
	cfa              cfaResolver
	fixed            *Outcome // if the location is the same at every PC
	fault            error    // in the variable's own entry, or in its function's call frame information
}

// Step is a run of PCs in scope, at all of which the variable has the same outcome.
type Step struct {
	loclist.Range
	Outcome *Outcome
	Score   Score
}

// New returns a Locator for the variables that reader yields.
func New(reader *elfdw.Reader, options Options) *Locator {
	l := &Locator{reader: reader, options: &options, mappingAttribute: dwarf.Attr(options.Opcodes.MappingAttribute())}
	reader.Opcodes = options.Opcodes
	l.evaluator.init(reader, l.options)
	l.evaluator.frame.options = l.options
	return l
}

// Load reads the type and location of a variable that the walk of a unit yielded.
func (l *Locator) Load(u *elfdw.Unit, v *elfdw.Variable) {
	l.Unit, l.Variable = u, v
	l.fixed, l.Steps = nil, l.Steps[:0]
	l.Heap = l.Unit.Language == elfdw.LanguageGo && strings.HasPrefix(v.Name(), "&")
	l.Type = v.Type()
	if l.Heap {
		l.Type = l.Type.Pointee()
	}
	l.fault = l.reader.Err() // a damaged type still leaves the location
	location := &l.Location.Attribute
	*location = v.Location()
	unreadable := l.reader.Err()
	if location.Kind == elfdw.ListLocation && (v.Omitted || location.Holder != v.Entry) {
		*location = elfdw.Location{}
	}
	l.Location.resolve(l.options.Overlap, l.reader)
	l.Mapping.Attribute = v.LocationAttribute(l.mappingAttribute)
	l.Mapping.resolve(l.options.Overlap, l.reader)
	if unreadable != nil || l.Location.err != nil || l.Mapping.err != nil {
		l.fixed = &Outcome{Err: cmp.Or(unreadable, l.Location.err, l.Mapping.err)}
		return
	}
	holder := location.Holder
	if location.Kind == elfdw.NoLocation || l.Mapping.Attribute.Kind != elfdw.NoLocation {
		holder = v.Entry
	}
	l.evaluator.prepare(holder, v.Instance, l.Type)
	if location.Kind != elfdw.ListLocation && l.Mapping.Attribute.Kind != elfdw.ListLocation {
		l.loadFixed()
	}
}

// loadFixed evaluates a location that is no list. It is fixed unless it depends on a frame base that is one.
func (l *Locator) loadFixed() {
	o, until := l.at(0)
	// A location inherited from the abstract entry counts only if it is static or constant: registers
	// and frames differ between instances.
	location, v := &l.Location.Attribute, l.Variable
	if location.Kind == elfdw.SingleLocation && (v.Omitted || location.Holder != v.Entry) && !o.Static && !o.constant() {
		*location = elfdw.Location{}
		o, until = nowhere, math.MaxUint64
	}
	if until == math.MaxUint64 {
		l.fixed = o
	}
}

// at returns where the variable is at pc, and the PC up to which that holds.
func (l *Locator) at(pc uint64) (*Outcome, uint64) {
	if l.fixed != nil {
		return l.fixed, math.MaxUint64
	}
	if l.Location.Attribute.Kind == elfdw.ConstantLocation {
		return l.evaluator.constant(l.Location.Attribute.Bytes), math.MaxUint64
	}
	expressions, until := l.Location.at(pc)
	var then [][]byte
	if l.Mapping.Attribute.Kind != elfdw.NoLocation {
		var mappedUntil uint64
		then, mappedUntil = l.Mapping.at(pc)
		until = min(until, mappedUntil)
	}
	if l.Heap && len(expressions) > 0 && len(expressions[0]) > 0 {
		then = dereference
	}
	o, validUntil := l.evaluator.evaluate(expressions, then, pc)
	return o, min(until, validUntil)
}

// Located reports whether the variable has a location that is the same at every PC.
func (l *Locator) Located() bool { return l.fixed != nil && l.fixed.located }

// Static reports whether the variable is at a fixed or thread-local address at every PC.
func (l *Locator) Static() bool { return l.fixed != nil && l.fixed.Static }

// DecodeErr says why the variable's location or its list cannot be decoded, or is nil.
func (l *Locator) DecodeErr() error {
	if l.fixed == nil || l.fixed.invalid {
		return nil
	}
	return l.fixed.Err
}

// EvaluateAlone returns what one entry of the variable's list says at its first PC, without the others.
func (l *Locator) EvaluateAlone(entry *loclist.Entry) *Outcome {
	var then [][]byte
	if l.Heap && len(entry.Expression) > 0 {
		then = dereference
	}
	o, _ := l.evaluator.evaluate([][]byte{entry.Expression}, then, entry.Range.Start)
	return o
}

// Format prints one of the variable's expressions.
func (l *Locator) Format(expression []byte) string {
	return eval.Format(expression, l.evaluator.context.Encoding, l.evaluator.context.Arch)
}

// Discarded reports whether the variable is at an address that the linker dropped.
func (l *Locator) Discarded() bool {
	if l.fixed == nil || !l.fixed.Static || l.Variable.Parameter {
		return false
	}
	for i := range l.fixed.Storage {
		if m := &l.fixed.Storage[i]; m.Kind == eval.KindMemory {
			if address, absolute := m.Address(); !absolute || !l.Unit.File().IsTombstone(address) {
				return false
			}
		}
	}
	return true
}

// Trace divides a scope into steps, leaving out the PCs with no location. Without a scope there is
// one step, with no PCs, unless the location is a list.
func (l *Locator) Trace(scope loclist.Ranges) {
	if len(scope) == 0 && l.fixed != nil {
		l.addStep(loclist.Range{}, l.fixed)
		return
	}
	if len(scope) == 0 {
		scope = loclist.Ranges{{End: math.MaxUint64}}
	}
	if l.isPlainList() {
		l.traceList(scope)
		return
	}
	for _, r := range scope {
		for r.Start < r.End {
			o, until := l.at(r.Start)
			until = min(until, r.End)
			l.addStep(loclist.Range{Start: r.Start, End: until}, o)
			r.Start = until
		}
	}
}

// isPlainList reports whether the location is a list whose expressions are all there is to evaluate.
func (l *Locator) isPlainList() bool {
	return l.fixed == nil && l.Location.Attribute.Kind == elfdw.ListLocation && l.Mapping.Attribute.Kind == elfdw.NoLocation && !l.Heap
}

// traceList is Trace for a plain list. Going through the list and the scope side by side spares a
// search for each step and each gap.
func (l *Locator) traceList(scope loclist.Ranges) {
	for i := range l.Location.spans {
		span := &l.Location.spans[i]
		for len(scope) > 0 && scope[0].End <= span.Range.Start {
			scope = scope[1:]
		}
		for _, r := range scope {
			if r.Start >= span.Range.End {
				break
			}
			for r = r.Intersect(span.Range); !r.Empty(); {
				o, until := l.evaluator.evaluate(span.Expressions, nil, r.Start)
				until = min(until, r.End)
				l.addStep(loclist.Range{Start: r.Start, End: until}, o)
				r.Start = until
			}
		}
	}
}

func (l *Locator) addStep(r loclist.Range, o *Outcome) {
	last := len(l.Steps) - 1
	switch {
	case !o.located && o.Err == nil:
	case last < 0 || l.Steps[last].Outcome != o:
		l.appendStep(r, o, l.score(o))
	case l.Steps[last].End == r.Start:
		l.Steps[last].End = r.End
	default:
		l.appendStep(r, o, l.Steps[last].Score)
	}
}

// appendStep fills the step in place. A literal would be built aside, and copying it stalls the processor.
func (l *Locator) appendStep(r loclist.Range, o *Outcome, score Score) {
	l.Steps = append(l.Steps, Step{})
	s := &l.Steps[len(l.Steps)-1]
	s.Range, s.Outcome, s.Score = r, o, score
}
