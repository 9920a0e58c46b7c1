// Package cfi reads call frame information to say what the canonical frame address (CFA) is at each PC.
package cfi

import (
	"cmp"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/arch"
)

// Section is an .eh_frame or .debug_frame section, decompressed and relocated.
type Section struct {
	Name        string
	Data        []byte
	Address     uint64 // where it is loaded: pointers in .eh_frame are relative to their place
	AddressSize int
	BigEndian   bool
}

// Row says that over [Start, End) the CFA is Register+Offset, or the value of Expression if that is not nil.
type Row struct {
	Start, End uint64
	Register   arch.Register
	Offset     int64
	Expression []byte
}

// Table is an index of frame descriptions. It is safe for concurrent use.
type Table struct {
	frames []frame // sorted and disjoint
}

// Parse indexes the sections. Where two describe the same function, the earlier one is used.
func Parse(sections ...Section) (*Table, error) {
	var frames []frame
	for i := range sections {
		more, err := readFrames(&sections[i])
		if err != nil {
			return nil, err
		}
		frames = append(frames, more...)
	}
	slices.SortStableFunc(frames, func(a, b frame) int { return cmp.Compare(a.start, b.start) })
	frames = slices.CompactFunc(frames, func(a, b frame) bool { return a.start == b.start })
	// Linkers leave the descriptions of discarded code in .debug_frame at address 0, from where a
	// long one reaches over real functions.
	for i := 1; i < len(frames); i++ {
		frames[i-1].end = min(frames[i-1].end, frames[i].start)
	}
	return &Table{frames}, nil
}

// Rows returns the rows that meet [start, end), sorted and disjoint, and not clipped to that range.
// PCs without a description are in no row.
func (t *Table) Rows(start, end uint64) ([]Row, error) {
	var rows []Row
	first := sort.Search(len(t.frames), func(i int) bool { return t.frames[i].end > start })
	for i := first; i < len(t.frames) && t.frames[i].start < end; i++ {
		all, err := t.frames[i].rows()
		if err != nil {
			return nil, err
		}
		for _, row := range all {
			if max(row.Start, start) < min(row.End, end) {
				rows = append(rows, row)
			}
		}
	}
	return rows, nil
}

// LanguageData is a language-specific data area (LSDA), which lists a function's landing pads.
type LanguageData struct {
	Address uint64
	// Start is that of the code which it describes.
	Start uint64
}

// LanguageData returns the areas of the frame descriptions that meet [start, end).
func (t *Table) LanguageData(start, end uint64) []LanguageData {
	var areas []LanguageData
	first := sort.Search(len(t.frames), func(i int) bool { return t.frames[i].end > start })
	for i := first; i < len(t.frames) && t.frames[i].start < end; i++ {
		if f := &t.frames[i]; f.lsda != 0 {
			areas = append(areas, LanguageData{Address: f.lsda, Start: f.start})
		}
	}
	return areas
}
