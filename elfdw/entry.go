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
	if e.abbrev == nil || !e.abbrev.mayHave(attr) {
		return value{}
	}
	return e.decode(attr)
}

// decode steps over the attributes before the wanted one, and reads that.
func (e Entry) decode(attr dwarf.Attr) value {
	v, pos := e.view, e.attrs
	if v.failIfClosed() {
		return value{}
	}
	for i := range e.abbrev.specs {
		s := &e.abbrev.specs[i]
		switch {
		case s.attr != attr && s.size != variableSize:
			pos += uint64(s.size)
		case s.attr != attr:
			pos = e.skipValue(s.form, pos)
		case s.form == formImplicitConst:
			return value{v, s.form, uint64(s.implicit), pos}
		case s.size > 0 && pos+uint64(s.size) <= uint64(len(v.data)):
			return value{v, s.form, wire.Uint(v.data[pos:pos+uint64(s.size)], v.bigEndian), pos}
		default:
			c := v.cursor(pos)
			form, number, start := s.form.read(&c, v.Unit)
			if c.Err != nil {
				e.fail("%w", c.Err)
				return value{}
			}
			return value{v, form, number, start}
		}
	}
	return value{}
}

// skipValue returns the position after a value of variable size.
func (e Entry) skipValue(f form, pos uint64) uint64 {
	if data := e.view.data; pos < uint64(len(data)) && data[pos] < 0x80 {
		switch f {
		case formExprloc:
			return pos + 1 + uint64(data[pos])
		case formUdata, formSdata, formLoclistx, formRnglistx, formAddrx:
			return pos + 1
		}
	}
	c := e.view.cursor(pos)
	f.read(&c, e.view.Unit)
	if c.Err != nil {
		e.fail("%w", c.Err)
		return lost
	}
	return c.Pos
}

// end returns the offset after the entry's attributes: that of its first child, if it has children.
func (e Entry) end() uint64 {
	pos := e.attrs + e.abbrev.fixedSize
	for i := range e.abbrev.variable {
		if s := &e.abbrev.variable[i]; s.size == variableSize {
			pos = e.skipValue(s.form, pos)
		} else {
			pos += uint64(s.size)
		}
	}
	return pos
}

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
