package elfdw

import (
	"debug/dwarf"
	"iter"

	"github.com/dwloc/dwloc/internal/wire"
)

// Entry is a debugging information entry. Its attributes are decoded when they are asked for.
type Entry struct {
	view   *view
	abbrev *abbrev // nil for the null entry that ends a list of children, and after a fault
	offset uint64  // in the unit
	attrs  uint64  // where the attributes start
}

// lost is the offset that decoding returns after a fault. It lies past the end of any unit, so that
// every loop over entries ends.
const lost = 1 << 62

// entry decodes the abbreviation code at an offset.
func (v *view) entry(offset uint64) Entry {
	if v.failIfClosed() {
		return Entry{view: v, offset: offset, attrs: lost}
	}
	if offset < uint64(len(v.data)) {
		code := v.data[offset]
		if code == 0 {
			return Entry{v, nil, offset, offset + 1}
		}
		if code < 0x80 && int(code) <= len(v.abbrevs.numbered) {
			return Entry{v, v.abbrevs.numbered[code-1], offset, offset + 1}
		}
	}
	return v.uncommonEntry(offset)
}

// uncommonEntry handles what entry leaves out for speed: long codes, codes not yet parsed, and faults.
func (v *view) uncommonEntry(offset uint64) Entry {
	c := v.cursor(offset)
	code := c.ULEB()
	e := Entry{view: v, offset: offset}
	err := c.Err
	if code != 0 {
		e.abbrev, err = v.abbrevs.lookup(code)
	}
	e.attrs = c.Pos
	if err != nil {
		e.attrs = lost
		if offset < lost {
			e.fail("%w", err)
		}
	}
	return e
}

func (e Entry) ok() bool { return e.abbrev != nil }

func (e Entry) fail(format string, args ...any) {
	if e.view.reader.err == nil {
		e.view.reader.err = e.Errorf(format, args...)
	}
}

func (e Entry) tag() dwarf.Tag {
	if !e.ok() {
		return 0
	}
	return e.abbrev.tag
}

// has may also say yes to an attribute of a vendor that the entry lacks. Ask attr for those.
func (e Entry) has(attr dwarf.Attr) bool { return e.abbrev != nil && e.abbrev.mayHave(attr) }

// attr returns one of the entry's own attributes.
func (e Entry) attr(attr dwarf.Attr) value {
	if !e.has(attr) {
		return value{}
	}
	v, s := e.view, e.abbrev.find(attr)
	if v.failIfClosed() || s == nil {
		return value{}
	}
	pos := e.startOf(s.place)
	if s.size == 0 {
		return value{v, s.form, s.implicit, pos}
	}
	// Nearly every value is a small number or a short expression, and far from the end of its unit.
	if pos+longestShortValue <= uint64(len(v.data)) {
		switch first := uint64(v.data[pos]); {
		case s.size > 0 && !v.bigEndian:
			return value{v, s.form, wire.LowBytes(v.data[pos:], int(s.size)), pos}
		case s.form == formExprloc && first < longestShortValue:
			return value{v, s.form, first, pos + 1}
		case s.form.isULEB():
			number, size := wire.ShortULEB(v.data[pos:])
			if size > 0 {
				return value{v, s.form, number, pos}
			}
		}
	}
	return e.read(s.form, pos)
}

// longestShortValue is the size of the longest expression whose length takes one byte, with that byte.
const longestShortValue = 0x80

// read decodes a value of any form.
func (e Entry) read(f form, pos uint64) value {
	var c wire.Cursor
	c.Start(e.view.data, pos, e.view.bigEndian)
	actual, number, start := f.read(&c, e.view.Unit)
	if c.Err != nil {
		e.fail("%w", c.Err)
		return value{}
	}
	return value{e.view, actual, number, start}
}

// startOf returns the offset of a place among the entry's attributes.
func (e Entry) startOf(p place) uint64 {
	if p.variablesBefore == 0 {
		return e.attrs + uint64(p.gap)
	}
	return e.skipTo(p)
}

func (e Entry) skipTo(p place) uint64 {
	pos := e.attrs
	for i := range p.variablesBefore {
		s := &e.abbrev.variable[i]
		pos = e.skipValue(s.form, pos+uint64(s.gap))
	}
	return pos + uint64(p.gap)
}

// skipValue returns the position after a value of variable size.
func (e Entry) skipValue(f form, pos uint64) uint64 {
	data := e.view.data
	if pos+wire.LongestShortULEB <= uint64(len(data)) {
		number, size := wire.ShortULEB(data[pos:])
		switch {
		case size == 0:
		case f == formExprloc && size == 1:
			return pos + 1 + number
		case f.isULEB() || f == formSdata:
			return pos + uint64(size)
		}
	}
	var c wire.Cursor
	c.Start(data, pos, e.view.bigEndian)
	f.read(&c, e.view.Unit)
	if c.Err != nil {
		e.fail("%w", c.Err)
		return lost
	}
	return c.Pos
}

// end returns the offset after the entry's attributes: that of its first child, if it has children.
func (e Entry) end() uint64 { return e.startOf(e.abbrev.end) }

// after returns the offset after the entry and all that it contains.
func (e Entry) after() uint64 {
	for depth := 0; ; {
		var next uint64
		switch {
		case e.attrs >= lost:
			return lost
		case e.abbrev == nil:
			next = e.attrs
			depth--
		case !e.abbrev.children:
			next = e.end()
		default:
			next = e.sibling()
			if next == 0 {
				next = e.end()
				depth++
			}
		}
		if depth <= 0 {
			return next
		}
		e = e.view.entry(next)
	}
}

// sibling returns the offset that DW_AT_sibling gives, or 0 if there is none to trust.
func (e Entry) sibling() uint64 {
	s := e.attr(dwarf.AttrSibling)
	if !s.form.isInUnit() || s.number <= e.attrs ||
		s.number > uint64(len(e.view.data)) || e.view.data[s.number-1] != 0 {
		return 0
	}
	return s.number
}

// children yields the entries directly inside this one.
func (e Entry) children() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		if !e.ok() || !e.abbrev.children {
			return
		}
		for child := e.view.entry(e.end()); child.ok() && yield(child); {
			child = e.view.entry(child.after())
		}
	}
}

// descend calls visit for each child, which returns the offset after it. Unlike a loop over
// children, this reads a deep tree once. It returns the offset after the entry.
func (e Entry) descend(depth int, visit func(Entry) uint64) uint64 {
	pos := e.end()
	if !e.abbrev.children {
		return pos
	}
	if depth > maxNesting {
		e.fail("entries are nested more than %d deep, which is the limit", maxNesting)
		return lost
	}
	// Some producers leave out the null entry at the very end of a unit.
	for pos != uint64(len(e.view.data)) || e.offset != e.view.root {
		child := e.view.entry(pos)
		if !child.ok() {
			return child.attrs
		}
		pos = visit(child)
	}
	return pos
}
