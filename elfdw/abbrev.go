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
	present  [4]uint64 // see presenceBit
	specs    []spec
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
	store                            *store
	offset                           uint64
	version, addressSize, offsetSize int
}

func (u *Unit) abbrevKey() abbrevKey {
	return abbrevKey{u.store, u.abbrevOffset, u.Version, u.AddressSize, u.OffsetSize}
}

// abbrevTable is parsed as far as the codes asked for.
type abbrevTable struct {
	unit   *Unit // any with this key
	cursor wire.Cursor
	ended  bool
	// hasForeignOrigins tells that some entry may take its name from another unit.
	hasForeignOrigins bool

	numbered []*abbrev // while the codes count up from 1, as they nearly always do
	others   map[uint64]*abbrev
	slab     []abbrev
	specs    []spec
	scratch  []spec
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

// slabSize grows with the table, since half of all units have a tiny one.
func (t *abbrevTable) slabSize() int { return min(1+len(t.numbered), 32) }

func (t *abbrevTable) parseNext() {
	c := &t.cursor
	code := c.ULEB()
	t.ended = code == 0
	if t.ended {
		return
	}
	if len(t.slab) == 0 {
		t.slab = make([]abbrev, t.slabSize())
	}
	a := &t.slab[0]
	t.slab = t.slab[1:]
	a.tag = dwarf.Tag(c.ULEB())
	a.children = c.Byte() != 0
	t.parseSpecs(a)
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

func (t *abbrevTable) parseSpecs(a *abbrev) {
	const usualSpecs = 5
	c, specs := &t.cursor, t.scratch[:0]
	for {
		attr, code := nextSpec(c)
		if attr == 0 && code == 0 {
			break
		}
		s := spec{attr: dwarf.Attr(min(attr, 1<<31)), form: formOf(code)}
		s.size = s.form.size(t.unit)
		if s.form == formImplicitConst {
			s.implicit = c.SLEB()
		}
		if (s.attr == dwarf.AttrAbstractOrigin || s.attr == dwarf.AttrSpecification) && !s.form.isInUnit() {
			t.hasForeignOrigins = true
		}
		bit := presenceBit(s.attr)
		a.present[bit/64] |= 1 << (bit % 64)
		specs = append(specs, s)
		if len(specs) > maxAttributes {
			c.Fail(fmt.Errorf("more than %d attributes, which is the limit", maxAttributes))
		}
	}
	t.scratch = specs
	if len(t.specs) < len(specs) {
		t.specs = make([]spec, max(usualSpecs*t.slabSize(), len(specs)))
	}
	n := copy(t.specs, specs)
	a.specs, t.specs = t.specs[:n:n], t.specs[n:]
	a.variable = a.specs
	for len(a.variable) > 0 && a.variable[0].size != variableSize {
		a.fixedSize += uint64(a.variable[0].size)
		a.variable = a.variable[1:]
	}
}
