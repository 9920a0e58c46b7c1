package page

import (
	"cmp"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
)

// layout lays the ranges of a body end to end, from the one at which it is entered. A position
// counts bytes from the start of that, so a cold part needs no empty space, and a kernel's
// addresses need not fit JavaScript's numbers.
type layout struct {
	ranges loclist.Ranges
	starts []uint64 // the position of each range
	first  int      // the range at position 0
}

// piece is one range of a layout. In an object file its address counts from the start of its section.
type piece struct {
	Address report.Address `json:"address"`
	Size    uint64         `json:"size"`
	Section string         `json:"section,omitempty"`
}

func layoutOf(b *body) layout {
	l := layout{ranges: b.extent()}
	l.starts = make([]uint64, len(l.ranges))
	l.first = entryRange(b, l.ranges)
	var position uint64
	for n := range l.ranges {
		i := (l.first + n) % len(l.ranges)
		l.starts[i] = position
		position += l.ranges[i].End - l.ranges[i].Start
	}
	return l
}

// entryRange returns the index of the range that has the entry point. A saved report has no entry
// points, so there it picks the largest range.
func entryRange(b *body, ranges loclist.Ranges) int {
	if b.code != nil {
		return (len(ranges) - len(ranges.From(b.code.EntryPC()))) % len(ranges)
	}
	return slices.Index(ranges, slices.MaxFunc(ranges, func(a, b loclist.Range) int { return cmp.Compare(a.End-a.Start, b.End-b.Start) }))
}

// inOrder takes a list that is sorted by address, and sorts it by position.
func inOrder[T any](l layout, items []T, pcOf func(T) uint64) []T {
	first := sort.Search(len(items), func(i int) bool { return pcOf(items[i]) >= l.ranges[l.first].Start })
	return slices.Concat(items[first:], items[:first])
}

func startOf(r loclist.Range) uint64 { return r.Start }

func (l layout) position(pc uint64) (uint64, bool) {
	rest := l.ranges.From(pc)
	if len(rest) == 0 || pc < rest[0].Start {
		return 0, false
	}
	return l.starts[len(l.ranges)-len(rest)] + pc - rest[0].Start, true
}

// spans turns address ranges into positions. Each must be inside one range of the layout.
func (l layout) spans(ranges []loclist.Range) [][2]uint64 {
	spans := make([][2]uint64, len(ranges))
	for i, r := range inOrder(l, ranges, startOf) {
		start, _ := l.position(r.Start)
		spans[i] = [2]uint64{start, start + r.End - r.Start}
	}
	return spans
}

func (l layout) pieces(b *body) []piece {
	pieces := make([]piece, len(l.ranges))
	for i, r := range inOrder(l, l.ranges, startOf) {
		pieces[i] = piece{Address: report.Address(r.Start), Size: r.End - r.Start}
		if b.code == nil {
			continue
		}
		section, offset := b.code.Entry.Unit().File().SectionRelative(r.Start)
		pieces[i].Section = text.Valid(section)
		pieces[i].Address = report.Address(offset)
	}
	return pieces
}
