package eval

import (
	"slices"

	"github.com/dwloc/dwloc/eval/internal/sym"
)

// overlay runs DW_OP_overlay, which puts part of a location on top of a base (DWARF issue 251120.1).
// If it is not opaque, as in DW_OP_overlay_copy, the base stays live under it (251017.1).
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
		parts := m.runtimeParts(source, start, width, opaque)
		m.overlayAtRunTime(base, parts, opaque)
	} else {
		m.overlayAt(base, source, int64(offset.K), int64(width.K), opaque)
	}
	m.pushOpen(base)
}

// pushOpen pushes the result of an overlay or a copy, so that a piece which follows goes at its end. A
// composite over endless storage keeps its own place for the next piece.
func (m *machine) pushOpen(l *location) {
	if l.extent.end != unbounded || !l.open {
		l.open, l.cursor = true, l.extent.end
	}
	m.pushLocation(l)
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

// overlayAt lays width bits of source over base, at a constant offset.
func (m *machine) overlayAt(base, source *location, offset, width int64, opaque bool) {
	start := m.position(base.offset + offset)
	if start < base.extent.start {
		m.fail(ErrInvalid, "the overlay starts %d bits before the base's storage", base.extent.start-start)
	}
	covers := span{start, m.position(start + width)}
	// A register is taken to hold an address. Past that, its size decides whether the storage grows, and
	// on a big-endian machine which of its bits come first.
	if sure := int64(m.generic.Bits); base.unsized && (covers.end-base.offset > sure || m.enc.BigEndian && m.size != unbounded && m.size > sure) {
		m.fail(ErrUnsupported, "the result is unknown: it depends on the size of the base's register, which is not known for this machine")
	}
	parts := shiftedParts(m.takeAll(source, width), start)
	if opaque {
		base.addLayer(parts, 0, covers)
	} else {
		base.addLayer(append(parts, m.marksOver(base, parts, covers)...), 0, span{})
	}
	if width > 0 {
		m.grow(base, start+width)
	}
}

// takeAll is take for operations that may not reach past the end of the storage.
func (m *machine) takeAll(l *location, width int64) []part {
	if width > l.remaining() {
		m.fail(ErrInvalid, "the width is %d bits, but the new location has only %d left", width, l.remaining())
	}
	return m.take(l, width)
}

// runtimeParts returns width bits of a location, placed at start, where either is known only at run time.
func (m *machine) runtimeParts(source *location, start, width *sym.Expr, opaque bool) []part {
	if !width.IsConst() {
		if source.compound || m.enc.BigEndian && source.unanchored {
			m.fail(ErrUnsupported, "a run-time width of %s is not supported", source.noun())
		}
		at := source.advanced(source.offset)
		at.unanchored = false
		return []part{{span: everywhere(), place: at, runtime: &runtimePosition{start, width, opaque}, uncertain: true}}
	}
	parts := withoutMarks(m.takeAll(source, int64(width.K)))
	if opaque {
		// What is undefined here hides the base, so it needs a part of its own.
		parts = covered(parts, func(*part) bool { return true }).appendOutside(parts, part{span: span{0, int64(width.K)}})
	}
	for i := range parts {
		parts[i] = m.movedAtRunTime(parts[i], start, opaque)
	}
	return parts
}

// overlayAtRunTime lays parts whose position is known only at run time over base.
func (m *machine) overlayAtRunTime(base *location, overlays []part, opaque bool) {
	if opaque && len(overlays) > 0 {
		parts := m.flatten(base.top)
		for i := range parts {
			markOverridable(&parts[i], overlays)
		}
		base.top = &layer{parts: parts}
	}
	base.addLayer(overlays, 0, span{})
	base.extent.end, base.open = unbounded, false // it may have grown
}

// markOverridable notes that opaque overlays with a run-time position may take some of p's bits.
func markOverridable(p *part, overlays []part) {
	p.overridable = true
	for _, over := range overlays {
		p.uncertain = p.uncertain || over.kind == nowhere
	}
}

// copyObject runs DW_OP_copy, which makes the whole object live in a second place.
func (m *machine) copyObject() {
	if !m.need(2) {
		return
	}
	source := m.popLocation()
	base := m.popLocation()
	if m.size == unbounded {
		reach := base.relativeExtent()
		result := m.liveInBoth(base, source, span{reach.start, max(reach.end, source.remaining())}, 0)
		result.unsized = base.unsized || source.unsized
		m.pushOpen(result)
		return
	}
	result := m.asCompound(base)
	m.overlayAt(result, source, 0, m.size, false)
	m.pushOpen(result)
}

// multiloc runs DW_OP_multiloc (DWARF issue 260227.1). The result is live in both operands, and is as
// long as the shorter.
func (m *machine) multiloc() {
	if m.need(2) {
		second := m.popLocation()
		first := m.popLocation()
		m.pushLocation(m.liveInBoth(first, second, first.relativeExtent().within(second.relativeExtent()), -unbounded))
	}
}

// liveInBoth returns storage of the given extent that is in first and, from the bit from on, in second too.
func (m *machine) liveInBoth(first, second *location, extent span, from int64) *location {
	extra := clipped(m.parts(second), second.relativeExtent().within(span{from, unbounded}))
	parts := clipped(m.parts(first), first.relativeExtent())
	parts = slices.Concat(parts, extra, m.marks(parts, extra, span{0, extent.end}))
	m.spend(len(parts))
	return compoundOf(coalesced(clipped(parts, extent)), extent)
}
