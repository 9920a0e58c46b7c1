package lifetimes

import (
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
}

// forward returns the conditions after the effect, from those before it.
func (e *effect) forward(c conditions) conditions {
	switch e.kind {
	case machinecode.Write:
		c = c&^mayBeUnset | mayBeSet
	case machinecode.Escape:
		c = c&^mayBeUnset | mayBeSet | mayHaveEscaped
	}
	if e.completes {
		c &^= mayBeIncomplete
	}
	return c
}

// backward returns whether the value before the effect may be read, given whether the one after it may.
func (e *effect) backward(read bool) bool {
	return e.kind != machinecode.Write || read && !e.overwrites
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
		s.facts[n] = nodeFacts{first: int32(first), end: int32(len(s.effects))}
		if len(s.effects) > first {
			s.markWholeWrites(v, s.effects[first:])
		}
	}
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
			e.overwrites, e.completes, s.run = true, true, s.run[:0]
		case e.start < e.end:
			if len(s.run) == 0 || s.lineAt(e.pc) != s.lineAt(effects[runStart].pc) {
				s.run, runStart = s.run[:0], i
			}
			s.stored, s.run = s.stored.with(e), s.run.with(e)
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

// keepArgument makes the prologue's store of a parameter that came in registers no end of a lifetime.
func keepArgument(effects []effect) {
	firstUse := slices.IndexFunc(effects, func(e effect) bool { return e.kind != machinecode.Write || e.overwrites })
	if firstUse >= 0 {
		effects[firstUse].overwrites = false
	}
}
