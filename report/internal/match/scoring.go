package match

import "github.com/dwloc/dwloc/report"

// scoring is what shows whether two metric versions could score a source variable differently.
type scoring struct {
	sizeBits uint64
	// These add up its locations, whatever its type makes of them. Overflow does no harm.
	scopeBytes, starts, ends uint64

	since              int // the greatest ScoredSince
	hasRanges, unknown bool
	partial            bool // somewhere, only some of its bits have a location
}

func (s *scoring) add(v *report.Variable) {
	c := &v.Coverage
	if v.SizeBits != nil {
		s.sizeBits = max(s.sizeBits, *v.SizeBits)
	}
	s.scopeBytes += c.ScopeBytes
	s.since = max(s.since, v.ScoredSince)
	s.hasRanges = s.hasRanges || len(v.Ranges) > 0
	s.unknown = s.unknown || c.UnknownBytes > 0
	s.partial = s.partial || c.CompleteBytes != c.CoveredBytes
	for i := range v.Ranges {
		r := &v.Ranges[i]
		for j := range r.Map {
			if m := &r.Map[j]; located(m) {
				s.starts += uint64(r.PC[1]-r.PC[0]) * (m.Bits[0] + 1)
				s.ends += uint64(r.PC[1]-r.PC[0]) * m.Bits[1]
			}
		}
	}
}

// sameLocations leaves out where the pieces end if the sizes differ, since the last may end with the variable.
func (s *scoring) sameLocations(other *scoring) bool {
	return s.scopeBytes == other.scopeBytes && s.starts == other.starts && (s.ends == other.ends || s.sizeBits != other.sizeBits)
}

// DiffersByMetricVersion reports whether the builds have different metric versions, and that explains
// any difference in the variable's figures.
func (p *FunctionPair) DiffersByMetricVersion(v VariablePair) bool {
	earlier, later := p.older.bridge, p.newer.bridge
	if earlier == nil || later == nil {
		return false
	}
	inEarlier, inLater := v.Old, v.New
	if earlier.version > later.version {
		earlier, later = later, earlier
		inEarlier, inLater = inLater, inEarlier
	}
	if inLater == nil {
		return false
	}
	now := later.scoring[inLater.number]
	if now.since > earlier.version {
		return now.hasRanges || inEarlier == nil // with no location at all, it is lost by any rules
	}
	if inEarlier == nil {
		return false
	}
	then, gain := earlier.scoring[inEarlier.number], inLater.bytes.Share()-inEarlier.bytes.Share()
	if then.unknown && gain > 0 { // the earlier version could not evaluate it
		return true
	}
	// The same locations with another score: the versions disagree on the type's size or padding.
	return gain != 0 && (then.partial || now.partial) && then.sameLocations(now)
}
