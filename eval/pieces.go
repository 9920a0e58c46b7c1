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
	// Intermediate is set unless the piece lays out the object itself. Its composite is then part of
	// another, is offset, lies over other storage, or is not the result, so Start is no bit of the object.
	Intermediate bool
}

// pieceLink is a list of indexes into machine.pieces, last piece first.
type pieceLink struct {
	index    int
	previous *pieceLink
}

// notALayout marks a composite whose pieces, however many follow, need not add up to the object.
var notALayout = &pieceLink{}

// markLayout clears Intermediate in the pieces that lay out the result.
func (m *machine) markLayout(result *location) {
	for link := result.layout; link != nil && link != notALayout; link = link.previous {
		m.pieces[link.index].Intermediate = false
	}
}

func emptyComposite() *location { return &location{compound: true, open: true} }

// isOpen reports whether the stack entry at index is a composite that pieces can be appended to.
func (m *machine) isOpen(index int) bool {
	return index >= 0 && m.stack[index].location != nil && m.stack[index].location.open
}

// piece runs DW_OP_piece, DW_OP_bit_piece and their _stk forms, by one rule for DWARF 5 and the
// proposals. A composite is open until DW_OP_piece_end, and the piece is appended to the open one
// nearest the top of the stack. The piece is undefined if no location lies above that composite.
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
	m.spend((len(m.stack) - nearest) / 8)
	if nearest >= 0 {
		// DWARF 5 evaluates each piece on a stack of its own, so what it left there is dropped.
		*composite = *m.stack[nearest].location
		m.stack = m.stack[:nearest]
		m.checkAppendable(composite)
	} else if needsComposite {
		m.fail(ErrInvalid, "needs a composite under the piece; start one with DW_OP_composite_stk")
	}
	if needsComposite || composite.layout == notALayout {
		composite.layout = notALayout
	} else {
		composite.layout = &pieceLink{len(m.pieces), composite.layout}
	}
	m.recordPiece(source, composite.cursor-composite.offset, size, offset)
	m.appendPiece(composite, m.pieceParts(source, size, offset), size)
	m.pushLocation(composite)
}

// checkAppendable fails if the place of the next piece is the end of storage that has no known end.
func (m *machine) checkAppendable(composite *location) {
	switch endless := composite.cursor == unbounded; {
	case composite.unsized && (endless || composite.layout != notALayout):
		m.fail(ErrUnsupported, "the result is unknown: the piece goes after a register whose size is not known for this machine")
	case endless && composite.extent.start == -unbounded:
		m.fail(ErrInvalid, "nothing can be appended to storage that spans all of memory")
	case endless:
		m.fail(ErrUnsupported, "the piece goes after storage whose size is known only at run time")
	}
}

// recordPiece keeps a piece as it was written, for [Map.Pieces].
func (m *machine) recordPiece(source *location, start, size, offset int64) {
	if m.pieces == nil {
		m.pieces = make([]Piece, 0, 2)
	}
	piece := Piece{Start: uint64(max(start, 0)), Size: uint64(size), Defined: source.compound || source.kind != nowhere, Intermediate: true}
	if source.kind == inRegister {
		piece.InRegister = true
		piece.Register = arch.Register(source.number)
		piece.BitOffset = uint64(source.offset + offset)
	}
	m.pieces = append(m.pieces, piece)
}

// pieceParts returns the parts of a piece. Its offset counts from the least significant bit of a
// register or value, and in storage order anywhere else.
func (m *machine) pieceParts(l *location, size, offset int64) []part {
	if offset == 0 {
		return m.take(l, size)
	}
	parts := m.parts(l)
	kept := parts[:0]
	for _, p := range parts {
		distance := offset
		if m.enc.BigEndian && p.unanchored {
			// The piece ends offset bits before the storage does.
			p.bit -= size + offset
			distance = 0
			if p.kind == inRegister && p.size != unbounded {
				p.span = span{size + offset - p.size, size}
			}
		}
		p.unanchored = false
		kept = append(kept, p.shifted(-distance))
	}
	return clipped(kept, span{0, size})
}

func (m *machine) appendPiece(composite *location, parts []part, size int64) {
	start := composite.cursor
	composite.cursor = m.position(start + size)
	erased := span{start, composite.cursor}.within(composite.extent)
	if len(parts) > 0 || !erased.empty() {
		composite.addLayer(parts, start, erased)
	}
	m.grow(composite, composite.cursor)
}

// grow makes compound storage reach a bit. None is larger than memory (DWARF issues 250504.1 and 251017.1).
func (m *machine) grow(l *location, end int64) {
	// Wider addresses reach past maxBits, and beside narrower ones other address spaces may be larger.
	if bits := m.generic.Bits; bits == 32 && end > 8<<bits {
		m.fail(ErrInvalid, "the storage would have %d bits, which is more than all of memory", end)
	}
	l.extent.end = max(l.extent.end, end)
}

// compositeOver runs DW_OP_composite_stk (DWARF issue 250504.1). It opens a composite over a location,
// which keeps every bit that no later piece replaces.
func (m *machine) compositeOver() {
	composite := m.asCompound(m.popLocation())
	composite.open, composite.cursor = true, composite.offset
	composite.layout = notALayout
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
	for i := range int64(count) {
		m.spend(8)
		if m.err != nil {
			break
		}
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
	one := m.anchored(m.popLocation(), unbounded)
	zero := m.anchored(m.popLocation(), unbounded)
	m.word(mask, false) // fails unless the mask is an integer
	if count > uint64(mask.typ.Bits) {
		m.fail(ErrInvalid, "needs a mask of %d bits, but it has %d", count, mask.typ.Bits)
	}
	m.repeat(size, count, func(i int64) []part {
		condition := sym.Extract(mask.value, uint64(i), 1)
		if condition.IsZero() {
			return m.pieceParts(zero, size, i*size)
		} else if condition.IsConst() {
			return m.pieceParts(one, size, i*size)
		}
		return m.either(sym.Truth(condition), m.pieceParts(one, size, i*size), m.pieceParts(zero, size, i*size))
	})
}

// describe returns ", which has N bits" for an error about storage with this extent, or "" if it has no plain size.
func (s span) describe() string {
	if s.start != 0 || s.end == unbounded {
		return ""
	}
	return fmt.Sprintf(", which has %d bits", s.end)
}
