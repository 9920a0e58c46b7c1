package object

import (
	"cmp"
	"debug/elf"
	"slices"
	"sort"
)

// namedSlot is the address that a relocation applies to, and the symbol that it names.
type namedSlot struct {
	address uint64
	symbol  string
}

// RelocationAt returns the symbol that a relocation in [start, end) names: one in the code
// of an object, or one that the dynamic linker applies, as to a slot of the GOT.
func (f *File) RelocationAt(start, end uint64) (symbol string, ok bool) {
	if f.Closed().Load() {
		return "", false
	}
	slots := f.relocations()
	i := sort.Search(len(slots), func(i int) bool { return slots[i].address >= start })
	if i == len(slots) || slots[i].address >= end {
		return "", false
	}
	return slots[i].symbol, true
}

// indexRelocations lists the relocations by address. In a damaged section it keeps those before the fault.
func (f *File) indexRelocations() []namedSlot {
	m, kind := f.binary, elf.SHT_DYNSYM
	if m.relocatable() {
		kind = elf.SHT_SYMTAB
	}
	table, _ := m.symbolTableOfType(kind)
	names := make([]string, table.len())
	var slots []namedSlot
	for i, header := range m.Sections {
		base, ok := m.slotBase(header)
		if !ok {
			continue
		}
		_ = m.eachRelocation(i, func(r relocation) error {
			if name := f.relocationName(table, names, r); name != "" {
				slots = append(slots, namedSlot{base + r.offset, name})
			}
			return nil
		})
	}
	slices.SortStableFunc(slots, func(a, b namedSlot) int { return cmp.Compare(a.address, b.address) })
	return slots
}

// slotBase returns what a section's relocation offsets count from, if it is one that RelocationAt covers.
func (m *image) slotBase(s *elf.Section) (uint64, bool) {
	switch {
	case !holdsRelocations(s):
		return 0, false
	case !m.relocatable():
		return 0, s.Flags&elf.SHF_ALLOC != 0
	case uint64(s.Info) < uint64(len(m.Sections)) && isCode(m.Sections[s.Info]):
		return m.addresses[s.Info], true
	}
	return 0, false
}

// relocationName returns the name that r refers to, or "". It caches names by symbol index.
func (f *File) relocationName(table *symbolTable, names []string, r relocation) string {
	if f.isIndirect(r) {
		resolver, _ := f.SymbolAt(uint64(r.addend))
		return resolver.Name
	}
	if r.symbol == 0 || r.kind == 0 || uint64(r.symbol) >= uint64(len(names)) {
		return ""
	}
	if names[r.symbol] == "" {
		s, sections := table.at(int(r.symbol)), table.image.Sections
		if s.kind() == elf.STT_SECTION && uint64(s.section) < uint64(len(sections)) {
			names[r.symbol] = sections[s.section].Name
		} else {
			names[r.symbol] = string(table.name(s.name))
		}
	}
	return names[r.symbol]
}

// isIndirect reports whether r's addend is the address of an ifunc's resolver.
func (f *File) isIndirect(r relocation) bool {
	return f.Machine == elf.EM_X86_64 && r.kind == uint32(elf.R_X86_64_IRELATIVE) ||
		f.Machine == elf.EM_AARCH64 && r.kind == uint32(elf.R_AARCH64_IRELATIVE)
}
