package elfdw

import (
	"cmp"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/loclist"
)

// shape is a set of bits. It refers to the shapes that it is made of, so its size does not depend
// on the length of an array.
type shape struct {
	segments []segment // sorted and disjoint
	total    uint64
}

// segment is a run of bits: all of them, or those of a shape that starts at origin and then
// repeats every period bits.
type segment struct {
	start, end     uint64
	inner          *shape
	origin, period uint64
	preceding      uint64 // bits of the set in earlier segments
}

// maxRuns bounds the work of uniting members that overlap. Past it, the overlap has no padding.
const maxRuns = 1 << 14

func newShape(segments []segment) *shape {
	s := &shape{}
	for _, g := range segments {
		count, last := g.before(g.end), len(s.segments)-1
		switch {
		case count == 0:
		case g.inner == nil && last >= 0 && s.segments[last].inner == nil && s.segments[last].end == g.start:
			s.segments[last].end = g.end
		default:
			g.preceding = s.total
			s.segments = append(s.segments, g)
		}
		s.total += count
	}
	return s
}

func solid(bits uint64) *shape { return newShape([]segment{{end: bits}}) }

func repeated(element *shape, period, bits uint64) *shape {
	if element.before(period) == period {
		return solid(bits)
	}
	return newShape([]segment{{end: bits, inner: element, period: period}})
}

// placedAt returns a shape that is moved to start and cut at end.
func placedAt(s *shape, start, end uint64) segment {
	if s.total == 0 {
		return segment{start: start, end: start}
	}
	end = min(end, start+s.segments[len(s.segments)-1].end)
	if s.before(end-start) == end-start {
		return segment{start: start, end: end}
	}
	return segment{start: start, end: end, inner: s, origin: start, period: end - start}
}

// before returns how many bits of the set are below a position.
func (s *shape) before(position uint64) uint64 {
	i := sort.Search(len(s.segments), func(i int) bool { return s.segments[i].end > position })
	if i == len(s.segments) {
		return s.total
	}
	return s.segments[i].preceding + s.segments[i].before(position)
}

func (g *segment) before(position uint64) uint64 {
	switch {
	case position <= g.start:
		return 0
	case g.inner == nil:
		return position - g.start
	}
	return g.sinceOrigin(position) - g.sinceOrigin(g.start)
}

func (g *segment) sinceOrigin(position uint64) uint64 {
	var count uint64
	if whole := (position - g.origin) / g.period; whole > 0 {
		count = whole * g.inner.before(g.period)
	}
	if rest := (position - g.origin) % g.period; rest > 0 {
		count += g.inner.before(rest)
	}
	return count
}

func (g segment) clipped(start, end uint64) segment {
	g.start, g.end = max(g.start, start), min(g.end, end)
	g.end = max(g.start, g.end)
	return g
}

// combined returns the union of segments that are sorted by start.
func combined(segments []segment) *shape {
	segments = slices.DeleteFunc(segments, func(g segment) bool { return g.start >= g.end })
	var disjoint []segment
	for len(segments) > 0 {
		n, end := 1, segments[0].end
		for ; n < len(segments) && segments[n].start < end; n++ {
			end = max(end, segments[n].end)
		}
		disjoint, segments = appendUnion(disjoint, segments[:n]), segments[n:]
	}
	return newShape(disjoint)
}

// appendUnion unites segments that overlap. The longest is spelled out only where others lie over it.
func appendUnion(disjoint, overlapping []segment) []segment {
	if len(overlapping) == 1 {
		return append(disjoint, overlapping[0])
	}
	slices.SortStableFunc(overlapping, func(a, b segment) int { return cmp.Compare(b.end-b.start, a.end-a.start) })
	longest, hull := overlapping[0], overlapping[1]
	for _, g := range overlapping[2:] {
		hull.start, hull.end = min(hull.start, g.start), max(hull.end, g.end)
	}
	if longest.inner == nil && longest.start <= hull.start && hull.end <= longest.end {
		return append(disjoint, longest)
	}
	list := runList{left: maxRuns + len(overlapping)}
	for _, g := range overlapping {
		list.add(g.clipped(hull.start, hull.end), 0)
	}
	if list.left < 0 {
		list.runs = []loclist.Range{{Start: hull.start, End: hull.end}}
	}
	disjoint = append(disjoint, longest.clipped(0, hull.start))
	for _, run := range loclist.Merge(list.runs) {
		disjoint = append(disjoint, segment{start: run.Start, end: run.End})
	}
	return append(disjoint, longest.clipped(hull.end, longest.end))
}

// runList spells segments out as runs of bits, within a budget.
type runList struct {
	runs []loclist.Range
	left int
}

func (l *runList) add(g segment, shift uint64) {
	if l.left--; g.start >= g.end {
		return
	}
	if g.inner == nil {
		l.runs = append(l.runs, loclist.Range{Start: shift + g.start, End: shift + g.end})
		return
	}
	for at := g.start - (g.start-g.origin)%g.period; at < g.end && l.left >= 0; at += g.period {
		for i := 0; i < len(g.inner.segments) && l.left >= 0; i++ {
			l.add(g.inner.segments[i].clipped(max(at, g.start)-at, min(g.end-at, g.period)), shift+at)
		}
	}
}
