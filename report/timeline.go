package report

import (
	"math"
	"sort"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
)

// timeline is a location attribute as a function of the PC.
type timeline struct {
	location elfdw.Location
	entries  []loclist.Entry
	spans    []loclist.Span
	single   [1][]byte
	err      error
}

// load reuses the timeline's memory.
func (t *timeline) load(location elfdw.Location, overlap loclist.Overlap, reader *elfdw.Reader) {
	t.location, t.entries, t.spans, t.err = location, t.entries[:0], t.spans[:0], nil
	if t.single[0] = location.Bytes; location.Kind != elfdw.ListLocation {
		return
	}
	t.entries = location.AppendEntries(t.entries)
	if t.err = reader.Err(); t.err != nil {
		return
	}
	var err error
	if t.spans, err = loclist.Resolve(t.spans, t.entries, overlap); err != nil {
		t.err = location.Holder.Errorf("location list: %w", err)
	}
}

// at returns the expressions that hold at pc, and the PC up to which they do.
func (t *timeline) at(pc uint64) (expressions [][]byte, until uint64) {
	if t.location.Kind == elfdw.SingleLocation {
		return t.single[:], math.MaxUint64
	}
	switch i := sort.Search(len(t.spans), func(i int) bool { return t.spans[i].Range.End > pc }); {
	case i == len(t.spans):
		return nil, math.MaxUint64
	case t.spans[i].Range.Start > pc:
		return nil, t.spans[i].Range.Start
	default:
		return t.spans[i].Expressions, t.spans[i].Range.End
	}
}

// bytesOutside counts the bytes that have an expression of their own but are not in scope.
func (t *timeline) bytesOutside(scope loclist.Ranges) uint64 {
	for i := range t.entries {
		if t.entries[i].Kind == loclist.Default {
			return 0
		}
	}
	var outside uint64
	for _, span := range t.spans {
		if len(span.Expressions[0]) == 0 {
			continue
		}
		outside += span.Range.End - span.Range.Start
		for _, r := range scope.From(span.Range.Start) {
			if r = r.Intersect(span.Range); r.Empty() {
				break
			}
			outside -= r.End - r.Start
		}
	}
	return outside
}
