package eval

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// Map is compound storage in canonical form: mappings sorted by first bit, each as long as it can
// be, with opaque overrides already applied. Every bit of the object is in at least one mapping.
// Two mappings over the same bits mean that those bits are live in both places.
type Map []Mapping

// origin is what the mappings of one evaluation share.
type origin struct {
	arch        *arch.Arch
	addressBits uint32
	bigEndian   bool
	defect      defect
	pieces      []Piece
	oneSided    spans // the bits that a copy leaves undefined on one side only
}

// finish returns the map of the object at l.
func (m *machine) finish(l *location) Map {
	o := &origin{arch: m.arch, addressBits: m.generic.Bits, bigEndian: m.enc.BigEndian, defect: m.defect, pieces: m.pieces}
	end := m.size
	if end == unbounded && l.remaining() > 0 {
		end = l.remaining()
	}
	if at := l.advanced(l.offset); !l.compound && (end <= l.remaining() || l.unanchored && l.kind == implicit) {
		m.anchor(&at, end)
		return Map{o.mapping(&part{span: span{0, end}, place: at})}
	}
	parts := m.take(l, m.size)
	if m.marked > 0 {
		o.oneSided = covered(parts, isMark)
		parts = withoutMarks(parts)
	}
	return o.canonical(parts, end)
}

// canonical makes a map of the first end bits. It reuses parts.
func (o *origin) canonical(parts []part, end int64) Map {
	parts = coalesced(clipped(parts, span{0, end}))
	parts = withUndefined(parts, end)
	result := make(Map, len(parts))
	tied := false
	for i := range parts {
		result[i] = o.mapping(&parts[i])
		tied = tied || i > 0 && parts[i].start <= parts[i-1].start
	}
	if tied {
		slices.SortStableFunc(result, compareMappings)
	}
	return result
}

// withUndefined fills the gaps between sorted parts, and drops undefined parts where others are certain.
func withUndefined(parts []part, end int64) []part {
	if slices.ContainsFunc(parts, func(p part) bool { return p.kind == nowhere }) {
		certain := covered(parts, (*part).certain)
		var kept []part
		for _, p := range parts {
			if p.kind == nowhere && p.runtime == nil {
				kept = certain.appendOutside(kept, p)
			} else {
				kept = append(kept, p)
			}
		}
		parts = coalesced(kept)
	}
	reached := int64(0)
	for _, p := range parts {
		if !isFixed(&p) {
			continue
		}
		if p.start > reached {
			parts = append(parts, part{span: span{reached, p.start}})
		}
		reached = max(reached, p.end)
	}
	if reached < end {
		parts = append(parts, part{span: span{reached, end}})
	}
	return parts
}

// compareMappings orders by first bit, and then so that the order in which copies were made does
// not show. Mappings with a run-time start come last and keep their order, which matters.
func compareMappings(a, b Mapping) int {
	x, y := &a.part, &b.part
	if x.start != y.start || x.runtime != nil || y.runtime != nil {
		return cmp.Or(cmp.Compare(x.start, y.start), compareBools(x.runtime != nil, y.runtime != nil))
	}
	return cmp.Or(
		cmp.Compare(y.end, x.end), compareBools(x.kind == nowhere, y.kind == nowhere),
		compareBools(x.kind != inMemory, y.kind != inMemory), cmp.Compare(a.Kind, b.Kind),
		compareIDs(x.expr, y.expr), cmp.Compare(int64(x.number), int64(y.number)), cmp.Compare(x.bit, y.bit),
		compareIDs(x.space, y.space), compareIDs(x.condition, y.condition), compareBools(x.uninitialized, y.uninitialized),
	)
}

func compareBools(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return 1
	}
	return -1
}

func compareIDs(a, b *sym.Expr) int {
	x, y := a.ID(), b.ID()
	return slices.Compare(x[:], y[:])
}

// Union returns the map of an object that is live in all of maps at once, as it is where the
// entries of a location list overlap. A bit is undefined only if it is undefined in all of them.
func Union(maps ...Map) Map {
	if len(maps) == 1 {
		return maps[0]
	}
	var o origin
	var parts []part
	var pieces []Piece
	var oneSided []span
	var end int64
	var worst defect
	for _, m := range maps {
		if len(m) > 0 && m[0].origin != nil {
			o = *m[0].origin
			pieces = append(pieces, m.Pieces()...)
			oneSided = append(oneSided, o.oneSided...)
			worst = max(worst, o.defect)
			parts = m.appendParts(parts)
			end = max(end, m.end())
		}
	}
	if end == 0 {
		return nil
	}
	o.pieces = pieces
	o.defect = worst
	o.oneSided = joined(oneSided)
	return o.canonical(parts, end)
}

// appendParts appends the part behind each mapping, except the undefined ones that only fill gaps.
func (m Map) appendParts(parts []part) []part {
	for i := range m {
		if p := &m[i].part; p.kind != nowhere || p.condition != nil || p.runtime != nil {
			parts = append(parts, *p)
		}
	}
	return parts
}

func (m Map) end() int64 {
	var end int64
	for i := range m {
		end = max(end, m[i].part.end)
	}
	return end
}

// location turns a map back into a location. Plain memory gets its address back, and with it
// whatever lies around the object.
func (m Map) location() *location {
	if len(m) == 1 && m[0].Kind == KindMemory && m[0].part.condition == nil && m[0].part.runtime == nil {
		return &location{place: m[0].part.place, extent: everywhere()}
	}
	return compoundOf(m.appendParts(nil), span{0, m.end()})
}

// Pieces returns the pieces that the expression was written with, which the caller must not change.
// After [Union] it has those of each map in turn.
func (m Map) Pieces() []Piece {
	if len(m) == 0 || m[0].origin == nil {
		return nil
	}
	return m[0].origin.pieces
}

// WithCFA returns the map with "cfa" replaced by a register plus an offset.
func (m Map) WithCFA(register arch.Register, offset int64) Map {
	if len(m) == 0 || m[0].origin == nil {
		return m
	}
	parts := m.appendParts(nil)
	for i := range parts {
		parts[i].replaceCFA(register, offset)
	}
	return m[0].origin.canonical(parts, m.end())
}

func (p *part) replaceCFA(register arch.Register, offset int64) {
	value := sym.JoinOffset(sym.RegisterValue(uint32(register), sym.WordBits), uint64(offset), false)
	if p.kind == inMemory {
		p.expr, p.number, p.isAddress = sym.SplitOffset(sym.Replace(p.address(), cfa, value))
	} else {
		p.expr = sym.Replace(p.expr, cfa, value)
	}
	p.condition = sym.Replace(p.condition, cfa, value)
	if f := p.runtime; f != nil {
		p.runtime = &runtimePosition{sym.Replace(f.start, cfa, value), sym.Replace(f.width, cfa, value), f.opaque}
	}
}

// window returns the parts within bits [start, end), where an end of 0 is the end of the object.
func (m Map) window(start, end uint64) ([]part, span) {
	window := span{int64(min(start, unbounded)), min(int64(min(end, unbounded)), m.end())}
	if end == 0 {
		window.end = m.end()
	}
	return clipped(m.appendParts(nil), window), window
}

// Read answers "where do I read bits [start, end)?" with one place for each bit, in order: an
// undefined mapping where there is none. Of several copies it prefers one that is certain, then a
// register, then memory, then a value. Where the place depends on a condition or a run-time start
// it returns every candidate. An end of 0 is the end of the object.
func (m Map) Read(start, end uint64) Map {
	parts, window := m.window(start, end)
	if window.empty() {
		return nil
	}
	var chosen []part
	var taken spans
	for _, kind := range [...]storageKind{inRegister, inMemory, implicit} {
		reached, count := window.start, len(chosen)
		for _, p := range parts {
			p.start = max(p.start, reached)
			if p.kind == kind && p.isPlain() && !p.empty() {
				chosen = taken.appendOutside(chosen, p)
				reached = p.end
			}
		}
		if len(chosen) > count {
			taken = covered(chosen, (*part).certain)
		}
	}
	for _, p := range parts {
		if !p.isPlain() {
			chosen = taken.appendOutside(chosen, p)
		}
	}
	// Filling the gaps from bit 0 adds one undefined mapping that may reach into the window.
	result := m[0].origin.canonical(chosen, window.end)
	if result[0].part.end <= window.start {
		return result[1:]
	}
	result[0].part.start = max(result[0].part.start, window.start)
	result[0].Start = uint64(result[0].part.start)
	return result
}

// isPlain reports whether a part holds its bits in one fixed place, whatever happens at run time.
func (p *part) isPlain() bool {
	return p.certain() && p.condition == nil && p.runtime == nil && !p.overridable
}

// Write answers "which places must a write to bits [start, end) update?" with every register and
// memory mapping of those bits. It also reports whether that is enough: it is not if some bit is
// undefined, or has a copy that is computed and cannot be changed. An end of 0 is the end of the object.
func (m Map) Write(start, end uint64) (places Map, complete bool) {
	parts, window := m.window(start, end)
	stored := slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.kind != inRegister && p.kind != inMemory })
	for i := range stored {
		places = append(places, m[0].origin.mapping(&stored[i]))
	}
	certain := covered(stored, (*part).certain)
	inside := end == 0 || end <= uint64(m.end())
	return places, inside && len(stored) == len(parts) && len(certain) == 1 && certain[0] == window
}
