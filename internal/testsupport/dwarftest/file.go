package dwarftest

import (
	"cmp"
	"debug/elf"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/dwloc/dwloc/arch/machines"
)

// Where .text and .bss lie unless File.Sections replaces them.
const (
	TextStart = 0x1000
	TextEnd   = 0x100000
	DataStart = 0x200000
	DataEnd   = 0x300000
)

// File describes an executable. The zero value is a little-endian amd64 file in DWARF 5.
type File struct {
	Machine     elf.Machine
	AddressSize int // 4 or 8; 0 means 8
	BigEndian   bool
	Format               // for units whose root has none
	Units       []*Entry // the roots
	// Code is .text, from TextStart. Without it .text reaches TextEnd and holds no bytes, as in a detached debug file.
	Code     []byte
	Symbols  []Symbol
	Sections []Section // added, or in place of the builder's own of that name
}

// Symbol is a global function if it lies in code, or else an object.
type Symbol struct {
	Name          string
	Address, Size uint64
}

// Section is an ELF section.
type Section struct {
	Name    string
	Type    elf.SectionType // 0 means SHT_PROGBITS
	Flags   elf.SectionFlag
	Address uint64
	Data    []byte
	Size    uint64 // of an SHT_NOBITS section

	link, info, entrySize uint64
}

func (s Section) size() uint64 { return max(s.Size, uint64(len(s.Data))) }

// Write writes a file with the given units and all else by default, and returns its path.
func Write(t testing.TB, units ...*Entry) string {
	t.Helper()
	return File{Units: units}.Write(t)
}

// Write writes the file to a temporary directory and returns its path.
func (f File) Write(t testing.TB) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.elf")
	if err := os.WriteFile(path, f.Bytes(t), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// Bytes returns the file, and sets the Offset of every entry.
func (f File) Bytes(t testing.TB) []byte {
	t.Helper()
	f.Machine, f.AddressSize = cmp.Or(f.Machine, elf.EM_X86_64), cmp.Or(f.AddressSize, 8)
	text := Section{Name: ".text", Flags: elf.SHF_ALLOC | elf.SHF_EXECINSTR, Address: TextStart, Data: f.Code}
	if f.Code == nil {
		text.Type, text.Size = elf.SHT_NOBITS, TextEnd-TextStart
	}
	bss := Section{Name: ".bss", Type: elf.SHT_NOBITS, Flags: elf.SHF_ALLOC | elf.SHF_WRITE, Address: DataStart, Size: DataEnd - DataStart}
	sections := slices.DeleteFunc(append([]Section{text, bss}, f.debugSections(t)...), func(own Section) bool {
		return slices.ContainsFunc(f.Sections, func(s Section) bool { return s.Name == own.Name })
	})
	return f.link(append(sections, f.Sections...))
}

// debugSections writes the units again until no entry moves, since references may point forwards and vary in size.
func (f File) debugSections(t testing.TB) []Section {
	t.Helper()
	const maxPasses = 20
	for range maxPasses {
		p := &pass{t: t, arch: machines.ByELF(f.Machine, f.AddressSize, f.BigEndian), bigEndian: f.BigEndian, sections: map[string]*buffer{}}
		for _, root := range f.Units {
			p.writeUnit(root, *cmp.Or(root.format, &f.Format), f.AddressSize)
		}
		if p.moved {
			continue
		}
		if p.missing != nil {
			t.Fatalf("dwarftest: a %v entry is referred to, but is in no unit", p.missing.Tag)
		}
		var sections []Section
		for _, name := range slices.Sorted(maps.Keys(p.sections)) {
			if data := p.sections[name].data; len(data) > 0 {
				sections = append(sections, Section{Name: name, Data: data})
			}
		}
		return sections
	}
	t.Fatal("dwarftest: entries keep moving; is one in the tree twice?")
	return nil
}
