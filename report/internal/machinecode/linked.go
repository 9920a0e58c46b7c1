package machinecode

import (
	"sort"
	"sync"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/wire"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/cfi"
)

// Linked reads a program's code and data as they will be once its relocations have been applied.
// It is safe for concurrent use.
type Linked struct {
	program     *Program
	relocations func() []elfdw.Relocation
	symbols     func() map[string]linkSymbol
	frames      func() (*cfi.Table, error)
}

// NewLinked reads nothing until it is needed.
func NewLinked(p *Program) *Linked {
	f := p.File
	frames := func() (*cfi.Table, error) {
		data, address, err := f.SectionData(".eh_frame")
		if err != nil {
			return nil, err
		}
		return cfi.Parse(cfi.Section{Name: ".eh_frame", Data: data, Address: address, AddressSize: f.AddressSize, BigEndian: f.BigEndian})
	}
	return &Linked{program: p, symbols: NewCalls(p).symbols, relocations: sync.OnceValue(f.Relocations), frames: sync.OnceValues(frames)}
}

func (l *Linked) relocationIn(start, end uint64) (elfdw.Relocation, bool) {
	all := l.relocations()
	i := sort.Search(len(all), func(i int) bool { return all[i].Address >= start })
	if i == len(all) || all[i].Address >= end {
		return elfdw.Relocation{}, false
	}
	return all[i], true
}

// operand returns the address that a linker has yet to put into an instruction of an object file.
func (l *Linked) operand(o *operation) (address uint64, relocated bool) {
	if !l.program.File.Relocatable {
		return 0, false
	}
	r, ok := l.relocationIn(o.address, o.end())
	if r.Relative && r.Address != o.address {
		// On amd64 the addend allows for the distance from the field to the instruction's end.
		r.Target += o.end() - r.Address
	}
	return r.Target, ok
}

// destination returns where a direct call or jump goes.
func (l *Linked) destination(o *operation) uint64 {
	if address, relocated := l.operand(o); relocated {
		return address
	}
	return o.target
}

// entry reads a number or an address from a table.
func (l *Linked) entry(address uint64, size int, signed bool) (uint64, bool) {
	f := l.program.File
	data := f.Code(loclist.Range{Start: address, End: address + uint64(size)})
	if data == nil {
		return 0, false
	}
	if r, ok := l.relocationIn(address, address+1); ok && r.Relative {
		return r.Target - r.Address, true
	} else if ok {
		return r.Target, true
	}
	c := wire.Cursor{Data: data, BigEndian: f.BigEndian}
	if signed {
		return uint64(c.Int(size)), true
	}
	return c.Uint(size), true
}

// objectSize returns the size of the data object that starts at an address, or 0.
func (l *Linked) objectSize(address uint64) uint64 {
	if symbol, ok := l.program.File.SymbolAt(address); ok && symbol.Address == address && !symbol.Function {
		return symbol.Size
	}
	return 0
}
