package locate

import (
	"math"

	"github.com/dwloc/dwloc/eval"
)

// Score says how much of a variable an outcome locates. Padding does not count.
type Score struct {
	Share      float64   // of the data bits that have a location
	Kind       eval.Kind // of the place that holds most of them
	EntryValue bool      // the share would be lower without entry values
}

func (l *Locator) score(o *Outcome) Score {
	if o.Whole {
		m := &o.Storage[0]
		if m.EntryValue && l.options.NoEntryValues {
			return Score{}
		}
		return Score{1, m.Kind, m.EntryValue}
	}
	var byKind [eval.KindUnknown]uint64
	plain, total := l.locatedBits(o.Storage, false, &byKind)
	all := plain
	if !l.options.NoEntryValues {
		clear(byKind[:])
		all, _ = l.locatedBits(o.Storage, true, &byKind)
	}
	s := Score{Share: float64(all) / float64(total), EntryValue: all > plain}
	if all < total {
		s.Share = min(s.Share, math.Nextafter(1, 0))
	}
	for kind, bits := range byKind {
		if bits > byKind[s.Kind] {
			s.Kind = eval.Kind(kind)
		}
	}
	return s
}

// locatedBits counts the data bits that are certain to have a location, and all the data bits.
// With no data bits or an unknown size, it counts as if there were one.
func (l *Locator) locatedBits(storage eval.Map, withEntryValues bool, byKind *[eval.KindUnknown]uint64) (located, total uint64) {
	total = l.Type.DataBits(0, math.MaxUint64)
	var reached uint64
	for i := range storage {
		m := &storage[i]
		if m.Kind == eval.KindUndefined || m.EntryValue && !withEntryValues || !m.Certain() {
			continue
		}
		if total == 0 {
			byKind[m.Kind] = 1
			return 1, 1
		}
		bits := l.Type.DataBits(max(m.Start, reached), m.End)
		located += bits
		reached = max(reached, m.End)
		byKind[m.Kind] += bits
	}
	return located, max(total, 1)
}
