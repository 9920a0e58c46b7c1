package compare

import (
	"cmp"
	"fmt"
	"slices"
	"sort"
)

// Symbol is a function or an object, at its address as it was linked.
type Symbol struct {
	Name          string
	Address, Size uint64
	Function      bool
}

// Image is the addresses that a file takes, and its symbols.
type Image struct {
	Start, End uint64
	Symbols    []Symbol
}

func (m *Image) contains(address uint64) bool { return address >= m.Start && address <= m.End }

// Symbols translates the addresses of an optimised build into those of its reference.
type Symbols struct {
	reference, optimised Image
	// shared holds the symbols that each build has once, sorted by their address in each.
	byOptimised, byReference []sharedSymbol
	folded                   map[uint64]bool
}

type sharedSymbol struct {
	Symbol        // in the build that the list is sorted for
	other  uint64 // the address in the other build
}

// NewSymbols pairs the symbols of two builds by name.
func NewSymbols(reference, optimised Image) *Symbols {
	s := &Symbols{reference: reference, optimised: optimised, folded: map[uint64]bool{}}
	inReference := uniqueByName(reference.Symbols)
	for name, own := range uniqueByName(optimised.Symbols) {
		other := inReference[name]
		if own == nil || other == nil || !own.Function && own.Size != other.Size {
			continue
		}
		s.byOptimised = append(s.byOptimised, sharedSymbol{*own, other.Address})
		s.byReference = append(s.byReference, sharedSymbol{*other, own.Address})
	}
	for _, list := range [][]sharedSymbol{s.byOptimised, s.byReference} {
		slices.SortFunc(list, func(a, b sharedSymbol) int {
			return cmp.Or(cmp.Compare(a.Address, b.Address), cmp.Compare(a.Name, b.Name))
		})
	}
	for i := 1; i < len(s.byOptimised); i++ {
		if a, b := s.byOptimised[i-1], s.byOptimised[i]; a.Address == b.Address && a.other != b.other {
			s.folded[a.Address] = true
		}
	}
	return s
}

// uniqueByName maps a name that several symbols have to nil.
func uniqueByName(symbols []Symbol) map[string]*Symbol {
	byName := map[string]*Symbol{}
	for i := range symbols {
		name := symbols[i].Name
		if _, taken := byName[name]; taken {
			byName[name] = nil
		} else {
			byName[name] = &symbols[i]
		}
	}
	return byName
}

// Folded reports whether several functions of the reference share the code at an address of the optimised build.
func (s *Symbols) Folded(address uint64) bool { return s.folded[address] }

// holds reports whether an address is in an object or at the start of a function. Offsets in code mean nothing across builds.
func (s *Symbol) holds(address uint64) bool {
	return address == s.Address || !s.Function && address-s.Address < s.Size
}

// reach is how far outside its object a pointer may have strayed, as one does that starts before an array.
const reach = 1 << 10

// around returns the symbols that start within reach of an address, and the last few that start before those.
func around(list []sharedSymbol, address uint64) []sharedSymbol {
	const aliases = 4
	first := sort.Search(len(list), func(i int) bool { return list[i].Address+reach >= address })
	end := sort.Search(len(list), func(i int) bool { return list[i].Address > address+reach })
	return list[max(first-aliases, 0):end]
}

// counterparts returns the addresses of the reference that one of the optimised build may stand
// for, and whether a symbol of both builds holds it.
func (s *Symbols) counterparts(address uint64) (addresses []uint64, named bool) {
	for _, symbol := range around(s.byOptimised, address) {
		holds := symbol.holds(address)
		named = named || holds
		if holds || !symbol.Function && address <= symbol.Address+symbol.Size+reach {
			addresses = append(addresses, symbol.other+address-symbol.Address)
		}
	}
	slices.Sort(addresses)
	return slices.Compact(addresses), named
}

func holder(list []sharedSymbol, address uint64) *Symbol {
	end := sort.Search(len(list), func(i int) bool { return list[i].Address > address })
	if end > 0 && list[end-1].holds(address) {
		return &list[end-1].Symbol
	}
	return nil
}

// nameIn spells an address as "cells+16", or returns "".
func nameIn(list []sharedSymbol, address uint64) string {
	switch symbol := holder(list, address); {
	case symbol == nil:
		return ""
	case symbol.Address == address:
		return symbol.Name
	default:
		return fmt.Sprintf("%s+%d", symbol.Name, address-symbol.Address)
	}
}
