package eval

import (
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// overlay puts part of a location on top of a base (251120.1). If it is not opaque, the base
// stays live under it (251017.1).
func (m *machine) overlay(unit int64, opaque bool) {
	if !m.need(4) {
		return
	}
	width := m.popBits(unit, false)
	offset := m.popBits(unit, true)
	source := m.popLocation()
	base := m.asCompound(m.popLocation())
	if !offset.IsConst() || !width.IsConst() {
		start := sym.Binary(sym.Add, offset, sym.Word(uint64(base.offset)))
		m.overlayAtRunTime(base, m.floatedParts(source, start, width, opaque), opaque)
	} else {
		m.overlayAt(base, source, int64(offset.K), int64(width.K), opaque)
	}
	// A piece may follow, if the storage has an end for it to go at.
	if end := base.extent.end; end != unbounded {
		base.open, base.cursor = true, end
	}
	m.pushLocation(base)
}

// popBits pops a number of units, and returns it in bits.
func (m *machine) popBits(unit int64, signed bool) *sym.Expr {
	top := m.popValue()
	count := m.word(top, signed || top.negative)
	switch {
	case !count.IsConst():
		return sym.Scale(count, uint64(unit))
	case !signed && int64(count.K) < 0:
		m.fail(ErrInvalid, "the width is negative: %d", int64(count.K))
		return sym.Word(0)
	}
	return sym.Word(uint64(m.signedBits(count.K, unit)))
}

func (m *machine) overlayAt(base, source *location, offset, width int64, opaque bool) {
	start := m.position(base.offset + offset)
	if start < base.extent.start {
		m.fail(ErrInvalid, "the overlay starts %d bits before the base's storage", base.extent.start-start)
	}
	covers := span{start, m.position(start + width)}
	if !opaque {
		covers = span{}
	}
	base.cover(m.takeAll(source, width), start, covers)
	if width > 0 {
		base.extent.end = max(base.extent.end, start+width)
	}
}

// takeAll is take for operations that may not reach past the end of the storage.
func (m *machine) takeAll(l *location, width int64) []part {
	if width > l.remaining() {
		m.fail(ErrInvalid, "the width is %d bits, but the new location has only %d left", width, l.remaining())
	}
	return m.take(l, width)
}

// floatedParts returns width bits of a location, placed at start, where either is known only at run time.
func (m *machine) floatedParts(source *location, start, width *sym.Expr, opaque bool) []part {
	if !width.IsConst() {
		if source.compound || m.enc.BigEndian && source.whole {
			m.fail(ErrUnsupported, "a run-time width of %s is not supported", source.noun())
		}
		at := source.advanced(source.offset)
		at.whole = false
		return []part{{span: everywhere(), place: at, float: &float{start, width, opaque}, doubtful: true}}
	}
	parts := m.takeAll(source, int64(width.K))
	if opaque {
		// What is undefined here hides the base, so it needs a part of its own.
		parts = covered(parts, func(*part) bool { return true }).appendOutside(parts, part{span: span{0, int64(width.K)}})
	}
	for i := range parts {
		parts[i] = m.floated(parts[i], start, opaque)
	}
	return parts
}

func (m *machine) overlayAtRunTime(base *location, floating []part, opaque bool) {
	if opaque && len(floating) > 0 {
		parts := m.flatten(base.top)
		for i := range parts {
			displace(&parts[i], floating)
		}
		base.top = &layer{parts: parts}
	}
	base.cover(floating, 0, span{})
	base.extent.end, base.open = unbounded, false // it may have grown
}

// displace notes that opaque parts with a run-time position may take some of p's bits.
func displace(p *part, floating []part) {
	p.displaced = true
	for _, over := range floating {
		p.doubtful = p.doubtful || over.kind == nowhere
	}
}

// copyObject makes the whole object live in a second place.
func (m *machine) copyObject() {
	if !m.need(2) {
		return
	}
	source, base := m.popLocation(), m.popLocation()
	if m.size == unbounded {
		reach := base.reach()
		m.pushLocation(m.both(base, source, span{reach.start, max(reach.end, source.remaining())}, 0))
		return
	}
	result := m.asCompound(base)
	m.overlayAt(result, source, 0, m.size, false)
	result.open = false
	m.pushLocation(result)
}

// multiloc is live in two places, and as long as the shorter (260227.1).
func (m *machine) multiloc() {
	if m.need(2) {
		second, first := m.popLocation(), m.popLocation()
		m.pushLocation(m.both(first, second, first.reach().within(second.reach()), -unbounded))
	}
}

// both returns storage of the given extent, which is in first and, from one bit on, in second too.
func (m *machine) both(first, second *location, extent span, from int64) *location {
	extra := clipped(m.parts(second), second.reach().within(span{from, unbounded}))
	parts := append(clipped(m.parts(first), first.reach()), extra...)
	m.spend(len(parts))
	return compoundOf(coalesced(clipped(parts, extent)), extent)
}
