package elfdw

import (
	"bytes"
	"debug/dwarf"
	"sort"

	"github.com/dwloc/dwloc/loclist"
)

// Code returns a copy of the bytes at some addresses, or nil unless one section holds them all.
// A debug file on its own has none. In an object file they are not relocated.
func (f *File) Code(r loclist.Range) []byte {
	code := bytes.Clone(f.object.Code(r.Start, r.End))
	if f.object.Closed().Load() {
		return nil
	}
	return code
}

// RelocationIn returns the symbol that a relocation at some addresses names: one in the code of an
// object file, or one that the dynamic linker applies, as to a slot of the GOT.
func (f *File) RelocationIn(r loclist.Range) (symbol string, ok bool) {
	return f.object.RelocationAt(r.Start, r.End)
}

// SectionData returns a copy of a section such as ".eh_frame", decompressed and relocated, and the
// address at which it is loaded. One that the file lacks is empty.
func (f *File) SectionData(name string) (data []byte, address uint64, err error) {
	section := f.object.Section(name)
	data, err = section.Bytes()
	data = bytes.Clone(data)
	return data, section.Address(), err
}

// EntryPC returns the address at which the instance is entered, which is not its lowest if the
// compiler split off a cold part. That of an inlined call may lie outside its ranges.
func (in *Instance) EntryPC() uint64 {
	pc := in.Entry.attr(dwarf.AttrEntrypc)
	if pc.ok() && !pc.isConstant() {
		return pc.address()
	}
	return in.outermost.owner.firstAddress(in.Ranges) + pc.number // a constant is an offset (DWARF 5, 2.18)
}

// EntryView returns GCC's view number at [Instance.EntryPC]. Views tell apart the states of the
// source program at one address, and count from 0. It is unknown for an inlined call with no DW_AT_entry_pc.
func (in *Instance) EntryView() (view uint64, known bool) {
	const attrGNUEntryView dwarf.Attr = 0x2138
	return in.Entry.attr(attrGNUEntryView).number, in.Caller == nil || in.Entry.has(dwarf.AttrEntrypc)
}

// Rows returns the rows of the line table for the instance's code, sorted by address. Unlike
// [Instance.Statements] it has every row, and inlined code keeps its own lines. The last row at or
// before an address gives its line, which is 0 if it has none.
func (in *Instance) Rows() ([]Statement, error) {
	v := in.view()
	all := v.lineRows()
	var rows []Statement
	add := func(pc uint64, r row) {
		rows = append(rows, Statement{PC: pc, Path: v.lineTable.path(uint64(r.file)), Line: int(r.line)})
	}
	for _, r := range in.Ranges {
		if i := sort.Search(len(all), func(i int) bool { return all[i].pc > r.Start }); i > 0 && all[i-1].pc < r.Start {
			add(r.Start, all[i-1])
		}
		for _, row := range rowsIn(all, r) {
			add(row.pc, row)
		}
	}
	return rows, v.reader.Err()
}

// Result reports whether a parameter is one that Go returns a result in.
func (v *Variable) Result() bool {
	return v.view.language == LanguageGo && v.inherited(dwarf.AttrVarParam).flag()
}
