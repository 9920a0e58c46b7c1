package recode

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// mostBases bounds how many locations are tried as the base or the home of one list.
const mostBases = 4

// incremental writes each unbroken run of steps as a base entry with later entries over it, where that
// is shorter (DWARF issue 251017.2).
func (r *recoding) incremental(steps []step) *Encoding {
	var groups [][]entry
	for len(steps) > 0 {
		plain := make([]entry, 0, len(steps))
		for i, s := range steps {
			expression, ok := asOverlay(s.meaning)
			if !ok {
				return nil
			}
			// An empty expression adds nothing to the stack, so it cannot lie over another.
			if i > 0 && (s.Start != plain[i-1].End || len(expression) == 0 || len(plain[i-1].expression) == 0) {
				break
			}
			plain = append(plain, s.entry(expression))
		}
		groups = append(groups, r.shortestRun(steps[:len(plain)], plain))
		steps = steps[len(plain):]
	}
	return Encoding{List: r.write(groups, asOverlay), Overlap: loclist.OverlapIncremental}.orNil()
}

// shortestRun chooses among the ways to write some steps, each of which is in plain as a whole location.
func (r *recoding) shortestRun(steps []step, plain []entry) []entry {
	if len(steps) == 1 {
		return plain
	}
	best, bestLength := plain, len(writeList(&r.Table, plain))
	try := func(entries []entry) {
		if length := len(writeList(&r.Table, entries)); length < bestLength {
			best, bestLength = entries, length
		}
	}
	for _, b := range basesFor(steps, plain) {
		changes, first, last := b.changes(steps, plain)
		if last < 0 {
			continue
		}
		under := entry{loclist.Range{Start: steps[first].Start, End: steps[last].End}, b.expression, steps[first].framing}
		over := stretched(steps[first:last+1], changes[first:last+1])
		try(slices.Concat(plain[:first], sharingRanges(append([]entry{under}, over...)), plain[last+1:]))
	}
	return best
}

// overDefault writes an incremental list whose base is its default entry, which runs first.
func (r *recoding) overDefault(steps []step) (best *Encoding) {
	if len(r.Scope) == 0 || len(steps) < 2 {
		return nil
	}
	steps = r.withGaps(steps)
	plain := make([]entry, len(steps))
	for i, s := range steps {
		expression, ok := asOverlay(s.meaning)
		if len(expression) == 0 {
			expression = r.undefined // an empty one would leave the default on top
		}
		if !ok || expression == nil {
			return nil
		}
		plain[i] = s.entry(expression)
	}
	for _, b := range basesFor(steps, plain) {
		changes, _, _ := b.changes(steps, plain)
		groups := [][]entry{{defaultEntry(b.expression)}}
		for _, e := range sharingRanges(stretched(steps, changes)) {
			groups = append(groups, []entry{e})
		}
		best = shorter(best, Encoding{List: r.write(groups, asOverlay), Overlap: loclist.OverlapIncremental}.orNil())
	}
	return best
}

// base is a location that other entries lie over. Each of those is a whole location or, with byParts and if
// it is composite, only what differs from the base.
type base struct {
	expression []byte
	byParts    bool
}

func basesFor(steps []step, plain []entry) (bases []base) {
	var wholes, homes [][]byte
	for i, s := range steps {
		wholes = append(wholes, plain[i].expression)
		if s.composite() {
			homes = append(homes, s.spellerOrNil().Homes()...)
		}
	}
	for _, expression := range mostFrequent(wholes) {
		bases = append(bases, base{expression, false})
	}
	if len(homes) > 0 {
		for _, expression := range mostFrequent(append(homes, wholes...)) {
			bases = append(bases, base{expression, true})
		}
	}
	return bases
}

// changes returns what each step needs over the base, and the first and last step that it shows through in.
func (b base) changes(steps []step, plain []entry) (changes [][][]byte, first, last int) {
	changes = make([][][]byte, len(steps))
	first = len(steps)
	last = -1
	for i, s := range steps {
		usesBase := bytes.Equal(plain[i].expression, b.expression)
		if !usesBase && b.byParts && s.composite() {
			changes[i], usesBase = s.changesFrom(b.expression, eval.DialectOverlay)
		}
		if usesBase {
			first = min(first, i)
			last = i
		} else {
			changes[i] = [][]byte{plain[i].expression}
		}
	}
	return changes, first, last
}

// mostFrequent returns a few of the expressions, those that occur most often first.
func mostFrequent(expressions [][]byte) [][]byte {
	counts := map[string]int{}
	var found [][]byte
	for _, expression := range expressions {
		counts[string(expression)]++
		if counts[string(expression)] == 1 && len(expression) > 0 {
			found = append(found, expression)
		}
	}
	slices.SortStableFunc(found, func(a, b []byte) int { return cmp.Compare(counts[string(b)], counts[string(a)]) })
	return found[:min(len(found), mostBases)]
}

// stretched gives each change one entry for as long as steps that follow on have it.
func stretched(steps []step, changes [][][]byte) (entries []entry) {
	latest := map[string]int{}
	for i, s := range steps {
		for _, change := range changes[i] {
			if j, seen := latest[string(change)]; seen && entries[j].End == s.Start {
				entries[j].End = s.End
				continue
			}
			latest[string(change)] = len(entries)
			entries = append(entries, s.entry(change))
		}
	}
	return entries
}

// sharingRanges appends each expression to the first that has the same range.
func sharingRanges(entries []entry) (shared []entry) {
	first := map[loclist.Range]int{}
	for _, e := range entries {
		if i, seen := first[e.Range]; seen {
			shared[i].expression = slices.Concat(shared[i].expression, e.expression)
			continue
		}
		first[e.Range] = len(shared)
		shared = append(shared, e)
	}
	return shared
}
