package loclist

import (
	"cmp"
	"container/heap"
	"fmt"
	"math"
	"slices"
)

// Overlap says what it means when several entries match one address.
type Overlap uint8

const (
	// OverlapAll is DWARF 5's rule (2.6.2): the object is live in every location.
	OverlapAll Overlap = iota
	// OverlapFirst lets the earliest entry win.
	OverlapFirst
	// OverlapError refuses such a list.
	OverlapError
	// OverlapIncremental takes the matching entries as one long expression,
	// which begins with the default entry (proposal 251017.2).
	OverlapIncremental
)

// String returns "all", "first", "error" or "incremental".
func (o Overlap) String() string {
	names := [...]string{"all", "first", "error", "incremental"}
	if int(o) < len(names) {
		return names[o]
	}
	return fmt.Sprintf("overlap %d", uint8(o))
}

// Span is a range of addresses over which the same entries hold.
type Span struct {
	Range Range
	// Expressions are in list order. Under OverlapAll, equal ones appear once.
	Expressions [][]byte
}

// maxOverlaps bounds the expressions beyond the first of each span, summed over all spans. Nested
// entries that all differ would otherwise cost quadratic time.
const maxOverlaps = 1 << 21

// Resolve returns the sorted, disjoint spans at which entries give at least one
// expression. An empty or reversed range matches no address. It reuses the
// memory of spans, which may be nil or an earlier result.
func Resolve(spans []Span, entries []Entry, overlap Overlap) ([]Span, error) {
	for i := range entries {
		if entries[i].Kind == Default {
			return newSweep(entries, overlap).run(spans[:0])
		}
	}
	spans = addStartingIn(spans[:0], entries, Range{0, math.MaxUint64})
	if inOrder(spans) {
		return spans, nil
	}
	// A function's cold part usually lies below it, and each part is in order.
	hot := spans[0].Range.Start
	spans = addStartingIn(spans[:0], entries, Range{0, hot})
	spans = addStartingIn(spans, entries, Range{hot, math.MaxUint64})
	if inOrder(spans) {
		return spans, nil
	}
	slices.SortFunc(spans, func(a, b Span) int { return cmp.Compare(a.Range.Start, b.Range.Start) })
	if inOrder(spans) {
		return spans, nil
	}
	return newSweep(entries, overlap).run(spans[:0])
}

// addStartingIn appends a span for each entry that is not empty and starts in a range.
func addStartingIn(spans []Span, entries []Entry, starts Range) []Span {
	for i := range entries {
		if entry := &entries[i]; !entry.Range.Empty() && starts.Contains(entry.Range.Start) {
			spans = addSpan(spans, entry.Range)
			last := &spans[len(spans)-1]
			last.Expressions = append(last.Expressions, entry.Expression)
		}
	}
	return spans
}

func inOrder(spans []Span) bool {
	for i := 1; i < len(spans); i++ {
		if spans[i].Range.Start < spans[i-1].Range.End {
			return false
		}
	}
	return true
}

// addSpan appends a span with no expressions. It reuses the memory that an earlier result left there.
func addSpan(spans []Span, r Range) []Span {
	spans = slices.Grow(spans, 1)[:len(spans)+1]
	last := &spans[len(spans)-1]
	last.Range, last.Expressions = r, last.Expressions[:0]
	return spans
}

// edge is an address at which an entry starts (+1) or stops (-1) holding.
type edge struct {
	pc    uint64
	entry int
	delta int
}

// sweep resolves a list that has overlapping entries or a default one, by passing over the starts and
// ends of entries in address order. Under OverlapAll, the first entry with an expression stands for all
// that have the same one.
type sweep struct {
	entries  []Entry
	overlap  Overlap
	edges    []edge
	defaults [][]byte
	holding  []int   // for each entry, how many of those that it stands for cover the current address
	total    int     // the sum of holding
	active   indexes // entries that hold, and stale ones that no longer do
}

func newSweep(entries []Entry, overlap Overlap) *sweep {
	s := &sweep{entries: entries, overlap: overlap, holding: make([]int, len(entries))}
	firstWith := map[string]int{}
	for i, entry := range entries {
		if entry.Kind == Default {
			s.defaults = append(s.defaults, entry.Expression)
		}
		if entry.Kind == Default || entry.Range.Empty() {
			continue
		}
		standIn, seen := firstWith[string(entry.Expression)]
		if !seen || overlap != OverlapAll {
			standIn = i
			firstWith[string(entry.Expression)] = i
		}
		s.edges = append(s.edges, edge{entry.Range.Start, standIn, +1}, edge{entry.Range.End, standIn, -1})
	}
	slices.SortFunc(s.edges, func(a, b edge) int { return cmp.Or(cmp.Compare(a.pc, b.pc), b.delta-a.delta) })
	if overlap == OverlapFirst && len(s.defaults) > 1 {
		s.defaults = s.defaults[:1]
	}
	return s
}

func (s *sweep) run(spans []Span) ([]Span, error) {
	budget := maxOverlaps
	for pc := uint64(0); pc < math.MaxUint64; {
		changed := s.advance(pc)
		here := Range{pc, math.MaxUint64}
		if len(s.edges) > 0 {
			here.End = s.edges[0].pc
		}
		pc = here.End
		switch {
		case s.overlap == OverlapError && (s.total > 1 || len(s.defaults) > 1):
			return nil, fmt.Errorf("entries overlap at %#x", here.Start)
		case s.total == 0 && len(s.defaults) == 0:
		case !changed && len(spans) > 0:
			spans[len(spans)-1].Range.End = here.End
		default:
			spans = addSpan(spans, here)
			last := &spans[len(spans)-1]
			last.Expressions = s.expressions(last.Expressions)
			budget -= len(last.Expressions) - 1
			if budget < 0 {
				return nil, fmt.Errorf("entries overlap more than %d times, which is the limit", maxOverlaps)
			}
		}
	}
	return spans, nil
}

// advance applies the edges at pc, and reports whether the set of expressions may have changed.
func (s *sweep) advance(pc uint64) (changed bool) {
	for ; len(s.edges) > 0 && s.edges[0].pc == pc; s.edges = s.edges[1:] {
		e := s.edges[0]
		if s.holding[e.entry] == 0 {
			heap.Push(&s.active, e.entry)
			changed = true
		}
		s.holding[e.entry] += e.delta
		s.total += e.delta
		changed = changed || s.holding[e.entry] == 0
	}
	return changed
}

// expressions appends those that hold at the current address.
func (s *sweep) expressions(list [][]byte) [][]byte {
	if s.total == 0 || s.overlap == OverlapIncremental {
		list = append(list, s.defaults...)
	}
	if s.overlap == OverlapFirst && s.total > 0 {
		for s.holding[s.active[0]] == 0 {
			heap.Pop(&s.active)
		}
		return append(list, s.entries[s.active[0]].Expression)
	}
	s.active = slices.DeleteFunc(s.active, func(i int) bool { return s.holding[i] == 0 })
	slices.Sort(s.active) // a sorted slice is a heap too
	s.active = slices.Compact(s.active)
	for _, i := range s.active {
		list = append(list, s.entries[i].Expression)
	}
	return list
}

// indexes is a min-heap.
type indexes []int

func (h indexes) Len() int           { return len(h) }
func (h indexes) Less(i, j int) bool { return h[i] < h[j] }
func (h indexes) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *indexes) Push(x any)        { *h = append(*h, x.(int)) }

func (h *indexes) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
