package object

import (
	"debug/elf"

	"github.com/dwloc/dwloc/internal/wire"
)

// shtCREL is LLVM's compact form of relocations.
const shtCREL elf.SectionType = 0x40000014

type relocation struct {
	offset       uint64
	symbol, kind uint32
	addend       int64
	implicit     bool // the addend is what the place holds
}

func holdsRelocations(s *elf.Section) bool {
	return s.Type == elf.SHT_REL || s.Type == elf.SHT_RELA || s.Type == shtCREL
}

// eachRelocation decodes the section at index, until visit returns an error.
func (m *image) eachRelocation(index int, visit func(relocation) error) error {
	data, err := m.contents(index)
	if err != nil {
		return err
	}
	defer m.release(data)
	header, c := m.Sections[index], m.cursor(data)
	if header.Type == shtCREL {
		err = m.eachCompact(&c, visit)
	} else {
		err = m.eachPlain(&c, header.Type == elf.SHT_RELA, visit)
	}
	if c.Err != nil {
		return &wire.Error{Section: header.Name, Offset: c.Pos, Err: c.Err}
	}
	return err
}

func (m *image) eachPlain(c *wire.Cursor, hasAddend bool, visit func(relocation) error) error {
	for c.Pos < uint64(len(c.Data)) {
		r := relocation{offset: c.Uint(m.addressSize), implicit: !hasAddend}
		switch {
		case m.addressSize == 4:
			info := uint32(c.Uint(4))
			r.symbol = elf.R_SYM32(info)
			r.kind = elf.R_TYPE32(info)
		case m.Machine == elf.EM_MIPS: // The types are separate bytes, whatever the byte order.
			r.symbol = uint32(c.Uint(4))
			r.kind = uint32(wire.Uint(c.Bytes(4), true))
		default:
			info := c.Uint(8)
			r.symbol = elf.R_SYM64(info)
			r.kind = elf.R_TYPE64(info)
		}
		if hasAddend {
			r.addend = c.Int(m.addressSize)
		}
		if c.Err != nil {
			return c.Err
		}
		if err := visit(r); err != nil {
			return err
		}
	}
	return nil
}

// eachCompact decodes CREL, in which each field is the difference from the one before.
func (m *image) eachCompact(c *wire.Cursor, visit func(relocation) error) error {
	header := c.ULEB()
	count, shift := header>>3, header&3
	r := relocation{implicit: header&4 == 0}
	flagBits := 3
	if r.implicit {
		flagBits = 2
	}
	for range count {
		first := c.Byte()
		step := uint64(first&0x7f) >> flagBits
		if first >= 0x80 {
			step |= c.ULEB() << (7 - flagBits)
		}
		r.offset += step << shift
		if m.addressSize == 4 {
			r.offset = uint64(uint32(r.offset))
		}
		if first&1 != 0 {
			r.symbol += uint32(c.SLEB())
		}
		if first&2 != 0 {
			r.kind += uint32(c.SLEB())
		}
		if first&4 != 0 && !r.implicit {
			r.addend += c.SLEB()
		}
		if c.Err != nil {
			return c.Err
		}
		if err := visit(r); err != nil {
			return err
		}
	}
	return nil
}
