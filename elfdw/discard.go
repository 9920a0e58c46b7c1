package elfdw

import (
	"slices"
	"sort"

	"github.com/dwloc/dwloc/loclist"
)

// discards is what a unit knows about code that the linker dropped.
type discards struct {
	listed []loclist.Range // the unit's ranges in the program, each as the compiler listed it
	// dead holds the unit's ranges that were moved to address 0. gold keeps offsets from there,
	// which may reach into live code.
	dead loclist.Ranges
	// copies holds the inline functions of which an earlier unit's copy was kept. bfd and gold
	// point the debug information of a dropped copy at the kept one.
	copies loclist.Ranges
	// shared has those ranges again, sorted, and functionsAt serves later units. Both are set only for gold.
	shared      []sharedRange
	functionsAt func() map[uint64][]string
}

// isCode reports whether an address is in an executable section.
func (f *File) isCode(address uint64) bool {
	if len(f.code) == 0 {
		return f.Relocatable || !f.IsTombstone(address)
	}
	i := sort.Search(len(f.code), func(i int) bool { return f.code[i].End > address })
	return i < len(f.code) && f.code[i].Start <= address
}

// IsTombstone reports whether an address is one that linkers give to what they discard: near zero
// or near the top, and in no section.
func (f *File) IsTombstone(address uint64) bool {
	const nearZero = 0x100
	highest := ^uint64(0) >> (64 - 8*f.AddressSize)
	if f.Relocatable || address >= nearZero && address < highest-1 {
		return false
	}
	_, inSection := f.object.SectionAt(address)
	return !inSection
}

// readCode sorts the ranges of the unit's root entry into those that the linker kept and those that it dropped.
func (u *Unit) readCode(root Entry) {
	var dead []loclist.Range
	for _, r := range root.appendRanges(nil) {
		switch {
		case r.Empty():
		case u.File().isCode(r.Start):
			u.discards.listed = append(u.discards.listed, r)
		case r.Start == 0:
			dead = append(dead, r)
		}
	}
	u.Ranges = loclist.Merge(slices.Clone(u.discards.listed))
	u.discards.dead = loclist.Merge(dead)
}

// claimCode records the unit's ranges in the file. A range that an earlier unit has recorded is a copy
// of an inline function that the linker dropped. C has no such copies: there, two units with the same
// range are the work of identical code folding, and both count.
func (u *Unit) claimCode() {
	f, listed := u.File(), u.discards.listed
	u.discards.listed = nil
	if f.Relocatable || u.Language.hasFlatNamespace() || u.Language == LanguageUnknown {
		return
	}
	var copies []loclist.Range
	for _, r := range listed {
		if f.claimed[r] {
			copies = append(copies, r)
		}
	}
	for _, r := range listed {
		f.claimed[r] = true
	}
	u.discards.copies = loclist.Merge(copies)
	if f.claimants != nil {
		u.noteSharers(listed)
	}
}

// keeps reports whether the linker kept the function, or the part of one, that has this range.
func (u *Unit) keeps(r loclist.Range) bool {
	f := u.File()
	if !f.isCode(r.Start) || u.discards.copies.Contains(r.Start) ||
		u.discards.dead.Contains(r.Start) && !u.Ranges.Contains(r.Start) {
		return false
	}
	if r.Start == 0 && !f.Relocatable {
		// Firmware has code at 0, where discarded functions are put too.
		symbol, ok := f.object.SymbolAt(0)
		return !ok || symbol.Size == 0 || symbol.Function && symbol.Size == r.End
	}
	return true
}
