package eval

import "github.com/dwloc/dwloc/eval/internal/sym"

// mapCounted runs the forms of DW_OP_map that pop their width, in units of 1 or 8 bits.
func (m *machine) mapCounted(unit int64) {
	if m.need(4) {
		m.applyMap(m.popBits(unit, false))
	}
}

// applyMap runs DW_OP_map (DWARF issue 250408.1) on each bit of the source location. The bits that are
// stored within width bits of the mapped location move to the target, and the others stay.
func (m *machine) applyMap(width *sym.Expr) {
	if !m.need(3) {
		return
	}
	target := m.popLocation()
	mapped := m.popLocation()
	source := m.popLocation()
	if mapped.compound {
		m.fail(ErrUnsupported, "the mapped locations must be in one storage, not a compound one")
		return
	}
	first := mapped.advanced(mapped.offset)
	if width.IsConst() {
		m.anchor(&first, int64(width.K))
		m.takeAll(target, int64(width.K))
	}
	result := m.asCompound(source)
	var parts, added []part
	var lost []span // where one arm of a branch may no longer have a location
	for _, p := range m.flatten(result.top) {
		var moved []part
		switch start := m.positionOf(first, &p); {
		case start == nil, p.runtime != nil && p.runtime.misses(start, width):
			parts = append(parts, p)
		case p.redirected && !start.IsConst():
			// The proposal has a producer keep the regions of a series apart, so an earlier target stays.
			parts = append(parts, p)
		case p.runtime != nil:
			m.fail(ErrUnsupported, "the mapped locations may overlap storage that has a run-time start")
		case start.IsConst() && width.IsConst():
			run := span{int64(start.K), int64(start.K + width.K)}
			parts = spans{run}.appendOutside(parts, p)
			moved = shiftedParts(m.take(target, int64(width.K)), run.start)
			if p.condition != nil {
				moved = covered(moved, isFixed).appendOutside(moved, part{span: run})
			}
			moved = restrictTo(&p, moved)
		default:
			moved = restrictTo(&p, m.runtimeParts(target, start, width, true))
			markOverridable(&p, moved)
			parts = append(parts, p)
		}
		if p.condition != nil {
			lost = append(lost, covered(moved, func(q *part) bool { return q.kind == nowhere && !q.mark })...)
		}
		for _, q := range moved {
			q.redirected = true
			added = append(added, q)
		}
		if !m.fits(len(parts) + len(added)) {
			return
		}
	}
	m.spend(len(added))
	result.top = &layer{parts: m.markUncertain(append(parts, added...), joined(lost))}
	result.open = source.open
	m.pushLocation(result)
}

// markUncertain marks the conditional parts within some bits as no longer certain.
func (m *machine) markUncertain(parts []part, bits spans) []part {
	if len(bits) == 0 {
		return parts
	}
	var marked []part
	for _, p := range parts {
		for piece, inside := range bits.split(p.span) {
			q := p
			q.span, q.uncertain = piece, p.uncertain || inside && p.condition != nil
			marked = append(marked, q)
		}
		if !m.fits(len(marked)) {
			return nil
		}
	}
	return marked
}

// misses reports whether width bits at start, which counts from the part's first bit, are surely outside the part.
func (f *runtimePosition) misses(start, width *sym.Expr) bool {
	if !start.IsConst() || !width.IsConst() || !f.width.IsConst() || f.width.K == unbounded {
		return false
	}
	return span{int64(start.K), int64(start.K + width.K)}.within(span{0, int64(f.width.K)}).empty()
}

// positionOf returns how far a place lies beyond that of p, in bits, or nil if it is in other storage.
func (m *machine) positionOf(at place, p *part) *sym.Expr {
	switch {
	case p.kind != at.kind || p.kind == nowhere || !sym.Equal(p.space, at.space):
		return nil
	case p.kind != inMemory && (p.number != at.number || !sym.Equal(p.expr, at.expr)):
		return nil
	case p.kind != inMemory:
		return sym.Word(uint64(at.bit - p.bit))
	case inFrame(p.expr) && at.expr == nil, inFrame(at.expr) && p.expr == nil:
		return nil // the stack is not at an absolute address
	}
	bytes := sym.Narrow(sym.Binary(sym.Sub, at.address(), p.address()), m.generic.Bits)
	if bytes.IsConst() {
		distance := sym.Signed(bytes.K, m.generic.Bits)
		if distance > maxBits/8 || distance < -maxBits/8 {
			return nil
		}
		bytes = sym.Word(uint64(distance))
	}
	return sym.Binary(sym.Add, sym.Scale(bytes, 8), sym.Word(uint64(at.bit-p.bit)))
}

func inFrame(base *sym.Expr) bool { return sym.Equal(base, cfa) || sym.Equal(base, frameBase) }

// restrictTo limits parts that replace some of p to the bits and the condition of p.
func restrictTo(p *part, parts []part) []part {
	for i := range parts {
		q := &parts[i]
		q.condition = conjunction(p.condition, q.condition)
		q.uncertain, q.overridable = q.uncertain || p.uncertain, q.overridable || p.overridable
	}
	return clipped(parts, p.span)
}
