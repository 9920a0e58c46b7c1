package elfdw

import (
	"debug/dwarf"
	"fmt"

	"github.com/dwloc/dwloc/internal/wire"
)

// spec is one attribute of an abbreviation.
type spec struct {
	attr     dwarf.Attr
	form     form
	size     int16 // or variableSize
	implicit int64
}

// abbrev is the shape that many entries share (DWARF 5, 7.5.3).
type abbrev struct {
	tag      dwarf.Tag
	children bool
	// hasForeignOrigin tells that an entry may take its name from another unit.
	hasForeignOrigin bool

	present [4]uint64 // see presenceBit
	specs   []spec
	// The attributes take fixedSize bytes, then come those in variable.
	fixedSize uint64
	variable  []spec
}

// firstSharedBit lies past the standard attributes.
const firstSharedBit = 192

// presenceBit gives each standard attribute a bit of its own. Those of vendors share 64.
func presenceBit(attr dwarf.Attr) uint8 {
	if attr < firstSharedBit {
		return uint8(attr)
	}
	return uint8(attr) | firstSharedBit
}

// mayHave is exact for an attribute below firstSharedBit.
func (a *abbrev) mayHave(attr dwarf.Attr) bool {
	bit := presenceBit(attr)
	return a.present[bit/64]>>(bit%64)&1 != 0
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
		s := spec{attr: dwarf.Attr(min(attr, 1<<31)), form: formOf(code)}
		s.size = s.form.size(u)
		if s.form == formImplicitConst {
			s.implicit = c.SLEB()
		}
		if (s.attr == dwarf.AttrAbstractOrigin || s.attr == dwarf.AttrSpecification) && !s.form.isInUnit() {
			a.hasForeignOrigin = true
		}
		bit := presenceBit(s.attr)
		a.present[bit/64] |= 1 << (bit % 64)
		specs = append(specs, s)
		if len(specs) > maxAttributes {
			c.Fail(fmt.Errorf("more than %d attributes, which is the limit", maxAttributes))
		}
	}
	a.specs = append(a.specs, specs...)
	a.variable = a.specs
	for len(a.variable) > 0 && a.variable[0].size != variableSize {
		a.fixedSize += uint64(a.variable[0].size)
		a.variable = a.variable[1:]
	}
	return a
}
