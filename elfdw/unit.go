package elfdw

import (
	"debug/dwarf"
	"sync/atomic"

	"github.com/dwloc/dwloc/internal/wire"
	"github.com/dwloc/dwloc/loclist"
)

// unitKind is a DW_UT_* value.
type unitKind uint8

const (
	compileUnit unitKind = iota + 1
	typeUnit
	partialUnit
	skeletonUnit
	splitCompileUnit
	splitTypeUnit
)

// Attributes that debug/dwarf has no name for.
const (
	attrMIPSLinkageName dwarf.Attr = 0x2007
	attrGNUDwoName      dwarf.Attr = 0x2130
	attrGNUDwoID        dwarf.Attr = 0x2131
	attrGNURangesBase   dwarf.Attr = 0x2132
	attrGNUAddrBase     dwarf.Attr = 0x2133
	attrGNULocViews     dwarf.Attr = 0x2137
)

// Unit is a compilation unit. With split DWARF it is the skeleton and its split unit together.
type Unit struct {
	// Name is the main source file, which may be relative to Directory.
	Name, Directory string
	Producer        string
	Language        Language
	// Version is the DWARF version. The sizes are in bytes.
	Version, AddressSize, OffsetSize int
	// Ranges is the unit's code, without what the linker discarded.
	Ranges loclist.Ranges
	// Err says why the unit cannot be read, or is nil.
	Err error

	index    *unitIndex
	store    *store
	offset   uint64 // in the section
	data     []byte // the whole unit; offsets of entries count from its start
	progress float64
	kind     unitKind

	conventions Language // to read it by, which may say more than Language

	root, abbrevOffset uint64
	id, typeOffset     uint64 // id is the type signature or the DWO id
	bases              bases
	lines              lineSource
	discards           discards
	earlyDebug         bool // GCC wrote it before link-time optimisation, so its code is described in another unit

	// importsIfEmpty is set once a partial unit is known to have no variable of its own. It lists the
	// units that this one imports, so that later walks can go straight to those.
	importsIfEmpty atomic.Pointer[[]*Unit]
}

// bases has a unit's base address, and the offset of its contribution to each indexed section.
type bases struct {
	address, addr, strOffsets, locLists, rngLists, gnuRanges uint64
}

// lineSource says where a unit's line table is. A nil store means that it has none.
type lineSource struct {
	store  *store
	offset uint64
}

// File returns the file that the unit belongs to.
func (u *Unit) File() *File { return u.store.file }

// Progress returns the share of the file's debug information, from 0 to 1, up to the end of the unit.
func (u *Unit) Progress() float64 { return u.progress }

func (u *Unit) errorAt(offset uint64, format string, args ...any) error {
	return u.store.errorAt(&u.index.section, u.offset+offset, format, args...)
}

func (u *Unit) cursor(offset uint64) wire.Cursor {
	return wire.Cursor{Data: u.data, Pos: offset, BigEndian: u.store.file.BigEndian}
}

// read decodes the header and the root entry. For a skeleton it returns the split unit.
func (u *Unit) read(r *Reader) *Unit {
	u.Err = u.readHeader()
	if u.Err != nil {
		return u
	}
	root := r.rootOf(u)
	if root.ok() {
		u.readRoot(root)
	}
	isSkeleton := u.store == u.File().store && (root.has(dwarf.AttrDwoName) || root.attr(attrGNUDwoName).ok())
	if r.err == nil && isSkeleton {
		u = u.joinSplit(root)
	} else if u.kind == compileUnit && u.store == u.File().store {
		u.claimCode()
	}
	if err := r.Err(); u.Err == nil {
		u.Err = err
	}
	return u
}

func (u *Unit) readHeader() error {
	c := u.cursor(0)
	_, u.OffsetSize = c.InitialLength()
	u.Version = int(c.Uint(2))
	switch {
	case u.Version < 2 || u.Version > 5:
		return u.errorAt(0, "DWARF version %d is not supported; versions 2 to 5 are", u.Version)
	case u.Version == 5:
		u.kind = unitKind(c.Byte())
		u.AddressSize = int(c.Byte())
		u.abbrevOffset = c.Uint(u.OffsetSize)
	default:
		u.kind = compileUnit
		u.abbrevOffset = c.Uint(u.OffsetSize)
		u.AddressSize = int(c.Byte())
		if u.index == u.store.types {
			u.kind = typeUnit
		}
	}
	switch u.kind {
	case compileUnit, partialUnit:
	case typeUnit, splitTypeUnit:
		u.kind = typeUnit
		u.id = c.Uint(8)
		u.typeOffset = c.Uint(u.OffsetSize)
	case skeletonUnit, splitCompileUnit:
		u.kind = compileUnit
		u.id = c.Uint(8)
	default:
		return u.errorAt(0, "unknown unit type %#x", uint8(u.kind))
	}
	u.root = c.Pos
	if c.Err != nil {
		return u.errorAt(0, "unit header: %w", c.Err)
	}
	if u.AddressSize < 1 || u.AddressSize > 8 {
		return u.errorAt(0, "invalid address size %d", u.AddressSize)
	}
	return nil
}

func (u *Unit) readRoot(root Entry) {
	switch root.tag() {
	case dwarf.TagPartialUnit:
		u.kind = partialUnit
	case dwarf.TagCompileUnit, dwarf.TagSkeletonUnit, dwarf.TagTypeUnit:
	default:
		root.fail("the unit starts with %v, not with a unit entry", root.tag())
		return
	}
	// The bases come first, since the other attributes may be indexes.
	u.bases = bases{
		addr:       root.attr(dwarf.AttrAddrBase).or(root.attr(attrGNUAddrBase)).number,
		strOffsets: root.attr(dwarf.AttrStrOffsetsBase).number,
		locLists:   root.attr(dwarf.AttrLoclistsBase).number,
		rngLists:   root.attr(dwarf.AttrRnglistsBase).number,
	}
	if skeleton := u.store.skeleton; skeleton != nil {
		u.inherit(skeleton)
	} else {
		u.bases.address = root.attr(dwarf.AttrLowpc).address()
	}
	if lines := root.attr(dwarf.AttrStmtList); lines.ok() && (u.store.skeleton == nil || u.kind == typeUnit) {
		u.lines = lineSource{u.store, lines.number}
	}
	if id := root.attr(attrGNUDwoID); id.ok() {
		u.id = id.number
	}
	if directory := root.attr(dwarf.AttrCompDir); directory.ok() {
		u.Directory = directory.string()
	}
	u.Name = root.attr(dwarf.AttrName).string()
	u.Producer = root.attr(dwarf.AttrProducer).string()
	language := root.attr(dwarf.AttrLanguage)
	u.Language = languageOf(language)
	u.conventions = conventionsOf(language)
	if u.kind == compileUnit && u.store.skeleton == nil {
		u.readCode(root)
		u.earlyDebug = !root.hasRanges() && u.index.follows(func(other *Unit) bool {
			return other.earlyDebug || other.isLinkTime()
		})
	}
}

// follows reports whether the last unit read passes a test. The caller holds the lock.
func (x *unitIndex) follows(test func(*Unit) bool) bool {
	return len(x.units) > 0 && test(x.units[len(x.units)-1])
}
