package lifetimes

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// effect is an event, with what it means for one variable.
type effect struct {
	event
	// overwrites tells that it is the first of some writes that together replace the whole value.
	overwrites bool
	// completes tells that with it the node has stored all of the variable.
	completes bool
	// forwards tells that the stored value may be used from a register, until an effect with isCall.
	forwards, isCall bool
}

// forward returns the conditions after the effect, from those before it.
func (e *effect) forward(c conditions) conditions {
	switch {
	case e.isCall:
		c &^= mayBeForwarded
	case e.forwards:
		c = c&^mayBeUnset | mayBeSet | mayBeForwarded
	case e.kind == machinecode.Write:
		c = c&^mayBeUnset | mayBeSet
	case e.kind == machinecode.Escape:
		c = c&^mayBeUnset | mayBeSet | mayHaveEscaped
	}
	if e.completes {
		c &^= mayBeIncomplete
	}
	return c
}

// backward returns whether the value before the effect may be read, given whether the one after it may.
func (e *effect) backward(read bool) bool {
	if e.isCall || e.kind == machinecode.Write {
		return read && !e.overwrites
	}
	return true
}

// gatherEffects lists the events of a variable's slot that are in the region.
func (s *solver) gatherEffects(v *variable) {
	s.effects = s.effects[:0]
	events := v.slot.events
	for _, n := range s.members {
		if len(events) > 0 && events[0].node < n {
			events = events[sort.Search(len(events), func(i int) bool { return events[i].node >= n }):]
		}
		first := len(s.effects)
		for ; len(events) > 0 && events[0].node == n; events = events[1:] {
			s.effects = append(s.effects, effect{event: events[0]})
		}
		if s.producer == machinecode.FromGo {
			s.addForwarding(n, first)
		}
		s.facts[n] = nodeFacts{first: int32(first), end: int32(len(s.effects))}
		if len(s.effects) > first {
			s.markWholeWrites(v, s.effects[first:])
		}
	}
}

// addForwarding completes the effects of a node, from the index first on, for Go's compiler. Even
// without optimisation it replaces a load by the value of an earlier store, unless a call comes between them.
func (s *solver) addForwarding(n int32, first int) {
	addCallFrom := func(pc uint64) {
		if i, _ := slices.BinarySearch(s.calls, pc); i < len(s.calls) && s.calls[i] < s.nodes[n].End {
			s.effects = append(s.effects, effect{event: event{pc: s.calls[i], node: n}, isCall: true})
		}
	}
	for i := range s.effects[first:] {
		if e := &s.effects[first+i]; e.kind == machinecode.Write {
			e.forwards = true
			addCallFrom(e.pc)
		}
	}
	addCallFrom(s.nodes[n].Start)
	slices.SortStableFunc(s.effects[first:], func(a, b effect) int { return cmp.Compare(a.pc, b.pc) })
}

// markWholeWrites finds where a node writes all of a variable. An assignment to an aggregate takes several
// instructions, so writes count together if they are on one line with no other use between them.
func (s *solver) markWholeWrites(v *variable, effects []effect) {
	s.stored, s.run = s.stored[:0], s.run[:0]
	runStart := 0
	for i := range effects {
		e := &effects[i]
		switch {
		case e.kind != machinecode.Write:
			s.run = s.run[:0]
		case e.start == 0 && e.end == v.size:
			e.overwrites = true
			e.completes = true
			s.run = s.run[:0]
		case e.start < e.end:
			if len(s.run) == 0 || s.lineAt(e.pc) != s.lineAt(effects[runStart].pc) {
				s.run, runStart = s.run[:0], i
			}
			s.stored = s.stored.with(e)
			s.run = s.run.with(e)
			e.completes = s.stored.covers(v)
			if s.run.covers(v) {
				effects[runStart].overwrites, s.run = true, s.run[:0]
			}
		}
	}
}

func (s *solver) lineAt(pc uint64) int {
	statements := s.body.Statements()
	i := sort.Search(len(statements), func(i int) bool { return statements[i].PC > pc })
	if i == 0 {
		return 0
	}
	return statements[i-1].Line
}

// byteSet is some of a variable's bytes.
type byteSet loclist.Ranges

// maxRuns bounds the work for a write. A set with more gaps starts again, which can only make a write count as partial.
const maxRuns = 64

func (b byteSet) with(e *effect) byteSet {
	if len(b) == maxRuns {
		b = b[:0]
	}
	return byteSet(loclist.Merge(append(b, loclist.Range{Start: uint64(e.start), End: uint64(e.end)})))
}

// covers reports whether the set has all of a variable but its padding.
func (b byteSet) covers(v *variable) bool {
	var reached uint64
	for _, r := range b {
		if r.Start > reached && v.typ.DataBits(8*reached, 8*r.Start) > 0 {
			return false
		}
		reached = r.End
	}
	return v.typ.DataBits(8*reached, math.MaxUint64) == 0
}
