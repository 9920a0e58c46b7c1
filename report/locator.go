package report

import (
	"debug/dwarf"
	"math"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// locator works out where one variable at a time is.
type locator struct {
	reader    *elfdw.Reader
	options   *Options
	evaluator evaluator
	unit      *elfdw.Unit

	variable          *elfdw.Variable
	typ               *elfdw.Type
	heap              bool
	location, mapping timeline
	fixed             *outcome // if the location is the same at every PC
	fault             error    // in the variable's own entry
	steps             []step
}

// step is a run of PCs in scope, at all of which the variable has the same outcome.
type step struct {
	loclist.Range
	outcome *outcome
	score   score
}

func newLocator(reader *elfdw.Reader, options *Options) *locator {
	l := &locator{reader: reader, options: options}
	l.evaluator.init(reader, options)
	return l
}

func (l *locator) enter(u *elfdw.Unit) { l.unit = u }

// load reads a variable's type and location.
func (l *locator) load(v *elfdw.Variable) {
	l.variable, l.fixed, l.steps = v, nil, l.steps[:0]
	l.heap = l.unit.Language == elfdw.LanguageGo && strings.HasPrefix(v.Name(), "&")
	if l.typ = v.Type(); l.heap {
		l.typ = l.typ.Pointee()
	}
	l.fault = l.reader.Err() // a damaged type still leaves the location
	location := v.Location()
	unreadable := l.reader.Err()
	if location.Kind == elfdw.ListLocation && (v.Omitted || location.Holder != v.Entry) {
		location = elfdw.Location{}
	}
	l.location.load(location, l.options.Overlap, l.reader)
	l.mapping.load(v.LocationAttribute(dwarf.Attr(l.options.Opcodes.MappingAttribute())), l.options.Overlap, l.reader)
	for _, err := range []error{unreadable, l.location.err, l.mapping.err} {
		if err != nil {
			l.fixed = &outcome{err: err}
			return
		}
	}
	l.evaluator.prepare(v, location.Holder, l.typ, l.mapping.location)
	if location.Kind != elfdw.ListLocation && l.mapping.location.Kind != elfdw.ListLocation {
		l.loadFixed()
	}
}

func (l *locator) loadFixed() {
	o, until := l.at(0)
	// Another instance's registers and frame say nothing about this one.
	location, v := &l.location.location, l.variable
	if location.Kind == elfdw.SingleLocation && (v.Omitted || location.Holder != v.Entry) && !o.static && !o.constant() {
		o, until, *location = nowhere, math.MaxUint64, elfdw.Location{}
	}
	if until == math.MaxUint64 {
		l.fixed = o
	}
}

// at returns where the variable is at pc, and the PC up to which that holds.
func (l *locator) at(pc uint64) (*outcome, uint64) {
	if l.fixed != nil {
		return l.fixed, math.MaxUint64
	}
	if l.location.location.Kind == elfdw.ConstantLocation {
		return l.evaluator.constant(l.location.location.Bytes), math.MaxUint64
	}
	expressions, until := l.location.at(pc)
	var then [][]byte
	if l.mapping.location.Kind != elfdw.NoLocation {
		var mappedUntil uint64
		then, mappedUntil = l.mapping.at(pc)
		until = min(until, mappedUntil)
	}
	if l.heap && len(expressions) > 0 && len(expressions[0]) > 0 {
		then = dereference
	}
	o, validUntil := l.evaluator.evaluate(expressions, then, pc)
	return o, min(until, validUntil)
}

// located reports whether the variable has a location that is the same everywhere.
func (l *locator) located() bool { return l.fixed != nil && l.fixed.located }

func (l *locator) kind() Kind {
	switch v := l.variable; {
	case v.Parameter:
		return Parameter
	case v.Instance == nil && v.Function() == nil && v.External():
		return Global
	case v.Instance == nil && v.Function() == nil, l.fixed != nil && l.fixed.static:
		return Static
	}
	return Local
}

// discarded reports whether the variable is at an address that the linker dropped.
func (l *locator) discarded() bool {
	if l.fixed == nil || !l.fixed.static || l.variable.Parameter {
		return false
	}
	for i := range l.fixed.storage {
		if m := &l.fixed.storage[i]; m.Kind == eval.KindMemory {
			if address, absolute := m.Address(); !absolute || !l.unit.File().IsTombstone(address) {
				return false
			}
		}
	}
	return true
}

// trace divides a scope into steps, leaving out the PCs with no location. Without a scope there is
// one step, with no PCs, unless the location is a list.
func (l *locator) trace(scope loclist.Ranges) {
	if len(scope) == 0 && l.fixed != nil {
		l.addStep(loclist.Range{}, l.fixed)
		return
	}
	if len(scope) == 0 {
		scope = loclist.Ranges{{End: math.MaxUint64}}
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

func (l *locator) addStep(r loclist.Range, o *outcome) {
	last := len(l.steps) - 1
	switch {
	case !o.located && o.err == nil:
	case last < 0 || l.steps[last].outcome != o:
		l.steps = append(l.steps, step{r, o, l.score(o)})
	case l.steps[last].End == r.Start:
		l.steps[last].End = r.End
	default:
		l.steps = append(l.steps, step{r, o, l.steps[last].score})
	}
}

// unknowns counts the ranges that could not be evaluated, and returns the first fault of the variable.
func (l *locator) unknowns() (count uint64, fault error) {
	var last *step
	for i := range l.steps {
		s := &l.steps[i]
		if s.outcome.err == nil {
			continue
		}
		if last == nil || last.End != s.Start || last.outcome.err.Error() != s.outcome.err.Error() {
			count++
		}
		if last = s; fault == nil {
			fault = s.outcome.err
			if s.outcome.invalid {
				fault = l.variable.Errorf("%w", fault)
			}
		}
	}
	if fault == nil {
		fault = l.fault
	}
	return count, fault
}
