package elfdw

import (
	"fmt"
	"sync"

	"github.com/dwloc/dwloc/elfdw/internal/object"
	"github.com/dwloc/dwloc/internal/wire"
)

// section is a debug section of a file, or one split unit's contribution to one.
type section struct {
	name   string
	source *object.Section
	data   []byte // when there is no source
	origin uint64 // of data in its section
}

func (s *section) size() uint64 {
	if s.source == nil {
		return uint64(len(s.data))
	}
	return s.source.Size()
}

// prefix returns at least the first n bytes, unless the section is shorter.
func (s *section) prefix(n uint64) ([]byte, error) {
	if s.source == nil {
		return s.data, nil
	}
	return s.source.Prefix(n)
}

// shown turns an offset into the one that readelf prints.
func (s *section) shown(offset uint64) uint64 {
	if s.source == nil {
		return s.origin + offset
	}
	return s.source.Local(offset)
}

// store is the set of sections that the offsets in a unit point into: those of the file itself, of
// its supplementary file, or of a split unit.
type store struct {
	file *File
	path string // for errors; empty for the file's own sections

	info, types                      *unitIndex
	abbrev, str, lineStr, strOffsets section
	addr, line                       section
	loc, locLists, ranges, rngLists  section

	inflating sync.Once

	split    *object.Split
	skeleton *Unit

	signaturesMu sync.Mutex
	signatures   map[uint64]*Unit
}

func newStore(f *File, o *object.File, path string) *store {
	get := func(name string) section { return section{name: name, source: o.Section(name)} }
	s := &store{
		file: f, path: path,
		abbrev: get(".debug_abbrev"), str: get(".debug_str"), lineStr: get(".debug_line_str"),
		strOffsets: get(".debug_str_offsets"), addr: get(".debug_addr"), line: get(".debug_line"),
		loc: get(".debug_loc"), locLists: get(".debug_loclists"),
		ranges: get(".debug_ranges"), rngLists: get(".debug_rnglists"),
	}
	s.info = &unitIndex{store: s, section: get(".debug_info")}
	s.types = &unitIndex{store: s, section: get(".debug_types")}
	return s
}

// startInflating starts on the sections that every walk needs, and on the line tables if they are expected.
// The first three are all that it takes to find the units.
func (s *store) startInflating() {
	s.inflating.Do(func() {
		needed := []*object.Section{
			s.info.section.source, s.abbrev.source, s.str.source, s.locLists.source, s.loc.source, s.rngLists.source, s.ranges.source,
		}
		if s.file.expectsPositions.Load() {
			needed = append(needed, s.line.source)
		}
		object.StartInTurn(needed...)
	})
}

// errorAt returns an error that names a section and an offset, and the file unless it is the main one.
func (s *store) errorAt(in *section, offset uint64, format string, args ...any) error {
	return s.named(wire.Errorf(in.name, in.shown(offset), format, args...))
}

func (s *store) named(err error) error {
	if s.path == "" {
		return err
	}
	return fmt.Errorf("%s: %w", s.path, err)
}

// typeUnit returns the type unit with a signature, or nil.
func (s *store) typeUnit(signature uint64) *Unit {
	s.signaturesMu.Lock()
	defer s.signaturesMu.Unlock()
	if s.signatures == nil {
		s.signatures = map[uint64]*Unit{}
		s.addSignatures(s)
	}
	if s.signatures[signature] == nil && s.split != nil {
		if packaged, ok := s.split.TypeUnit(signature); ok {
			s.addSignatures(newSplitStore(packaged, s.skeleton))
		}
	}
	return s.signatures[signature]
}

func (s *store) addSignatures(from *store) {
	for _, index := range []*unitIndex{from.types, from.info} {
		for u := range index.all() {
			if u.kind == typeUnit && s.signatures[u.id] == nil {
				s.signatures[u.id] = u
			}
		}
	}
}
