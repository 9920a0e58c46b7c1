package object

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/dwloc/dwloc/internal/wire"
)

// dwp is a DWARF package file (DWARF 5, 7.3.5).
type dwp struct {
	whole        *Split
	units, types unitIndex
	farOffsets   map[wrappedUnit]uint64 // of the units in a .debug_info.dwo past 4 GiB
}

// packages is the outcome of the search for a binary's package file.
type packages struct {
	found *dwp
	tried []string
}

func (f *File) findPackages() packages {
	var result packages
	s := search{loader: f.loader, verify: func(m *image) (err error) {
		result.found, err = m.readPackage()
		return err
	}}
	for _, binary := range []string{absolutePath(f.location), realPath(f.location), f.DebugPath} {
		if binary == "" {
			continue
		}
		for _, name := range []string{binary + ".dwp", strings.TrimSuffix(binary, ".debug") + ".dwp"} {
			for _, dir := range s.DebugDirs {
				s.try(dir, filepath.Base(name))
			}
			s.try(name)
			s.guess(systemDebugDir, name)
		}
	}
	result.tried = s.tried
	return result
}

func (m *image) readPackage() (_ *dwp, err error) {
	if m.sections[".debug_cu_index"] == nil {
		return nil, errors.New("it has no .debug_cu_index")
	}
	p := &dwp{}
	p.units, err = m.readUnitIndex(".debug_cu_index")
	if err != nil {
		return nil, err
	}
	p.types, err = m.readUnitIndex(".debug_tu_index")
	if err != nil {
		return nil, err
	}
	p.whole, err = m.splitSections()
	if err != nil {
		return nil, err
	}
	if uint64(len(p.whole.Info)) > math.MaxUint32 {
		p.farOffsets = findFarUnits(m.cursor(p.whole.Info))
	}
	return p, nil
}

// wrappedUnit is a unit as the index has it, whose offsets lose their upper half in a large package.
type wrappedUnit struct{ offset, size uint32 }

func findFarUnits(c wire.Cursor) map[wrappedUnit]uint64 {
	offsets := make(map[wrappedUnit]uint64)
	for c.Pos < uint64(len(c.Data)) {
		start := c.Pos
		length, _ := c.InitialLength()
		if len(c.Bytes(length)) == 0 {
			break
		}
		offsets[wrappedUnit{uint32(start), uint32(c.Pos - start)}] = start
	}
	return offsets
}

// TypeUnit finds a type unit in the package that s is from. In a .dwo file, type units are in s itself.
func (s *Split) TypeUnit(signature uint64) (*Split, bool) {
	if s.dwp == nil {
		return nil, false
	}
	unit, err := s.dwp.unit(&s.dwp.types, signature)
	return unit, err == nil
}

type unitIndex struct {
	name           string
	version        uint64
	rows           map[uint64]uint64 // by unit ID, from 0
	columns        uint64
	kinds          []byte // tables of 4-byte cells
	offsets, sizes []byte
	bigEndian      bool
}

func (m *image) readUnitIndex(name string) (unitIndex, error) {
	x := unitIndex{name: name, bigEndian: m.bigEndian}
	data, err := m.sections[name].Bytes()
	if len(data) == 0 || err != nil {
		return x, err
	}
	c := m.cursor(data)
	x.version = c.Uint(4)
	if x.version != 2 { // GNU's version takes four bytes; the standard's takes two.
		c.Pos = 0
		x.version = c.Uint(2)
		c.Uint(2) // padding
	}
	const maxColumns = 64
	x.columns = c.Uint(4)
	units := c.Uint(4)
	slots := c.Uint(4)
	if c.Err == nil && (x.version != 2 && x.version != 5 || x.columns > maxColumns) {
		return x, wire.Errorf(name, 0, "unsupported index of version %d with %d columns", x.version, x.columns)
	}
	ids := m.cursor(c.Bytes(8 * slots))
	rows := m.cursor(c.Bytes(4 * slots))
	x.kinds = c.Bytes(4 * x.columns)
	x.offsets = c.Bytes(4 * x.columns * units)
	x.sizes = c.Bytes(4 * x.columns * units)
	if c.Err != nil {
		return x, &wire.Error{Section: name, Offset: c.Pos, Err: c.Err}
	}
	x.rows = make(map[uint64]uint64, min(units, slots))
	for range slots {
		id := ids.Uint(8)
		row := rows.Uint(4)
		if row >= 1 && row <= units {
			x.rows[id] = row - 1
		}
	}
	return x, nil
}

func (x *unitIndex) cell(table []byte, row, column uint64) uint64 {
	return wire.Uint(table[4*(row*x.columns+column):][:4], x.bigEndian)
}

// section returns the field of s that a DW_SECT code stands for, or nil if it is of no use here.
func (x *unitIndex) section(s *Split, kind uint64) *[]byte {
	fields := [...]*[]byte{1: &s.Info, 3: &s.Abbrev, 4: &s.Line, 5: &s.LocLists, 6: &s.StrOffsets, 8: &s.RngLists}
	if x.version == 2 {
		fields[2] = &s.Types
		fields[5] = &s.Loc
		fields[8] = nil
	}
	if kind >= uint64(len(fields)) {
		return nil
	}
	return fields[kind]
}

func (p *dwp) unit(x *unitIndex, id uint64) (*Split, error) {
	row, ok := x.rows[id]
	if !ok {
		return nil, fmt.Errorf("it has no unit with ID %#x", id)
	}
	s := &Split{Path: p.whole.Path, Str: p.whole.Str, dwp: p}
	for column := range x.columns {
		kind := x.cell(x.kinds, 0, column)
		field := x.section(s, kind)
		if field == nil {
			continue
		}
		offset := x.cell(x.offsets, row, column)
		size := x.cell(x.sizes, row, column)
		if far, ok := p.farOffsets[wrappedUnit{uint32(offset), uint32(size)}]; ok && field == &s.Info {
			offset = far
		}
		whole := wire.Cursor{Data: *x.section(p.whole, kind), Pos: offset}
		*field = whole.Bytes(size)
		if whole.Err != nil {
			return nil, fmt.Errorf("%s puts the unit with ID %#x outside section %d", x.name, id, kind)
		}
		if size > 0 && (field == &s.Info || field == &s.Types) {
			s.InfoOffset = offset
		}
	}
	return s, nil
}
