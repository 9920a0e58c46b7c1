// Package listing shows the code of a function beside the locations of its variables.
package listing

import (
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/disasm"
)

// Listing is one copy of a function's code.
type Listing struct {
	key      key
	name     string
	symbol   string // of the out-of-line code
	caller   string // set if the copy is inlined
	unit     string
	section  string // in an object file
	declared elfdw.Position
	size     uint64
	rows     []row
	// undecodable says why the rows have no instructions, if they have none.
	undecodable error

	variables []variable
	columns   []*column
}

// row is an instruction, or a run of bytes that were not decoded.
type row struct {
	disasm.Line
	shown uint64 // the address, as objdump has it
}

// key identifies an instance across two readings of a binary.
type key struct {
	member     string
	die, start uint64
}

func keyOf(in *elfdw.Instance) key {
	return key{in.Entry.Unit().File().Member, in.Entry.Offset(), in.Ranges[0].Start}
}

// symbolOf returns the symbol of an out-of-line instance, or "".
func symbolOf(in *elfdw.Instance) string {
	if in.Caller != nil {
		return ""
	}
	symbol, _ := in.Entry.Unit().File().SymbolAt(in.EntryPC())
	return symbol.Name
}

func newListing(in *elfdw.Instance) (*Listing, error) {
	u := in.Body.Unit()
	l := &Listing{key: keyOf(in), name: in.Function().Name, unit: u.Path(), declared: in.Function().Declaration()}
	if in.Caller != nil {
		l.caller = in.Body.Function().Name
	}
	l.symbol = symbolOf(in)
	rows, err := in.Rows()
	l.readCode(u.File(), in.Body.Ranges, rows)
	// An inlined copy may start inside an instruction, so it is the whole function that is decoded.
	l.rows = slices.DeleteFunc(l.rows, func(r row) bool { return !in.Ranges.Contains(r.PC.Start) })
	l.size = in.Ranges.Size()
	// Start at the entry point, even if the linker has put a cold part at a lower address.
	entry := slices.IndexFunc(l.rows, func(r row) bool { return r.PC.Start == in.Body.EntryPC() })
	if in.Caller == nil && entry > 0 {
		l.rows = slices.Concat(l.rows[entry:], l.rows[:entry])
	}
	return l, err
}

func (l *Listing) readCode(f *elfdw.File, code loclist.Ranges, lines []elfdw.Statement) {
	l.size = code.Size()
	l.undecodable = disasm.Available(f, code[0].Start)
	l.section, _ = f.SectionRelative(code[0].Start)
	for _, line := range disasm.Lines(f, code, lines) {
		_, shown := f.SectionRelative(line.PC.Start)
		l.rows = append(l.rows, row{line, shown})
	}
}
