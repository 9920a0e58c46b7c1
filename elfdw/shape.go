package elfdw

import (
	"cmp"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/loclist"
)

// shape is the set of a type's bits that hold data, as opposed to padding. It refers to the shapes of
// members and elements instead of copying them, so a long array takes no more memory than a short one.
type shape struct {
	segments []segment // sorted and disjoint
	total    uint64    // the number of bits in the set
}

// segment is the part of a shape from start to end. If inner is nil, all those bits are in the set.
// Otherwise they follow the pattern of inner, which starts at origin and repeats every period bits.
type segment struct {
	start, end     uint64
	inner          *shape
	origin, period uint64
	preceding      uint64 // bits of the set in earlier segments
}

// maxRuns bounds the work of computing the union of overlapping members. Past it, the overlap is
// taken to have no padding.
const maxRuns = 1 << 14

// newShape builds a shape from sorted, disjoint segments. It drops empty ones and joins adjacent full ones.
func newShape(segments []segment) *shape {
	s := &shape{}
	for _, g := range segments {
		count := g.before(g.end)
		last := len(s.segments) - 1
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

// solid returns a shape without padding.
func solid(bits uint64) *shape { return newShape([]segment{{end: bits}}) }

// repeated returns the shape of an array that is bits long and has an element every period bits.
func repeated(element *shape, period, bits uint64) *shape {
	if element.before(period) == period {
		return solid(bits)
	}
	return newShape([]segment{{end: bits, inner: element, period: period}})
}

// placedAt returns the segment for a member of shape s that lies from start to end.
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

// sinceOrigin returns how many bits of the repeating pattern are set from its origin up to a position.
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
	g.start = max(g.start, start)
	g.end = min(g.end, end)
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
		disjoint = appendUnion(disjoint, segments[:n])
		segments = segments[n:]
	}
	return newShape(disjoint)
}

// appendUnion appends the union of overlapping segments as disjoint ones. The longest, which may be a
// huge array, is expanded into runs only over the range that the others span.
func appendUnion(disjoint, overlapping []segment) []segment {
	if len(overlapping) == 1 {
		return append(disjoint, overlapping[0])
	}
	slices.SortStableFunc(overlapping, func(a, b segment) int { return cmp.Compare(b.end-b.start, a.end-a.start) })
	longest, others := overlapping[0], overlapping[1]
	for _, g := range overlapping[2:] {
		others.start = min(others.start, g.start)
		others.end = max(others.end, g.end)
	}
	if longest.inner == nil && longest.start <= others.start && others.end <= longest.end {
		return append(disjoint, longest)
	}
	list := runList{stepsLeft: maxRuns + len(overlapping)}
	for _, g := range overlapping {
		list.add(g.clipped(others.start, others.end), 0)
	}
	if list.stepsLeft < 0 {
		list.runs = []loclist.Range{{Start: others.start, End: others.end}}
	}
	disjoint = append(disjoint, longest.clipped(0, others.start))
	for _, run := range loclist.Merge(list.runs) {
		disjoint = append(disjoint, segment{start: run.Start, end: run.End})
	}
	return append(disjoint, longest.clipped(others.end, longest.end))
}

// runList expands segments into plain ranges of bits. It gives up when stepsLeft falls below zero.
type runList struct {
	runs      []loclist.Range
	stepsLeft int
}

// add appends the runs of a segment, moved up by shift bits.
func (l *runList) add(g segment, shift uint64) {
	l.stepsLeft--
	if g.start >= g.end {
		return
	}
	if g.inner == nil {
		l.runs = append(l.runs, loclist.Range{Start: shift + g.start, End: shift + g.end})
		return
	}
	for at := g.start - (g.start-g.origin)%g.period; at < g.end && l.stepsLeft >= 0; at += g.period {
		for i := 0; i < len(g.inner.segments) && l.stepsLeft >= 0; i++ {
			l.add(g.inner.segments[i].clipped(max(at, g.start)-at, min(g.end-at, g.period)), shift+at)
		}
	}
}
