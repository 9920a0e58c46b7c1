package object

import "errors"

type namedSlot struct{}

func (f *File) indexRelocations() []namedSlot { return nil }

// RelocationAt returns the symbol named by a relocation in [start, end).
func (f *File) RelocationAt(start, end uint64) (symbol string, ok bool) { return "", false }

// Supplement returns the supplementary file.
func (f *File) Supplement() (*File, error) { return nil, nil }

// Split is one unit's share of a .dwo or .dwp file.
type Split struct {
	Path                                                                string
	Info, Types, Abbrev, Str, StrOffsets, Line, Loc, LocLists, RngLists []byte
	InfoOffset                                                          uint64
}

// Split finds a split unit.
func (f *File) Split(dwoName, compDir string, id uint64) (*Split, error) {
	return nil, errors.ErrUnsupported
}

// TypeUnit finds a type unit in a package.
func (s *Split) TypeUnit(signature uint64) (*Split, bool) { return nil, false }
