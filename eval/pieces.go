package eval

import (
	"fmt"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// Piece is the operand of a piece operation as it was written, before pieces are merged and
// clipped to the object.
type Piece struct {
	// Start and Size are in bits. Start counts from the start of the piece's composite.
	Start, Size uint64
	// Defined is false for a piece with no location.
	Defined bool
	// InRegister tells whether the piece is in Register, from bit BitOffset up.
	InRegister bool
	Register   arch.Register
	BitOffset  uint64
}

func emptyComposite() *location { return &location{compound: true, open: true} }

func (m *machine) isOpen(index int) bool {
	return index >= 0 && m.stack[index].location != nil && m.stack[index].location.open
}

// piece follows one rule for every dialect. A compound is open until DW_OP_piece_end; the piece is
// appended to the nearest open one, and is undefined if nothing but that is on top.
func (m *machine) piece(needsComposite bool, size, offset int64) {
	source := undefinedLocation()
	if top := len(m.stack) - 1; top >= 0 && (!m.isOpen(top) || m.isOpen(top-1)) {
		source = m.popLocation()
	}
	nearest := len(m.stack) - 1
	for nearest >= 0 && !m.isOpen(nearest) {
		nearest--
	}
	composite := emptyComposite()
	if m.spend((len(m.stack) - nearest) / 8); nearest >= 0 {
		// DWARF 5 evaluates each piece on a stack of its own, so what it left there is dropped.
		*composite = *m.stack[nearest].location
		m.stack = m.stack[:nearest]
	} else if needsComposite {
		m.fail(ErrInvalid, "needs a composite under the piece; start one with DW_OP_composite_stk")
	}
	m.record(source, composite.cursor-composite.offset, size, offset)
	m.appendPiece(composite, m.slice(source, size, offset), size)
	m.pushLocation(composite)
}

func (m *machine) record(source *location, start, size, offset int64) {
	if m.pieces == nil {
		m.pieces = make([]Piece, 0, 2)
	}
	piece := Piece{Start: uint64(max(start, 0)), Size: uint64(size), Defined: source.compound || source.kind != nowhere}
	if source.kind == inRegister {
		piece.InRegister, piece.Register, piece.BitOffset = true, arch.Register(source.number), uint64(source.offset+offset)
	}
	m.pieces = append(m.pieces, piece)
}

// slice returns the parts of a piece. Its offset counts from the least significant bit of a
// register or value, and in storage order anywhere else.
func (m *machine) slice(l *location, size, offset int64) []part {
	if offset == 0 {
		return m.take(l, size)
	}
	parts := m.parts(l)
	kept := parts[:0]
	for _, p := range parts {
		distance := offset
		if m.enc.BigEndian && p.whole {
			// The piece ends offset bits before the storage does.
			p.whole, p.bit, distance = false, p.bit-size-offset, 0
			if p.kind == inRegister && p.size != unbounded {
				p.span = span{size + offset - p.size, size}
			}
		}
		p.whole = false
		kept = append(kept, p.shifted(-distance))
	}
	return clipped(kept, span{0, size})
}

func (m *machine) appendPiece(composite *location, parts []part, size int64) {
	start := composite.cursor
	composite.cursor = m.position(start + size)
	erased := span{start, composite.cursor}.within(composite.extent)
	if len(parts) > 0 || !erased.empty() {
		composite.cover(parts, start, erased)
	}
	composite.extent.end = max(composite.extent.end, composite.cursor)
}

// compositeOver starts a composite in which every bit that no piece claims stays where it is (250504.1).
func (m *machine) compositeOver() {
	composite := m.asCompound(m.popLocation())
	composite.open, composite.cursor = true, composite.offset
	m.pushLocation(composite)
}

func (m *machine) pieceEnd() {
	l := *m.popLocation()
	if !l.compound {
		m.fail(ErrInvalid, "needs a composite on top of the stack")
	}
	l.open = false
	m.pushLocation(&l)
}

// repeat builds a closed composite of count pieces of one size.
func (m *machine) repeat(size int64, count uint64, piece func(index int64) []part) {
	if size == 0 || count == 0 {
		m.fail(ErrInvalid, "the size and the count must not be 0")
	}
	composite := emptyComposite()
	m.fits(int(min(count, maxMappings+1)))
	for i := int64(0); i < int64(count) && m.spend(8); i++ {
		m.appendPiece(composite, piece(i), size)
	}
	composite.open = false
	m.pushLocation(composite)
}

func (m *machine) extend(size int64, count uint64) {
	source := m.popLocation()
	m.repeat(size, count, func(int64) []part { return m.take(source, size) })
}

// selectPieces takes piece N from one of two locations, by bit N of a mask.
func (m *machine) selectPieces(size int64, count uint64) {
	if !m.need(3) {
		return
	}
	mask := m.popValue()
	one, zero := m.settled(m.popLocation(), unbounded), m.settled(m.popLocation(), unbounded)
	if m.word(mask, false); count > uint64(mask.typ.Bits) {
		m.fail(ErrInvalid, "needs a mask of %d bits, but it has %d", count, mask.typ.Bits)
	}
	m.repeat(size, count, func(i int64) []part {
		condition := sym.Extract(mask.value, uint64(i), 1)
		if condition.IsZero() {
			return m.slice(zero, size, i*size)
		} else if condition.IsConst() {
			return m.slice(one, size, i*size)
		}
		return m.either(sym.Truth(condition), m.slice(one, size, i*size), m.slice(zero, size, i*size))
	})
}

// describe completes a sentence about a storage with this extent.
func (s span) describe() string {
	if s.start != 0 || s.end == unbounded {
		return ""
	}
	return fmt.Sprintf(", which has %d bits", s.end)
}
