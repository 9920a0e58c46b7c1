package eval

import (
	"encoding/binary"
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// Process is a frame of a stopped program on a little-endian machine.
type Process interface {
	// Register returns the bytes of a register, now or as it was on entry to the function, or nil.
	Register(r arch.Register, atEntry bool) []byte
	// ReadMemory reports whether it could fill data.
	ReadMemory(address uint64, data []byte) bool
	// CFA returns the canonical frame address, if it is known.
	CFA() (uint64, bool)
}

// Fetch reads the first len(image) bytes of the object from a process. In known, which is as long,
// it sets the bits that it could read and clears the others. Of several copies it takes the first.
// An implicit pointer reads as its offset in its target. Bits that are marked as uninitialized, or
// whose position is known only at run time, stay unknown.
func (m Map) Fetch(p Process, image, known []byte) {
	clear(image)
	clear(known)
	size := 8 * uint64(len(image))
	for i := range m {
		mapping := &m[i]
		end := mapping.End
		if end == 0 || end > size {
			end = size
		}
		if mapping.Start < end && mapping.holdsIn(p) {
			mapping.fetch(p, image, known, end-mapping.Start)
		}
	}
}

// AddressIn returns the address that a mapping of KindMemory has in a process.
func (m Mapping) AddressIn(p Process) (uint64, bool) { return m.addressIn(p) }

func (m *Mapping) addressIn(p Process) (uint64, bool) {
	if m.Kind != KindMemory || m.part.space != nil {
		return 0, false
	}
	base, ok := processState{p}.word(m.part.expr)
	return (base + m.first().number) & sym.Mask(m.origin.addressBits), ok
}

func (m *Mapping) holdsIn(p Process) bool {
	if m.Kind == KindUndefined || m.Uninitialized || m.origin.bigEndian || m.part.runtime != nil || m.part.overridable {
		return false
	}
	if m.part.condition == nil {
		return true
	}
	condition := sym.Bind(m.part.condition, processState{p})
	return condition != nil && !condition.IsZero()
}

// fetch reads the first n bits of the mapping.
func (m *Mapping) fetch(p Process, image, known []byte, n uint64) {
	var source []byte
	low := m.BitOffset
	switch m.Kind {
	case KindRegister:
		source = p.Register(arch.Register(m.part.number), false)
	case KindMemory:
		address, ok := m.addressIn(p)
		source = make([]byte, (low+n+7)/8)
		if !ok || !p.ReadMemory(address, source) {
			return
		}
	default:
		value := m.part
		if m.Kind == KindPointer {
			_, offset, _ := sym.SplitOffset(value.expr)
			value.expr = sym.Word(offset)
		}
		value.expr = sym.Bind(value.expr, processState{p})
		if value.expr == nil {
			return
		}
		source = value.constantBits(m.lowestBit(), n).FillBytes(make([]byte, (n+7)/8))
		slices.Reverse(source)
		low = 0
	}
	if available := 8 * uint64(len(source)); low < available {
		copyUnknownBits(image, known, m.Start, source, low, min(n, available-low))
	}
}

// copyUnknownBits copies n bits of source, from the bit from, to those from the bit to of image that are not known yet.
func copyUnknownBits(image, known []byte, to uint64, source []byte, from, n uint64) {
	for end := to + n; to < end; {
		count := min(8-to%8, 8-from%8, end-to)
		mask := byte(1<<count-1) << (to % 8) &^ known[to/8]
		image[to/8] |= source[from/8] >> (from % 8) << (to % 8) & mask
		known[to/8] |= mask
		to += count
		from += count
	}
}

// processState implements [sym.State].
type processState struct{ Process }

// word returns the value of the base of an address, which is 0 if there is none.
func (s processState) word(e *sym.Expr) (uint64, bool) {
	switch {
	case e == nil:
		return 0, true
	case sym.Equal(e, cfa):
		return s.CFA()
	case e.Op == sym.Register: // like the CFA, too common to build a constant for
		if register := s.Register(arch.Register(e.K), false); len(register) >= 8 {
			return binary.LittleEndian.Uint64(register), true
		}
	}
	if value := sym.Bind(e, s); value != nil {
		return value.K, true
	}
	return 0, false
}

func (s processState) Leaf(leaf *sym.Expr, atEntry bool) *sym.Expr {
	switch {
	case leaf.Op == sym.Register:
		register := s.Register(arch.Register(leaf.K), atEntry)
		if register == nil {
			return nil
		}
		return sym.Resize(sym.FromBytes(register[:min(len(register), int(leaf.Width/8))], false), leaf.Width, false)
	case sym.Equal(leaf, cfa):
		if address, ok := s.CFA(); ok {
			return sym.Word(address)
		}
	}
	return nil
}

func (s processState) Load(address uint64, bits uint32) *sym.Expr {
	data := make([]byte, (bits+7)/8)
	if !s.ReadMemory(address, data) {
		return nil
	}
	return sym.FromBytes(data, false)
}
