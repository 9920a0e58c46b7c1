package recode

import (
	"bytes"
	"slices"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// withGaps adds a step with no location for each part of the scope that the steps leave out. A home or
// a default entry would otherwise hold there.
func (r *recoding) withGaps(steps []step) (all []step) {
	nowhere, near := r.meaningOf(nil), steps[0].framing
	var reached uint64
	for _, scope := range r.Scope {
		for pc := max(scope.Start, reached); pc < scope.End; pc = max(pc, reached) {
			gap := loclist.Range{Start: pc, End: scope.End}
			if len(steps) > 0 {
				gap.End = min(gap.End, steps[0].Start)
			}
			if !gap.Empty() {
				all = append(all, step{gap, near, nowhere})
				reached = gap.End
				continue
			}
			all = append(all, steps[0])
			reached = steps[0].End
			near = steps[0].framing
			steps = steps[1:]
		}
	}
	return append(all, steps...)
}

// besideHome writes one memory location for the whole scope, and a mapping list of what is elsewhere
// (DWARF issue 250408.1).
func (r *recoding) besideHome(steps []step) (best *Encoding) {
	if len(r.Scope) == 0 || len(steps) < 2 {
		return nil
	}
	var homes [][]byte
	for _, s := range steps {
		if s.inMemory() {
			homes = append(homes, s.sources[0])
		} else if s.composite() {
			homes = append(homes, s.spellerOrNil().Homes()...)
		}
	}
	homes = slices.DeleteFunc(homes, func(home []byte) bool { return !r.meaningOf(home).inMemory() })
	for _, home := range mostFrequent(homes) {
		best = shorter(best, r.mappingList(r.withGaps(steps), home))
	}
	return best
}

func (r *recoding) mappingList(steps []step, home []byte) *Encoding {
	changes := make([][][]byte, len(steps))
	for i, s := range steps {
		var ok bool
		changes[i], ok = s.changesFrom(home, eval.DialectMap)
		if !ok {
			return nil
		}
	}
	var groups [][]entry
	for _, e := range sharingRanges(stretched(steps, changes)) {
		groups = append(groups, []entry{e})
	}
	list := r.write(groups, func(m *meaning) ([]byte, bool) {
		changes, ok := m.changesFrom(home, eval.DialectMap)
		return slices.Concat(changes...), ok
	})
	return Encoding{List: list, Home: home}.orNil()
}

// withDefault moves a frequent location to a default entry. DWARF 5 allows that already, so it shows how
// much of what the other forms save needs no new operation.
func (r *recoding) withDefault(steps []step) (best *Encoding) {
	if len(r.Scope) == 0 || len(steps) < 2 {
		return nil
	}
	asPieces := func(m *meaning) ([]byte, bool) { return m.spelled(eval.DialectPiece) }
	var plain []entry
	var expressions [][]byte
	for _, s := range r.withGaps(steps) {
		expression, ok := asPieces(s.meaning)
		if !ok {
			return nil
		}
		plain = append(plain, s.entry(expression))
		expressions = append(expressions, expression)
	}
	for _, usual := range mostFrequent(expressions) {
		groups := [][]entry{{defaultEntry(usual)}}
		for _, e := range plain {
			if !bytes.Equal(e.expression, usual) {
				groups = append(groups, []entry{e})
			}
		}
		best = shorter(best, Encoding{List: r.write(groups, asPieces)}.orNil())
	}
	return best
}
