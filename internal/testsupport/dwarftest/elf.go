package dwarftest

import (
	"cmp"
	"debug/elf"
	"slices"
)

// link lays sections out after the ELF header, and adds the tables that describe them.
func (f File) link(sections []Section) []byte {
	word := f.AddressSize
	sections = slices.Insert(sections, 0, Section{})
	if len(f.Symbols) > 0 {
		sections = append(sections, f.symbolTable(sections)...)
	}
	sections = append(sections, Section{Name: ".shstrtab", Type: elf.SHT_STRTAB})
	var names buffer
	nameOffsets := make([]uint64, len(sections))
	for i, s := range sections {
		nameOffsets[i] = names.len()
		names.string(s.Name)
	}
	sections[len(sections)-1].Data = names.data

	file := buffer{data: f.header(0, 0), bigEndian: f.BigEndian}
	table := buffer{data: make([]byte, f.sectionHeaderSize()), bigEndian: f.BigEndian}
	for i := 1; i < len(sections); i++ {
		s := sections[i]
		table.uint(4, nameOffsets[i])
		table.uint(4, uint64(cmp.Or(s.Type, elf.SHT_PROGBITS)))
		table.uint(word, uint64(s.Flags))
		table.uint(word, s.Address)
		table.uint(word, file.len())
		table.uint(word, s.size())
		table.uint(4, s.link)
		table.uint(4, s.info)
		table.uint(word, 1) // alignment
		table.uint(word, s.entrySize)
		file.bytes(s.Data...)
		file.align(8)
	}
	copy(file.data, f.header(file.len(), uint64(len(sections))))
	return append(file.data, table.data...)
}

func (f File) sectionHeaderSize() uint64 { return uint64(16 + 6*f.AddressSize) }

func (f File) header(tableOffset, sections uint64) []byte {
	word, order := f.AddressSize, elf.ELFDATA2LSB
	if f.BigEndian {
		order = elf.ELFDATA2MSB
	}
	b := buffer{data: []byte(elf.ELFMAG), bigEndian: f.BigEndian}
	b.bytes(byte(word/4), byte(order), byte(elf.EV_CURRENT))
	b.align(elf.EI_NIDENT)
	b.uint(2, uint64(elf.ET_EXEC))
	b.uint(2, uint64(f.Machine))
	b.uint(4, uint64(elf.EV_CURRENT))
	b.uint(word, TextStart)
	b.uint(word, 0) // no program headers
	b.uint(word, tableOffset)
	b.uint(4, 0) // flags
	b.uint(2, uint64(40+3*word))
	b.uint(4, 0) // size and number of program headers
	b.uint(2, f.sectionHeaderSize())
	b.uint(2, sections)
	b.uint(2, sections-1) // the names come last
	return b.data
}

// symbolTable returns .symtab and .strtab, to follow the given sections.
func (f File) symbolTable(sections []Section) []Section {
	entrySize := uint64(8 + 2*f.AddressSize)
	table := buffer{data: make([]byte, entrySize), bigEndian: f.BigEndian}
	names := buffer{data: []byte{0}}
	for _, symbol := range f.Symbols {
		kind, home := elf.STT_OBJECT, uint64(elf.SHN_ABS)
		for i, s := range sections {
			if s.Flags&elf.SHF_ALLOC != 0 && symbol.Address-s.Address < s.size() {
				home = uint64(i)
				if s.Flags&elf.SHF_EXECINSTR != 0 {
					kind = elf.STT_FUNC
				}
			}
		}
		table.uint(4, names.len())
		names.string(symbol.Name)
		if f.AddressSize == 4 {
			table.uint(4, symbol.Address)
			table.uint(4, symbol.Size)
		}
		table.bytes(elf.ST_INFO(elf.STB_GLOBAL, kind), 0)
		table.uint(2, home)
		if f.AddressSize == 8 {
			table.uint(8, symbol.Address)
			table.uint(8, symbol.Size)
		}
	}
	return []Section{
		{Name: ".symtab", Type: elf.SHT_SYMTAB, Data: table.data, link: uint64(len(sections) + 1), info: 1, entrySize: entrySize},
		{Name: ".strtab", Type: elf.SHT_STRTAB, Data: names.data},
	}
}
