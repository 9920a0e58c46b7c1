package elfdw

import (
	"debug/dwarf"
	"fmt"
	"math"
	"slices"

	"github.com/dwloc/dwloc/internal/wire"
)

// spec is one attribute of an abbreviation.
type spec struct {
	attr     dwarf.Attr
	form     form
	size     int16  // or variableSize
	implicit uint64 // the value, if it takes no bytes
	place
}

// place says where a value starts in an entry: past some values of variable size, and then a fixed gap.
type place struct{ variablesBefore, gap uint16 }

// abbrev is the shape that many entries share (DWARF 5, 7.5.3).
type abbrev struct {
	tag      dwarf.Tag
	children bool
	// hasForeignOrigin tells that an entry may take its name from another unit.
	hasForeignOrigin bool

	end      place // of all the values
	specs    []spec
	variable []spec // those of variable size
	// index has, at each attribute's slot, the position from 1 of the first spec that uses the slot, or 0.
	index [slots]uint8
}

// Each standard attribute has a slot of its own. Those of vendors share the rest.
const firstSharedSlot, slots = 144, 160

func slotOf(attr dwarf.Attr) uint8 {
	if attr < firstSharedSlot {
		return uint8(attr)
	}
	return firstSharedSlot + uint8(attr%(slots-firstSharedSlot))
}

// mayHave is exact for an attribute below firstSharedSlot.
func (a *abbrev) mayHave(attr dwarf.Attr) bool { return a.index[slotOf(attr)] != 0 }

// find returns the first spec for an attribute that the abbreviation may have, or nil.
func (a *abbrev) find(attr dwarf.Attr) *spec {
	for i := int(a.index[slotOf(attr)]) - 1; i < len(a.specs); i++ {
		if a.specs[i].attr == attr {
			return &a.specs[i]
		}
	}
	return nil
}

// abbrevKey is all that a parsed table depends on.
type abbrevKey struct {
	store  *store
	offset uint64
	sizes  formSizes
}

// formSizes is what the size of a form depends on.
type formSizes struct{ version, addressSize, offsetSize int }

func (u *Unit) formSizes() formSizes { return formSizes{u.Version, u.AddressSize, u.OffsetSize} }

func (u *Unit) abbrevKey() abbrevKey {
	return abbrevKey{u.store, u.abbrevOffset, u.formSizes()}
}

// abbrevTable is parsed as far as the codes asked for.
type abbrevTable struct {
	unit              *Unit // any with this key
	cursor            wire.Cursor
	pool              *abbrevPool
	ended             bool
	hasForeignOrigins bool // of any abbreviation so far

	numbered []*abbrev // while the codes count up from 1, as they nearly always do
	others   map[uint64]*abbrev
}

// lookup returns the abbreviation with a code other than 0.
func (t *abbrevTable) lookup(code uint64) (*abbrev, error) {
	for {
		if code <= uint64(len(t.numbered)) {
			return t.numbered[code-1], nil
		}
		if a := t.others[code]; a != nil {
			return a, nil
		}
		if s := t.unit.store; t.cursor.Err != nil {
			return nil, s.errorAt(&s.abbrev, t.cursor.Pos, "%w", t.cursor.Err)
		}
		if t.ended {
			return nil, fmt.Errorf("unknown abbreviation code %d", code)
		}
		t.parseNext()
	}
}

// skipTo steps over the abbreviations before the one with a code, for a reader that needs no other.
func (t *abbrevTable) skipTo(code uint64) {
	for c := &t.cursor; ; {
		start := c.Pos
		if next := c.ULEB(); next == code || next == 0 {
			c.Pos = start
			return
		}
		c.ULEB()
		c.Byte()
		for attr, form := nextSpec(c); attr|form != 0; attr, form = nextSpec(c) {
			if form == uint64(formImplicitConst) {
				c.SLEB()
			}
		}
	}
}

func nextSpec(c *wire.Cursor) (attr, form uint64) {
	if p := c.Pos; p+1 < uint64(len(c.Data)) && c.Data[p]|c.Data[p+1] < 0x80 {
		c.Pos += 2
		return uint64(c.Data[p]), uint64(c.Data[p+1])
	}
	return c.ULEB(), c.ULEB()
}

func (t *abbrevTable) parseNext() {
	c := &t.cursor
	code := c.ULEB()
	t.ended = code == 0
	if t.ended {
		return
	}
	a := t.pool.read(c, t.unit)
	t.hasForeignOrigins = t.hasForeignOrigins || a.hasForeignOrigin
	switch {
	case c.Err != nil:
	case code == uint64(len(t.numbered))+1:
		t.numbered = append(t.numbered, a)
	case t.others == nil:
		t.others = map[uint64]*abbrev{code: a}
	default:
		t.others[code] = a
	}
}

// parseAbbrev reads what follows an abbreviation's code.
func parseAbbrev(c *wire.Cursor, u *Unit) *abbrev {
	a := &abbrev{tag: dwarf.Tag(c.ULEB())}
	a.children = c.Byte() != 0
	specs := make([]spec, 0, 16) // on the stack
	for {
		attr, code := nextSpec(c)
		if attr == 0 && code == 0 {
			break
		}
		s := spec{attr: dwarf.Attr(min(attr, 1<<31)), form: formOf(code), place: a.end}
		s.size = s.form.size(u)
		switch s.form {
		case formImplicitConst:
			s.implicit = uint64(c.SLEB())
		case formFlagPresent:
			s.implicit = 1
		}
		specs = append(specs, s)
		a.note(&s, len(specs))
		if len(specs) > maxAttributes {
			c.Fail(fmt.Errorf("more than %d attributes, which is the limit", maxAttributes))
		}
	}
	a.specs = slices.Clone(specs)
	return a
}

// note updates the abbreviation for another spec, whose position counts from 1.
func (a *abbrev) note(s *spec, position int) {
	if (s.attr == dwarf.AttrAbstractOrigin || s.attr == dwarf.AttrSpecification) && !s.form.isInUnit() {
		a.hasForeignOrigin = true
	}
	if !a.mayHave(s.attr) {
		a.index[slotOf(s.attr)] = uint8(min(position, math.MaxUint8)) // find searches on from there
	}
	if s.size == variableSize {
		a.variable = append(a.variable, *s)
		a.end = place{variablesBefore: uint16(len(a.variable))}
	} else {
		a.end.gap += uint16(s.size)
	}
}
