package locate

import (
	"math"
	"sort"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
)

// Timeline is a location attribute as a function of the PC.
type Timeline struct {
	Attribute elfdw.Location
	// Entries are those of the list, as they are encoded.
	Entries []loclist.Entry

	spans  []loclist.Span // the entries, resolved into disjoint ranges
	single [1][]byte
	err    error
}

// load reuses the timeline's memory.
func (t *Timeline) load(location elfdw.Location, overlap loclist.Overlap, reader *elfdw.Reader) {
	t.Attribute = location
	t.resolve(overlap, reader)
}

// resolve is load for an Attribute that has been set, which spares copying it.
func (t *Timeline) resolve(overlap loclist.Overlap, reader *elfdw.Reader) {
	t.Entries = t.Entries[:0]
	t.spans = t.spans[:0]
	t.err = nil
	t.single[0] = t.Attribute.Bytes
	if t.Attribute.Kind == elfdw.ListLocation {
		t.resolveList(overlap, reader)
	}
}

func (t *Timeline) resolveList(overlap loclist.Overlap, reader *elfdw.Reader) {
	t.Entries = t.Attribute.AppendEntries(t.Entries)
	t.err = reader.Err()
	if t.err != nil {
		return
	}
	var err error
	t.spans, err = loclist.Resolve(t.spans, t.Entries, overlap)
	if err != nil {
		t.err = t.Attribute.Holder.Errorf("location list: %w", err)
	}
}

// at returns the expressions that hold at pc, and the PC up to which they do.
func (t *Timeline) at(pc uint64) (expressions [][]byte, until uint64) {
	if t.Attribute.Kind == elfdw.SingleLocation {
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

// BytesOutside counts the bytes that have an expression of their own but are not in scope.
func (t *Timeline) BytesOutside(scope loclist.Ranges) uint64 {
	for i := range t.Entries {
		if t.Entries[i].Kind == loclist.Default {
			return 0
		}
	}
	var outside uint64
	for i := range t.spans {
		span := &t.spans[i]
		if len(span.Expressions[0]) == 0 {
			continue
		}
		outside += span.Range.End - span.Range.Start
		for len(scope) > 0 && scope[0].End <= span.Range.Start {
			scope = scope[1:]
		}
		for _, r := range scope {
			if r.Start >= span.Range.End {
				break
			}
			r = r.Intersect(span.Range)
			outside -= r.End - r.Start
		}
	}
	return outside
}
