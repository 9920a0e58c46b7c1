package eval

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/dwloc/dwloc/eval/internal/sym"
)

// maxImageBytes bounds a constant, and with it the cost of each operation on one.
const maxImageBytes = 1 << 24

func (m *machine) implicitValue(image []byte) {
	switch {
	case len(image) > maxImageBytes:
		m.fail(ErrLimit, "the value has more than %d bytes", maxImageBytes)
	case len(image) == 0:
		m.pushLocation(undefinedLocation())
	default:
		m.spend(len(image) / 16)
		if m.err == nil {
			m.pushLocation(m.imageLocation(image))
		}
	}
}

func (m *machine) stackValue() {
	top := m.popValue()
	signed := top.typ.Class == sym.Int || top.negative
	m.pushLocation(m.implicitLocation(sym.Extend(top.value, top.typ.Bits, signed), int64(top.typ.Bits), signed))
}

func (m *machine) markUninitialized() {
	if len(m.stack) == 0 {
		return
	}
	l := *m.popLocation()
	if l.compound {
		parts := m.flatten(l.top)
		for i := range parts {
			parts[i].uninitialized = true
		}
		l.top = &layer{parts: parts}
	} else {
		l.uninitialized = true
	}
	m.pushLocation(&l)
}

// popSpace returns an address space, or nil for the default one.
func (m *machine) popSpace() *sym.Expr {
	if space := m.word(m.popValue(), false); !space.IsZero() {
		return space
	}
	return nil
}

// deref runs DW_OP_deref and its sized and typed forms. With inSpace it runs those of DW_OP_xderef,
// which also pop an address space.
func (m *machine) deref(inSpace bool, bytes uint64, t sym.Type) {
	if bytes == 0 || bytes > uint64(t.Bits+7)/8 {
		m.fail(ErrInvalid, "cannot read %d bytes into a value of %d bits", bytes, t.Bits)
		return
	}
	var l *location
	if !inSpace {
		l = m.popLocation()
	} else if m.need(2) {
		address := m.address(m.popValue())
		l = m.memoryLocation(address, m.popSpace())
	}
	if m.err == nil {
		value := m.read(l, uint32(8*bytes))
		m.push(entry{value: sym.Resize(value, sym.WidthFor(t.Bits), false), typ: t})
	}
}

// read returns the first n bits at a location, extended with zeros.
func (m *machine) read(l *location, n uint32) *sym.Expr {
	if at := l.advanced(l.offset); at.kind == inMemory {
		return m.readMemory(at, n)
	}
	if int64(n) > l.remaining() {
		m.fail(ErrInvalid, "reads %d bits, but the storage has %d left", n, l.remaining())
		return sym.Word(0)
	}
	parts := m.take(l, int64(n))
	var cuts []span
	for _, p := range parts {
		cuts = append(cuts, p.span)
	}
	width := sym.WidthFor(n)
	total := sym.Resize(sym.Word(0), width, false)
	for s := (span{0, 0}); s.end < int64(n); {
		m.spend(len(parts))
		if m.err != nil {
			break
		}
		s = span{s.end, nextEdge(cuts, s.end, int64(n))}
		shift := s.start
		if m.enc.BigEndian {
			shift = int64(n) - s.end
		}
		bits := sym.Resize(m.readSpan(parts, s), width, false)
		total = sym.Binary(sym.Or, total, sym.Binary(sym.Shl, bits, sym.Word(uint64(shift))))
	}
	return total
}

// nextEdge returns the first start or end of a span that lies after bit.
func nextEdge(spans []span, bit, limit int64) int64 {
	for _, s := range spans {
		for _, edge := range [...]int64{s.start, s.end} {
			if edge > bit {
				limit = min(limit, edge)
			}
		}
	}
	return limit
}

// readSpan reads the bits s, which no part covers only partly. Of several copies it takes the first.
// Parts that a run-time branch chooses become a conditional value.
func (m *machine) readSpan(parts []part, s span) *sym.Expr {
	parts = slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.kind == nowhere || p.within(s).empty() })
	var value *sym.Expr
	n := uint32(s.end - s.start)
	for _, p := range parts {
		switch {
		case p.uncertain && len(parts) > 1:
			// Skip it. An uncertain part is read only if it is alone, since the read is then invalid without it.
		case p.overridable:
			m.fail(ErrUnsupported, "reads bits whose place depends on a run-time offset")
		case p.condition == nil:
			return m.readPart(&p, s.start, n)
		case value == nil:
			value = m.readPart(&p, s.start, n)
		default:
			value = sym.Choose(p.condition, m.readPart(&p, s.start, n), value)
		}
	}
	if len(parts) == 0 {
		m.fail(ErrInvalid, "reads bits [%d, %d) of the location, which are undefined", s.start, s.end)
	} else if value == nil {
		m.fail(ErrUnsupported, "reads bits whose place is known only at run time")
	}
	return cmp.Or(value, sym.Word(0))
}

// readAtRunTime reads n bits that lie a run-time distance before a place in a register or value.
func (m *machine) readAtRunTime(at place, distance *sym.Expr, n uint32) *sym.Expr {
	if at.kind == inMemory || at.size > maxValueBits {
		m.fail(ErrUnsupported, "reads bits whose place depends on a run-time offset")
		return sym.Word(0)
	}
	low := sym.Binary(sym.Sub, sym.Word(uint64(at.bit)), distance)
	if m.enc.BigEndian {
		low = sym.Binary(sym.Sub, sym.Word(-uint64(n)), low)
	}
	return sym.Extract(sym.Binary(sym.Shr, m.contents(at, uint64(at.size)), low), 0, n)
}

// readPart reads n bits of a part, from the bit start of the compound storage.
func (m *machine) readPart(p *part, start int64, n uint32) *sym.Expr {
	at := p.advanced(start)
	if p.runtime != nil {
		return m.readAtRunTime(at, p.runtime.start, n)
	}
	if at.kind == inMemory {
		return m.readMemory(at, n)
	}
	low := at.lowestBit(int64(n), m.enc.BigEndian)
	if at.kind == implicit && at.expr.IsConst() {
		m.spend(int(at.expr.Width / 128))
		return sym.Big(at.constantBits(low, uint64(n)), sym.WidthFor(n))
	}
	return sym.Extract(m.contents(at, low+uint64(n)), low, n)
}

// contents returns a register or value, with at least the given number of bits.
func (m *machine) contents(at place, bits uint64) *sym.Expr {
	const maxRegisterBits = 1 << 16
	if bits > maxRegisterBits {
		m.fail(ErrUnsupported, "reads beyond bit %d of a register or value", maxRegisterBits)
		return sym.Word(0)
	}
	width := sym.WidthFor(uint32(bits))
	if at.kind == inRegister {
		return m.registerValue(at.number, width)
	}
	return sym.Resize(at.expr, max(width, at.expr.Width), at.signed)
}

// constantBits returns n bits of a constant, from bit low up. Past its width it is extended with
// zeros or with its sign.
func (p place) constantBits(low, n uint64) *big.Int {
	bits := new(big.Int).Rsh(p.expr.Int(p.signed), uint(min(low, uint64(p.expr.Width))))
	if bits.Sign() >= 0 && uint64(bits.BitLen()) <= n {
		return bits
	}
	return bits.And(bits, sym.BigMask(uint32(n)))
}

func (m *machine) readMemory(at place, n uint32) *sym.Expr {
	loaded := (uint32(at.bit) + n + 7) &^ 7
	low := uint64(at.bit)
	if m.enc.BigEndian {
		low = uint64(loaded-n) - low
	}
	value := sym.Loaded(at.wrapped(m.generic.Bits).inSpace(), loaded)
	if loaded == n {
		return value
	}
	return sym.Extract(value, low, n)
}

// wrapped reduces the place's address, or its signed offset from a base, to the size of an address.
func (p place) wrapped(addressBits uint32) place {
	if p.expr == nil || p.isAddress {
		p.number &= sym.Mask(addressBits)
	} else {
		p.number = uint64(sym.Signed(p.number, addressBits))
	}
	return p
}
