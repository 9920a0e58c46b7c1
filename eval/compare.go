package eval

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/eval/internal/sym"
)

// Difference is a run of bits that two maps keep in different places.
type Difference struct {
	// Start and End are as in a [Mapping].
	Start, End uint64
	// This and Other are the mappings of those bits in each map.
	This, Other Map
}

// Differences returns the bits on which two maps of one object disagree, in order, or nil if they mean
// the same. How a map is divided into mappings does not matter, and bits past its end are undefined.
// Values are compared once simplified, so two formulas that only deeper algebra shows equal do differ.
func (m Map) Differences(other Map) []Difference {
	if slices.EqualFunc(m, other, identical) {
		return nil
	}
	var edges []int64
	for _, mapping := range slices.Concat(m, other) {
		edges = append(edges, mapping.part.start, mapping.part.end)
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	var differing []span
	this, that := sweep{ahead: m}, sweep{ahead: other}
	for i := 1; i < len(edges); i++ {
		bits := span{edges[i-1], edges[i]}
		if !sameInEachCase(this.at(bits), that.at(bits), 0) {
			differing = append(differing, bits)
		}
	}
	var differences []Difference
	this, that = sweep{ahead: m}, sweep{ahead: other}
	for _, bits := range joined(differing) {
		d := Difference{Start: uint64(bits.start), This: this.filled(bits), Other: that.filled(bits)}
		if bits.end != unbounded {
			d.End = uint64(bits.end)
		}
		differences = append(differences, d)
	}
	return differences
}

func identical(a, b Mapping) bool {
	return a.part.span == b.part.span && a.part.identity() == b.part.identity()
}

// sweep gives the mappings of a map for one run of bits after another.
type sweep struct{ ahead, current Map }

// at returns the mappings that say something about some bits, cut down to those.
func (s *sweep) at(bits span) (cut Map) {
	for len(s.ahead) > 0 && s.ahead[0].part.start < bits.end {
		s.current = append(s.current, s.ahead[0])
		s.ahead = s.ahead[1:]
	}
	s.current = slices.DeleteFunc(s.current, func(m Mapping) bool { return m.part.end <= bits.start })
	for _, m := range s.current {
		if p := m.part; p.kind != nowhere || p.runtime != nil {
			p.span = p.within(bits)
			cut = append(cut, m.origin.mapping(&p))
		}
	}
	return cut
}

// filled is at with undefined mappings for the bits that have no other.
func (s *sweep) filled(bits span) Map {
	cut := s.at(bits)
	for gap, inside := range covered(cut.appendParts(nil), isFixed).split(bits) {
		if !inside {
			cut = append(cut, new(origin).mapping(&part{span: gap}))
		}
	}
	slices.SortStableFunc(cut, compareMappings)
	return cut
}

// sameInEachCase compares the mappings that two maps have for the same bits, however run-time branches go.
func sameInEachCase(a, b Map, depth int) bool {
	if samePlaces(a, b) {
		return true
	}
	condition := cmp.Or(a.outermostCondition(), b.outermostCondition(), a.outermostChoice(), b.outermostChoice())
	if condition == nil || depth == maxCaseDepth {
		return false
	}
	opposite := sym.Negate(condition)
	return sameInEachCase(a.assuming(condition), b.assuming(condition), depth+1) &&
		sameInEachCase(a.assuming(opposite), b.assuming(opposite), depth+1)
}

func samePlaces(a, b Map) bool {
	overridden := slices.ContainsFunc(a, Mapping.Overrides)
	matches := func(x, y *Mapping) bool {
		return samePlace(x, y) && (!overridden || x.part.runtime != nil || x.part.overridable == y.part.overridable)
	}
	for i := range b {
		if !slices.ContainsFunc(a, func(x Mapping) bool { return matches(&x, &b[i]) }) {
			return false
		}
	}
	inB := make([]int, len(a))
	for i := range a {
		inB[i] = slices.IndexFunc(b, func(y Mapping) bool { return matches(&a[i], &y) })
		if inB[i] < 0 {
			return false
		}
		for earlier := range i {
			if inB[earlier] > inB[i] && orderMatters(a[earlier].part.runtime, a[i].part.runtime) {
				return false
			}
		}
	}
	return true
}

// orderMatters reports whether one of two parts with run-time positions may hide the other.
func orderMatters(a, b *runtimePosition) bool {
	return a != nil && b != nil && (a.opaque || b.opaque) && !a.misses(sym.Binary(sym.Sub, b.start, a.start), b.width)
}

// samePlace compares two mappings of the same bits.
func samePlace(a, b *Mapping) bool {
	p, q := &a.part, &b.part
	if p.kind != q.kind || a.Uninitialized != b.Uninitialized || !sym.Equivalent(p.condition, q.condition) || !p.runtime.same(q.runtime) {
		return false
	}
	switch p.kind {
	case inRegister:
		return p.number == q.number && a.first().bit == b.first().bit
	case inMemory:
		return a.BitOffset == b.BitOffset && sym.Equivalent(a.address(), b.address())
	case implicit:
		return sameValue(a, b)
	}
	return true
}

func (f *runtimePosition) same(other *runtimePosition) bool {
	if f == nil || other == nil {
		return f == other
	}
	return f.opaque == other.opaque && sym.Equivalent(f.start, other.start) && sym.Equivalent(f.width, other.width)
}

func sameValue(a, b *Mapping) bool {
	p, q := &a.part, &b.part
	switch width := a.width(); {
	case p.identity() == q.identity():
		return true
	case a.Kind == KindConstant && b.Kind == KindConstant && a.Bytes() != nil && b.Bytes() != nil:
		return slices.Equal(a.Bytes(), b.Bytes())
	case width > maxValueBits || max(a.lowestBit(), b.lowestBit()) > maxValueBits:
		return a.first().bit == b.first().bit && p.signed == q.signed && sym.Equivalent(p.expr, q.expr)
	default:
		return sym.Equivalent(p.valueBits(a.lowestBit(), uint32(width)), q.valueBits(b.lowestBit(), uint32(width)))
	}
}

// valueBits returns n bits of a value from bit low up. Past its width the value is extended.
func (p place) valueBits(low uint64, n uint32) *sym.Expr {
	value, top := p.expr, uint32(low)+n
	if low >= uint64(value.Width) {
		if !p.signed {
			return sym.Resize(sym.Word(0), sym.WidthFor(n), false)
		}
		signs := sym.Binary(sym.Sar, value, sym.Word(uint64(value.Width-1)))
		return sym.Narrow(sym.Resize(signs, sym.WidthFor(n), true), n)
	}
	value = sym.Narrow(sym.Resize(value, max(value.Width, sym.WidthFor(top)), p.signed), top)
	bits := sym.Narrow(sym.Resize(sym.Binary(sym.Shr, value, sym.Word(low)), sym.WidthFor(n), false), n)
	if bits.IsConst() {
		return sym.Extend(bits, n, false)
	}
	return bits
}
