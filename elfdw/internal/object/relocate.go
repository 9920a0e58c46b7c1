package object

import (
	"fmt"

	"github.com/dwloc/dwloc/internal/wire"
)

// relocate applies a part's relocations to its contents.
func (m *image) relocate(name string, p part, data []byte) error {
	if len(p.relocations) == 0 {
		return nil
	}
	if m.objectSymbolsErr != nil {
		return fmt.Errorf("cannot relocate %s: %w", name, m.objectSymbolsErr)
	}
	pairs := pairGuard{size: uint64(m.addressSize), enabled: name == ".debug_loc" || name == ".debug_ranges"}
	for _, index := range p.relocations {
		err := m.eachRelocation(index, func(r relocation) error {
			if err := m.apply(r, data, m.addresses[p.index]); err != nil {
				return &wire.Error{Section: name, Offset: r.offset, Err: err}
			}
			pairs.relocated(r.offset)
			return nil
		})
		if err != nil {
			return err
		}
	}
	pairs.mend(data, m.bigEndian)
	return nil
}

func (m *image) apply(r relocation, data []byte, address uint64) error {
	how, known := relocationRule(m.Machine, r.kind)
	switch {
	case !known:
		return fmt.Errorf("relocation type %d of machine %d is not supported; link the object first", r.kind, m.Machine)
	case how.operation == ignore:
		return nil
	case uint64(r.symbol) >= uint64(m.objectSymbols.len()):
		return fmt.Errorf("relocation names symbol %d, but there are only %d", r.symbol, m.objectSymbols.len())
	case r.offset >= uint64(len(data)) || uint64(how.bits+7)/8 > uint64(len(data))-r.offset:
		return fmt.Errorf("relocation lies outside the section's %d bytes", len(data))
	}
	f := field{data[r.offset:], how.bits, m.bigEndian}
	old := f.get()
	value := m.objectSymbols.address(m.objectSymbols.at(int(r.symbol))) + uint64(r.addend) - how.bias
	switch how.operation {
	case add:
		value = old + value
	case subtract:
		value = old - value
	case setRelative:
		value -= address + r.offset
		fallthrough
	default:
		if r.implicit {
			value += old
		}
	}
	if m.hasNarrowAddresses() && how.bits == 16 && value >= narrowSpace {
		return fmt.Errorf("the object needs the address %#x, which does not fit 16 bits; link it first", value)
	}
	f.put(value)
	return nil
}

// field is the place that a relocation changes. It keeps the low bits of what is put in it.
type field struct {
	data      []byte
	bits      int // 6, a multiple of 8, or uleb
	bigEndian bool
}

const maxULEBSize = 10

func (f field) get() uint64 {
	switch f.bits {
	case uleb:
		c := wire.Cursor{Data: f.data[:min(len(f.data), maxULEBSize)]}
		return c.ULEB()
	case 6:
		return uint64(f.data[0] & 0x3f)
	}
	return wire.Uint(f.data[:f.bits/8], f.bigEndian)
}

func (f field) put(value uint64) {
	switch f.bits {
	case uleb: // The number keeps its length.
		for i, digit := range f.data[:min(len(f.data), maxULEBSize)] {
			f.data[i] = digit&0x80 | byte(value>>(7*i))&0x7f
			if digit < 0x80 {
				return
			}
		}
	case 6:
		f.data[0] = f.data[0]&0xc0 | byte(value)&0x3f
	default:
		for i := range f.bits / 8 {
			shift := 8 * i
			if f.bigEndian {
				shift = f.bits - 8 - shift
			}
			f.data[i] = byte(value >> shift)
		}
	}
}

// pairGuard keeps an empty range at address 0 from ending a DWARF 4 list. GCC
// writes such ranges for their view numbers, and an object has code at 0.
type pairGuard struct {
	size     uint64 // of an address
	enabled  bool
	previous uint64   // the end of the last relocated address
	pairs    []uint64 // the offsets of two relocated addresses in a row
}

func (g *pairGuard) relocated(offset uint64) {
	if g.enabled && offset == g.previous && offset >= g.size {
		g.pairs = append(g.pairs, offset-g.size)
	}
	g.previous = offset + g.size
}

// mend moves the empty ranges to address 1, as linkers do with those of discarded code.
func (g *pairGuard) mend(data []byte, bigEndian bool) {
	size := int(g.size)
	for _, pair := range g.pairs {
		before := wire.Cursor{Data: data, Pos: pair - g.size}
		selectsBase := before.Int(size) == -1 // so the first of the two is the end of another entry
		c := wire.Cursor{Data: data, Pos: pair}
		start := c.Uint(size)
		end := c.Uint(size)
		if start == 0 && end == 0 && c.Err == nil && !selectsBase {
			field{data[pair:], 8 * size, bigEndian}.put(1)
			field{data[pair+g.size:], 8 * size, bigEndian}.put(1)
		}
	}
}
