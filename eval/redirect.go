package eval

import "github.com/dwloc/dwloc/eval/internal/sym"

func (m *machine) mapCounted(unit int64) {
	if m.need(4) {
		m.redirect(m.popBits(unit, false))
	}
}

// redirect is DW_OP_map (250408.1), applied to each bit of the source on its own: those that lie in
// a run of mapped bits move to the target, and the others stay.
func (m *machine) redirect(width *sym.Expr) {
	if !m.need(3) {
		return
	}
	target, mapped, source := m.popLocation(), m.popLocation(), m.popLocation()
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
	for _, p := range m.flatten(result.top) {
		switch start := m.positionOf(first, &p); {
		case start == nil:
			parts = append(parts, p)
		case start.IsConst() && width.IsConst():
			run := span{int64(start.K), int64(start.K + width.K)}
			parts = spans{run}.appendOutside(parts, p)
			added = append(added, inherit(&p, shiftedParts(m.take(target, int64(width.K)), run.start))...)
		default:
			floating := inherit(&p, m.floatedParts(target, start, width, true))
			displace(&p, floating)
			parts, added = append(parts, p), append(added, floating...)
		}
		if !m.fits(len(parts) + len(added)) {
			return
		}
	}
	m.spend(len(added))
	result.top = &layer{parts: append(parts, added...)}
	result.open = source.open
	m.pushLocation(result)
}

// positionOf returns the bit of the compound at which p would reach a place, or nil if it never does.
func (m *machine) positionOf(at place, p *part) *sym.Expr {
	switch {
	case p.kind != at.kind || p.kind == nowhere || p.float != nil || !sym.Equal(p.space, at.space):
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

// inherit limits parts that replace some of p to where and when p applied.
func inherit(p *part, parts []part) []part {
	for i := range parts {
		q := &parts[i]
		q.condition = conjunction(p.condition, q.condition)
		q.doubtful, q.displaced = q.doubtful || p.doubtful, q.displaced || p.displaced
	}
	return clipped(parts, p.span)
}
