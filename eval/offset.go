package eval

import "github.com/dwloc/dwloc/eval/internal/sym"

// offset runs DW_OP_offset, whose unit is 8 bits, or DW_OP_bit_offset, whose unit is 1.
func (m *machine) offset(unit int64) {
	if m.need(2) {
		distance := m.word(m.popValue(), true)
		base := m.popLocation()
		m.pushLocation(m.displace(base, distance, unit))
	}
}

// displace moves a location by a signed number of units of 1 or 8 bits.
func (m *machine) displace(l *location, distance *sym.Expr, unit int64) *location {
	switch {
	case l.kind == inMemory:
		return m.displaceInMemory(l, distance, unit)
	case !l.compound && l.kind == nowhere:
		return l
	case !distance.IsConst():
		return m.displaceAtRunTime(m.anchored(l, unbounded), sym.Scale(distance, uint64(unit)))
	}
	moved := *m.anchored(l, unbounded)
	moved.layout = notALayout
	moved.offset = m.position(moved.offset + m.signedBits(distance.K, unit))
	if moved.offset < moved.extent.start || moved.offset >= moved.extent.end {
		m.fail(ErrInvalid, "bit %d is outside the storage%s", moved.offset, moved.extent.describe())
	}
	return &moved
}

// position returns a bit position that was computed, and fails if it is over the limit.
func (m *machine) position(bit int64) int64 { return m.signedBits(uint64(bit), 1) }

func (m *machine) displaceInMemory(l *location, distance *sym.Expr, unit int64) *location {
	moved := *l
	variable, constant, _ := sym.SplitOffset(distance)
	if unit == 1 {
		moved.place = moved.advanced(int64(constant & 7))
		constant = uint64(int64(constant) >> 3)
	}
	moved.number += constant
	if variable == nil {
		before, after := l.number&sym.Mask(m.generic.Bits), moved.number&sym.Mask(m.generic.Bits)
		if backwards := int64(distance.K) < 0; l.expr == nil && before != after && backwards != (after < before) {
			m.fail(ErrInvalid, "the offset leaves the address space")
		}
		return &moved
	}
	if unit == 1 {
		var whole bool
		variable, whole = sym.Bytes(variable)
		if !whole {
			return m.displaceAtRunTime(l, distance)
		}
	}
	address := sym.Narrow(sym.Binary(sym.Add, moved.address(), variable), m.generic.Bits)
	moved.expr, moved.number, moved.isAddress = sym.SplitOffset(address)
	return &moved
}

// displaceAtRunTime moves a location by a number of bits that is not known. Seen from the new
// location, every part of the storage then has a run-time start.
func (m *machine) displaceAtRunTime(l *location, distance *sym.Expr) *location {
	parts := withoutMarks(m.parts(l))
	back := sym.Unary(sym.Neg, distance)
	if l.kind == inMemory {
		parts[0].start = 0
		parts[0] = m.movedAtRunTime(parts[0], back, false)
		parts[0].uncertain = false // memory goes on in both directions
		return compoundOf(parts, everywhere())
	}
	for i, p := range parts {
		if p.start == -unbounded && p.runtime == nil {
			m.fail(ErrUnsupported, "a run-time offset into storage that has no start is not supported")
			return l
		}
		p.end = min(p.end, maxBits)
		parts[i] = m.movedAtRunTime(p, back, false)
	}
	if !l.compound {
		// A valid offset stays inside the register or value. So at least as many bits follow it as
		// the largest power of two that divides the distance, the old offset and the end.
		step := sym.Alignment(distance) | uint64(l.offset) | uint64(l.extent.end)
		sure := parts[0]
		sure.span, sure.uncertain = span{0, int64(step & -step)}, false
		parts = spans{sure.span}.appendOutside([]part{sure}, parts[0])
	}
	return compoundOf(parts, everywhere())
}

// movedAtRunTime returns p moved by a distance that is known only at run time.
func (m *machine) movedAtRunTime(p part, distance *sym.Expr, opaque bool) part {
	if p.runtime != nil {
		m.fail(ErrUnsupported, "a run-time offset into storage that already has one is not supported")
		return p
	}
	p.place = p.advanced(p.start)
	p.runtime = &runtimePosition{
		start:  sym.Binary(sym.Add, distance, sym.Word(uint64(p.start))),
		width:  sym.Word(uint64(moved(p.end, -p.start))),
		opaque: opaque,
	}
	p.span = everywhere()
	p.uncertain = true
	return p
}
