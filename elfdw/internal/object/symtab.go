package object

import (
	"bytes"
	"debug/elf"
	"slices"
)

// symbolTable reads ELF symbols in place: (*elf.File).Symbols would copy all of them and their names.
type symbolTable struct {
	image            *image
	entries, strings []byte
	extended         []byte // SHT_SYMTAB_SHNDX
	entrySize        int
	externals        map[int]extent // by symbol index
}

type extent struct{ start, size uint64 }

type rawSymbol struct {
	name        uint32
	value, size uint64
	info        byte
	special     elf.SectionIndex // SHN_ABS, SHN_COMMON and the like, or 0
	section     uint32           // 0 if undefined or special
	external    bool             // undefined or common, but given a value and a size by placeExternals
}

func (s rawSymbol) kind() elf.SymType { return elf.ST_TYPE(s.info) }

// symbolTableOfType returns the image's SHT_SYMTAB or SHT_DYNSYM, which may be empty.
func (m *image) symbolTableOfType(kind elf.SectionType) (*symbolTable, error) {
	if m.objectSymbols != nil && kind == elf.SHT_SYMTAB {
		return m.objectSymbols, m.objectSymbolsErr
	}
	t := &symbolTable{image: m, entrySize: elf.Sym32Size}
	if m.Class == elf.ELFCLASS64 {
		t.entrySize = elf.Sym64Size
	}
	index := slices.IndexFunc(m.Sections, func(s *elf.Section) bool { return s.Type == kind })
	if index < 0 {
		return t, nil
	}
	var err error
	t.strings, err = m.contents(int(m.Sections[index].Link))
	if err != nil {
		return t, err
	}
	for i, s := range m.Sections {
		if s.Type == elf.SHT_SYMTAB_SHNDX && int(s.Link) == index {
			t.extended, err = m.contents(i)
			if err != nil {
				return t, err
			}
			break
		}
	}
	t.entries, err = m.contents(index)
	return t, err
}

func (t *symbolTable) len() int { return len(t.entries) / t.entrySize }

func (t *symbolTable) at(i int) rawSymbol {
	order, b := t.image.ByteOrder, t.entries[i*t.entrySize:]
	s := rawSymbol{name: order.Uint32(b)}
	var section elf.SectionIndex
	if t.entrySize == elf.Sym64Size {
		s.info = b[4]
		section = elf.SectionIndex(order.Uint16(b[6:]))
		s.value = order.Uint64(b[8:])
		s.size = order.Uint64(b[16:])
	} else {
		s.value = uint64(order.Uint32(b[4:]))
		s.size = uint64(order.Uint32(b[8:]))
		s.info = b[12]
		section = elf.SectionIndex(order.Uint16(b[14:]))
	}
	switch {
	case section == elf.SHN_XINDEX && 4*i+4 <= len(t.extended):
		s.section = order.Uint32(t.extended[4*i:])
	case section >= elf.SHN_LORESERVE:
		s.special = section
	default:
		s.section = uint32(section)
	}
	if s.section == 0 && t.externals != nil {
		if e, ok := t.externals[i]; ok {
			s.value = e.start
			s.size = e.size
			s.external = true
		}
	}
	return s
}

// name returns a symbol's name without its version, as in memcpy@@GLIBC_2.14.
func (t *symbolTable) name(offset uint32) []byte {
	const maxName = 1 << 16 // keeps a table with no terminators from costing quadratic time
	name := t.strings[min(uint64(offset), uint64(len(t.strings))):]
	name, _, _ = bytes.Cut(name[:min(len(name), maxName)], []byte{0})
	if version := bytes.IndexByte(name, '@'); version > 0 {
		return name[:version]
	}
	return name
}

// address returns where a symbol lies once the image's sections are placed.
func (t *symbolTable) address(s rawSymbol) uint64 {
	m := t.image
	if m.Machine == elf.EM_ARM && s.kind() == elf.STT_FUNC {
		s.value &^= 1 // the Thumb bit
	}
	if m.relocatable() && uint64(s.section) < uint64(len(m.addresses)) {
		return m.addresses[s.section] + s.value
	}
	return s.value
}
