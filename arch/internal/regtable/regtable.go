// Package regtable builds a register table from the runs of numbers that an ABI lists.
package regtable

import (
	"strconv"

	"github.com/dwloc/dwloc/arch"
)

// Table is indexed by DWARF number.
type Table []arch.RegisterInfo

// Named gives consecutive numbers, from first on, to registers of one size.
func (t *Table) Named(first arch.Register, bits int, names ...string) {
	for len(*t) < int(first)+len(names) {
		*t = append(*t, arch.RegisterInfo{})
	}
	for i, name := range names {
		(*t)[int(first)+i] = arch.RegisterInfo{Name: name, Bits: bits}
	}
}

// Series is Named for the registers prefix+low to prefix+high, both included.
func (t *Table) Series(first arch.Register, bits int, prefix string, low, high int) {
	for n := low; n <= high; n++ {
		t.Named(first+arch.Register(n-low), bits, prefix+strconv.Itoa(n))
	}
}

// Span returns the set of the registers from first to last, both included.
func Span(first, last arch.Register) arch.RegisterSet {
	var set arch.RegisterSet
	for r := first; r <= last; r++ {
		set = set.Union(arch.SetOf(r))
	}
	return set
}
