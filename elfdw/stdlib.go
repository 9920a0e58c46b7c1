package elfdw

import (
	"bytes"
	"debug/dwarf"
	"debug/elf"
	"fmt"

	"github.com/dwloc/dwloc/internal/wire"
)

// ELF returns the file as debug/elf reads it. That is the one at Path, or the member of the archive,
// even if its debug information is at DebugPath. In a relocatable object each allocated section has
// the address that this package gave it, and a symbol's value is an offset from that.
//
// Each call returns a new value, which need not be closed. Reading its sections fails once the
// [Input] is closed. For the debug information call [File.DWARF], not its method of that name.
func (f *File) ELF() (*elf.File, error) { return f.object.ELF() }

// DWARF returns the debug information as debug/dwarf reads it, from the sections that this package
// found, decompressed and relocated. [Entry.DWARFOffset] gives an entry's offset in it.
//
// debug/dwarf reads a single file. Of split DWARF the result has only the skeleton units, and it has
// none of the entries and strings that dwz moved to a supplementary file.
//
// Each call returns a new copy of the sections, which outlives the [Input].
func (f *File) DWARF() (*dwarf.Data, error) {
	data, err := f.newDWARF()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.object.Name(), err)
	}
	return data, nil
}

// DWARFOffset returns the offset of the entry in what [File.DWARF] returns. It differs from
// [Entry.Offset] only in an object file with several .debug_info sections. The result is false for
// an entry in a split unit, a supplementary file or .debug_types, and for one past 4 GiB.
func (e Entry) DWARFOffset() (dwarf.Offset, bool) {
	if !e.ok() || e.view.index != e.view.File().store.info {
		return 0, false
	}
	offset := e.view.offset + e.offset
	if uint64(dwarf.Offset(offset)) != offset {
		return 0, false
	}
	return dwarf.Offset(offset), true
}

func (f *File) newDWARF() (data *dwarf.Data, err error) {
	defer recoverAsError(&err)
	added := []string{".debug_addr", ".debug_line_str", ".debug_str_offsets", ".debug_rnglists"}
	names := append([]string{".debug_info", ".debug_abbrev", ".debug_line", ".debug_ranges", ".debug_str", ".debug_types"}, added...)
	for _, name := range names {
		f.object.Section(name).Start()
	}
	sections := map[string][]byte{}
	for _, name := range names {
		contents, err := f.object.Section(name).Bytes()
		if err != nil {
			return nil, err
		}
		sections[name] = bytes.Clone(contents)
	}
	clearStringOffsetHeaders(sections[".debug_str_offsets"], f.BigEndian)
	data, err = dwarf.New(sections[".debug_abbrev"], nil, nil, sections[".debug_info"], sections[".debug_line"], nil,
		sections[".debug_ranges"], sections[".debug_str"])
	if err != nil {
		return nil, err
	}
	for _, name := range added {
		if err := data.AddSection(name, sections[name]); err != nil {
			return nil, err
		}
	}
	if err := data.AddTypes("types", sections[".debug_types"]); err != nil {
		return nil, err
	}
	return data, nil
}

// clearStringOffsetHeaders zeroes the headers in .debug_str_offsets (DWARF 5, 7.26). debug/dwarf
// first decodes a unit's root with a base of 0, so it takes a header for offsets of strings, and
// fails if they lie past the end of .debug_str. It has no other use for the headers.
func clearStringOffsetHeaders(section []byte, bigEndian bool) {
	const versionAndPadding = 4
	c := wire.Cursor{Data: section, BigEndian: bigEndian}
	for c.Pos < uint64(len(section)) {
		start := c.Pos
		length, _ := c.InitialLength()
		headerEnd := c.Pos + versionAndPadding
		table := c.Bytes(length)
		if len(table) < versionAndPadding || wire.Uint(table[:2], bigEndian) != 5 {
			return
		}
		clear(section[start:headerEnd])
	}
}

// recoverAsError is deferred around calls of debug/dwarf, which may panic on bad input.
func recoverAsError(err *error) {
	if fault := recover(); fault != nil {
		*err = fmt.Errorf("debug/dwarf cannot read it: %v", fault)
	}
}
