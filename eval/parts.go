package eval

import (
	"cmp"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/eval/internal/sym"
)

// spans is a set of bits: sorted spans that neither overlap nor touch.
type spans []span

// joined sorts list in place, and makes a set of it.
func joined(list []span) spans {
	slices.SortFunc(list, func(a, b span) int { return cmp.Compare(a.start, b.start) })
	set := list[:0]
	for _, s := range list {
		if last := len(set) - 1; last >= 0 && s.start <= set[last].end {
			set[last].end = max(set[last].end, s.end)
		} else if !s.empty() {
			set = append(set, s)
		}
	}
	return set
}

// covered returns the bits of the parts that keep accepts.
func covered(parts []part, keep func(*part) bool) spans {
	list := make([]span, 0, len(parts))
	for i := range parts {
		if keep(&parts[i]) {
			list = append(list, parts[i].span)
		}
	}
	return joined(list)
}

// split cuts s wherever it enters or leaves the set, and yields each piece with whether it is inside.
func (set spans) split(s span) func(yield func(span, bool) bool) {
	return func(yield func(span, bool) bool) {
		first := sort.Search(len(set), func(i int) bool { return set[i].end > s.start })
		for _, member := range set[first:] {
			if member.start >= s.end {
				break
			}
			if s.start < member.start && !yield(span{s.start, member.start}, false) || !yield(s.within(member), true) {
				return
			}
			s.start = member.end
		}
		if !s.empty() {
			yield(s, false)
		}
	}
}

// appendOutside appends what is left of p once the set is cut out of it.
func (set spans) appendOutside(parts []part, p part) []part {
	for piece, inside := range set.split(p.span) {
		if !inside {
			p.span = piece
			parts = append(parts, p)
		}
	}
	return parts
}

// shiftedParts moves parts, in place.
func shiftedParts(parts []part, distance int64) []part {
	if distance != 0 {
		for i := range parts {
			parts[i] = parts[i].shifted(distance)
		}
	}
	return parts
}

// clipped drops what is outside the window, in place.
func clipped(parts []part, window span) []part {
	kept := parts[:0]
	for _, p := range parts {
		p.span = p.within(window)
		if !p.empty() {
			kept = append(kept, p)
		}
	}
	return kept
}

// identity is equal for parts that differ only in their spans.
type identity struct {
	kind                                                      storageKind
	unanchored, uninitialized, signed, uncertain, overridable bool
	opaque, mark                                              bool
	number                                                    uint64
	bit                                                       int64
	expr, space, condition, start, width                      sym.ID
}

func (p *part) identity() identity {
	id := identity{
		kind: p.kind, unanchored: p.unanchored, uninitialized: p.uninitialized, uncertain: p.uncertain, overridable: p.overridable,
		mark: p.mark, number: p.number, bit: p.bit, expr: p.expr.ID(), space: p.space.ID(), condition: p.condition.ID(),
	}
	// The sign matters only if the part reaches past the value's width, where it is extended.
	width := int64(0)
	if p.expr != nil {
		width = int64(p.expr.Width)
	}
	id.signed = p.signed && (moved(p.end, p.bit) > width || moved(p.start, p.bit) < -width)
	if p.runtime != nil {
		id.start = p.runtime.start.ID()
		id.width = p.runtime.width.ID()
		id.opaque = p.runtime.opaque
	}
	return id
}

// coalesced makes each part as long as it can be, and sorts them by first bit. It reuses parts.
func coalesced(parts []part) []part {
	if len(parts) < 2 {
		return parts
	}
	byStart := func(a, b part) int { return cmp.Compare(a.start, b.start) }
	if !slices.IsSortedFunc(parts, byStart) {
		parts = sortedByStart(parts)
	}
	out := parts[:0]
	var latest map[identity]int // needed only once parts overlap, which few do
	for _, p := range parts {
		last := len(out) - 1
		if latest == nil && last >= 0 && p.start < out[last].end {
			latest = make(map[identity]int, len(out))
			for i := range out {
				latest[out[i].identity()] = i
			}
		}
		if latest != nil {
			last = latest[p.identity()]
		}
		if last >= 0 && out[last].end >= p.start && out[last].identity() == p.identity() {
			out[last].end = max(out[last].end, p.end)
			continue
		}
		out = append(out, p)
		if latest != nil {
			latest[p.identity()] = len(out) - 1
		}
	}
	return out
}

// sortedByStart is a stable sort that moves each part only once.
func sortedByStart(parts []part) []part {
	order := make([]int, len(parts))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(parts[a].start, parts[b].start), a-b) })
	sorted := make([]part, len(parts))
	for i, from := range order {
		sorted[i] = parts[from]
	}
	return sorted
}
