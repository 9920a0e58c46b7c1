package elfdw

import (
	"cmp"
	"debug/dwarf"

	"github.com/dwloc/dwloc/elfdw/internal/object"
)

func newSplitStore(split *object.Split, skeleton *Unit) *store {
	main := skeleton.store
	share := func(name string, data []byte) section { return section{name: name + ".dwo", data: data} }
	s := &store{
		file: main.file, path: split.Path, split: split, skeleton: skeleton,
		abbrev: share(".debug_abbrev", split.Abbrev), str: share(".debug_str", split.Str),
		strOffsets: share(".debug_str_offsets", split.StrOffsets), line: share(".debug_line", split.Line),
		loc: share(".debug_loc", split.Loc), locLists: share(".debug_loclists", split.LocLists),
		rngLists: share(".debug_rnglists", split.RngLists), addr: main.addr, ranges: main.ranges,
	}
	if len(split.RngLists) == 0 {
		s.rngLists = main.rngLists // where GCC put them before version 11
	}
	s.info = &unitIndex{store: s, section: share(".debug_info", split.Info)}
	s.info.section.origin = split.InfoOffset
	s.types = &unitIndex{store: s, section: share(".debug_types", split.Types)}
	if len(split.Info) == 0 {
		s.types.section.origin = split.InfoOffset
	}
	return s
}

// joinSplit returns the split unit of a skeleton. If there is none it returns the skeleton, with Err set.
func (u *Unit) joinSplit(root Entry) *Unit {
	name := root.attr(dwarf.AttrDwoName).or(root.attr(attrGNUDwoName)).string()
	u.Name = cmp.Or(u.Name, name)
	u.bases.gnuRanges = root.attr(attrGNURangesBase).number
	split, err := u.File().object.Split(name, u.Directory, u.id)
	if err != nil {
		u.Err = u.errorAt(0, "%w", err)
		return u
	}
	u.Err = u.errorAt(0, "%s is from another build: it has no unit with the id %#x", split.Path, u.id)
	for joined := range newSplitStore(split, u).info.all() {
		switch {
		case joined.Err != nil:
			u.Err = joined.Err
		case joined.kind == compileUnit && joined.id == u.id:
			joined.claimCode()
			return joined
		}
	}
	return u
}

// inherit gives a split unit what its skeleton says for it (DWARF 5, 3.1.3). Its own tables
// start after their headers.
func (u *Unit) inherit(skeleton *Unit) {
	u.Directory, u.lines = skeleton.Directory, skeleton.lines
	u.Ranges, u.discards = skeleton.Ranges, skeleton.discards
	u.bases = bases{address: skeleton.bases.address, addr: skeleton.bases.addr, gnuRanges: skeleton.bases.gnuRanges}
	if u.Version >= 5 {
		lengthSize := uint64(2*u.OffsetSize - 4)
		u.bases.strOffsets = lengthSize + 4
		u.bases.locLists = lengthSize + 8
		u.bases.rngLists = lengthSize + 8
		if len(u.store.split.RngLists) == 0 {
			u.bases.rngLists = skeleton.bases.rngLists
		}
	}
}
