package object

import (
	"cmp"
	"debug/elf"
	"slices"
)

// Relocation is a place in the code or the data that a linker has yet to fill in.
type Relocation struct {
	Address uint64
	// Target is the address of the symbol, plus the addend.
	Target uint64
	// Relative tells that the place gets its distance from the target.
	Relative bool
}

// Relocations lists by address those of an object's allocated sections, or those of a linked file that
// only add its load address. In a damaged section it keeps those before the fault.
func (f *File) Relocations() []Relocation {
	if f.Closed().Load() {
		return nil
	}
	m := f.binary
	var all []Relocation
	for i, header := range m.Sections {
		switch {
		case !holdsRelocations(header):
		case !m.relocatable() && header.Flags&elf.SHF_ALLOC != 0:
			all = m.appendLoadRelocations(all, i)
		case m.relocatable() && uint64(header.Info) < uint64(len(m.Sections)) && m.Sections[header.Info].Flags&elf.SHF_ALLOC != 0:
			all = m.appendLinkRelocations(all, i, m.addresses[header.Info])
		}
	}
	slices.SortStableFunc(all, func(a, b Relocation) int { return cmp.Compare(a.Address, b.Address) })
	return all
}

func (m *image) appendLoadRelocations(all []Relocation, section int) []Relocation {
	_ = m.eachRelocation(section, func(r relocation) error {
		addsBase := m.Machine == elf.EM_X86_64 && r.kind == uint32(elf.R_X86_64_RELATIVE) ||
			m.Machine == elf.EM_AARCH64 && r.kind == uint32(elf.R_AARCH64_RELATIVE)
		if addsBase && !r.implicit {
			all = append(all, Relocation{Address: r.offset, Target: uint64(r.addend)})
		}
		return nil
	})
	return all
}

func (m *image) appendLinkRelocations(all []Relocation, section int, base uint64) []Relocation {
	_ = m.eachRelocation(section, func(r relocation) error {
		if r.kind == 0 || r.implicit || uint64(r.symbol) >= uint64(m.objectSymbols.len()) {
			return nil
		}
		how, _ := relocationRule(m.Machine, r.kind)
		target := m.objectSymbols.address(m.objectSymbols.at(int(r.symbol))) + uint64(r.addend)
		all = append(all, Relocation{Address: base + r.offset, Target: target, Relative: how.operation == setRelative})
		return nil
	})
	return all
}
