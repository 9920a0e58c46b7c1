package report

import (
	"math"

	"github.com/dwloc/dwloc/eval"
)

// score is what an outcome is worth for a variable of some type.
type score struct {
	share      float64   // of the data bits that have a location
	kind       eval.Kind // of the place that holds most of them
	entryValue bool      // the share would be lower without entry values
}

func (l *locator) score(o *outcome) score {
	if o.whole {
		m := &o.storage[0]
		if m.EntryValue && l.options.NoEntryValues {
			return score{}
		}
		return score{1, m.Kind, m.EntryValue}
	}
	var byKind [eval.KindUnknown]uint64
	plain, total := l.locatedBits(o.storage, false, &byKind)
	all := plain
	if !l.options.NoEntryValues {
		clear(byKind[:])
		all, _ = l.locatedBits(o.storage, true, &byKind)
	}
	s := score{share: float64(all) / float64(total), entryValue: all > plain}
	if all < total {
		s.share = min(s.share, math.Nextafter(1, 0))
	}
	for kind, bits := range byKind {
		if bits > byKind[s.kind] {
			s.kind = eval.Kind(kind)
		}
	}
	return s
}

// locatedBits counts the data bits that are certain to have a location, and all the data bits.
// With no data bits or an unknown size, it counts as if there were one.
func (l *locator) locatedBits(storage eval.Map, withEntryValues bool, byKind *[eval.KindUnknown]uint64) (located, total uint64) {
	total = l.typ.DataBits(0, math.MaxUint64)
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
		bits := l.typ.DataBits(max(m.Start, reached), m.End)
		located, reached = located+bits, max(reached, m.End)
		byKind[m.Kind] += bits
	}
	return located, max(total, 1)
}

// coverage sums up the steps.
func (l *locator) coverage() Coverage {
	scope := l.variable.Scope
	if len(scope) == 0 {
		return Coverage{}
	}
	c := Coverage{ScopeBytes: scope.Size(), OutsideScopeBytes: l.location.bytesOutside(scope)}
	var byKind [eval.KindUnknown]uint64
	var located float64
	for i := range l.steps {
		s := &l.steps[i]
		bytes := s.End - s.Start
		if s.outcome.err != nil {
			c.UnknownBytes += bytes
		}
		if s.score.share == 0 {
			continue
		}
		c.CoveredBytes += bytes
		byKind[s.score.kind] += bytes
		located += float64(s.score.share * float64(bytes)) // the conversion forbids a fused operation, which only some machines have
		if s.score.share == 1 {
			c.CompleteBytes += bytes
		}
		if s.score.entryValue {
			c.EntryValueBytes += bytes
		}
	}
	c.BitPercent = Percent(located, float64(c.ScopeBytes))
	c.ByKind = KindBytes{
		Register: byKind[eval.KindRegister], Memory: byKind[eval.KindMemory], Value: byKind[eval.KindValue],
		Constant: byKind[eval.KindConstant], Pointer: byKind[eval.KindPointer],
	}
	return c
}
