package elfdw

import (
	"bytes"
	"errors"

	"github.com/dwloc/dwloc/internal/wire"
)

// value is the value of an attribute. The zero value is that of an absent one, and reads as zero
// in every way.
type value struct {
	view   *view
	form   form
	number uint64 // for a block or an inline string, the length
	start  uint64 // of its bytes in the unit
}

// ok reports whether the attribute is present.
func (a value) ok() bool { return a.form != 0 }

// or returns a if it is present, and otherwise other.
func (a value) or(other value) value {
	if a.ok() {
		return a
	}
	return other
}

func (a value) fail(format string, args ...any) {
	Entry{view: a.view, offset: a.start}.fail(format, args...)
}

// unexpected records a fault for an attribute whose form is of the wrong class.
func (a value) unexpected(wanted string) {
	if a.ok() {
		a.fail("form %#x is not %s", uint16(a.form), wanted)
	}
}

func (a value) flag() bool { return a.number != 0 }

func (a value) isConstant() bool {
	switch a.form {
	case formData1, formData2, formData4, formData8, formUdata, formSdata, formImplicitConst:
		return true
	}
	return false
}

func (a value) isSigned() bool { return a.form == formSdata || a.form == formImplicitConst }

func (a value) isBlock() bool {
	switch a.form {
	case formExprloc, formBlock, formBlock1, formBlock2, formBlock4, formData16:
		return true
	}
	return false
}

func (a value) block() []byte { return a.view.data[a.start : a.start+a.number : a.start+a.number] }

func (a value) string() string { return string(a.text()) }

// text returns a string without copying it.
func (a value) text() []byte {
	if !a.ok() {
		return nil
	}
	s, offset := a.view.store, a.number
	table := &s.str
	switch a.form {
	case formString:
		return a.block()
	case formStrp:
	case formLineStrp:
		table = &s.lineStr
	case formStrx, formStrx1, formStrx2, formStrx3, formStrx4, formGNUStrIndex:
		offset = a.indexInto(&s.strOffsets, a.view.bases.strOffsets)
	case formStrpSup, formGNUStrpAlt:
		s = a.supplement()
		if s == nil {
			return nil
		}
		table = &s.str
	default:
		a.unexpected("a string")
		return nil
	}
	c := wire.Cursor{Data: a.view.reader.bytesOf(table), Pos: offset}
	if start := c.Data[min(offset, uint64(len(c.Data))):]; len(start) > maxStringBytes {
		text, _, _ := bytes.Cut(start[:maxStringBytes], []byte{0})
		return text
	}
	text := c.CString()
	if c.Err != nil {
		a.fail("string at %s+%#x: %w", table.name, offset, c.Err)
	}
	return text
}

// indexInto returns the offset that the value selects from the table at base, as DW_FORM_strx does.
func (a value) indexInto(table *section, base uint64) uint64 {
	offset, err := a.view.tableEntry(table, base, a.number, a.view.OffsetSize)
	if err != nil {
		a.fail("%w", err)
	}
	return offset
}

// tableEntry reads an element of the array of size-byte numbers that starts at base in a section.
func (u *Unit) tableEntry(table *section, base, index uint64, size int) (uint64, error) {
	data, err := table.prefix(table.size())
	if err != nil {
		return 0, err
	}
	if length := uint64(len(data)); base > length || index >= (length-base)/uint64(size) {
		return 0, wire.Errorf(table.name, base, "index %d is past the end of the section", index)
	}
	return wire.Uint(data[base+index*uint64(size):][:size], u.File().BigEndian), nil
}

func (u *Unit) indexedAddress(index uint64) (uint64, error) {
	return u.tableEntry(&u.store.addr, u.bases.addr, index, u.AddressSize)
}

func (a value) address() uint64 {
	switch a.form {
	case formAddr:
		return a.number
	case formAddrx, formAddrx1, formAddrx2, formAddrx3, formAddrx4, formGNUAddrIndex:
		return a.addressAt(a.number)
	case formLLVMAddrxOffset:
		c := a.view.cursor(a.start)
		return a.addressAt(a.number) + c.Uint(addrxOffsetSize)
	case formExprloc:
		if index, offset, ok := a.indexAndOffset(); ok {
			return a.addressAt(index) + offset
		}
	}
	a.unexpected("an address")
	return 0
}

// addressAt returns an entry of the unit's address table.
func (a value) addressAt(index uint64) uint64 {
	address, err := a.view.indexedAddress(index)
	if err != nil {
		a.fail("%w", err)
	}
	return address
}

// indexAndOffset decodes the one expression that LLVM may write in place of an address.
func (a value) indexAndOffset() (index, offset uint64, ok bool) {
	const opAddrx, opGNUAddrIndex, opConst4u, opPlus = 0xa1, 0xfb, 0x0c, 0x22
	c := wire.Cursor{Data: a.block(), BigEndian: a.view.bigEndian}
	first := c.Byte()
	index = c.ULEB()
	ok = first == opAddrx || first == opGNUAddrIndex
	if c.Pos < a.number {
		push := c.Byte()
		offset = c.Uint(addrxOffsetSize)
		add := c.Byte()
		ok = ok && push == opConst4u && add == opPlus
	}
	return index, offset, ok && c.Err == nil && c.Pos == a.number
}

// supplement returns the sections of the supplementary object file (DWARF 5, 7.3.6). If that cannot
// be had, it records a fault and returns nil.
func (a value) supplement() *store {
	s, err := a.view.File().supplement()
	if s == nil {
		if err == nil {
			err = errors.New("it needs a supplementary file, but the file names none")
		}
		a.view.reader.fail(&supplementError{a.view.errorAt(a.start, "%w", err)})
	}
	return s
}

// supplementError says that the supplementary file is missing or unreadable. It ends the walk of a
// unit, since nearly every entry in it would fail in the same way.
type supplementError struct{ error }

func (e *supplementError) Unwrap() error { return e.error }

// entry follows a reference.
func (a value) entry() Entry {
	switch a.form {
	case formRef1, formRef2, formRef4, formRef8, formRefUdata:
		return a.target(a.view, a.number)
	case formRefAddr:
		return a.targetIn(a.view.store)
	case formRefSup4, formRefSup8, formGNURefAlt:
		if s := a.supplement(); s != nil {
			return a.targetIn(s)
		}
	case formRefSig8:
		if u := a.view.store.typeUnit(a.number); u != nil {
			return a.target(a.view.reader.viewOf(u), u.typeOffset)
		}
		a.fail("no type unit has the signature %#x", a.number)
	default:
		a.unexpected("a reference")
	}
	return Entry{}
}

// targetIn follows a reference that is an offset in the .debug_info of s. It tries the current unit,
// then the unit that a reference to about the same place led to, and only then searches.
func (a value) targetIn(s *store) Entry {
	holds := func(v *view) bool { return v != nil && v.index == s.info && a.number-v.offset < uint64(len(v.data)) }
	v, r := a.view, a.view.reader
	if !holds(v) {
		recent := r.targets.near(a.number)
		v = *recent
		// A partial unit has a separate view for each language that imports it.
		if !holds(v) || v.Language == LanguageUnknown && v.key.language != r.language {
			u := s.info.containing(a.number)
			if u == nil {
				a.fail("reference to %#x, which is in no unit", a.number)
				return Entry{}
			}
			v = r.viewOf(u)
			*recent = v
		}
	}
	return a.target(v, a.number-v.offset)
}

// recentTargets has the units that references to other units have led to. After dwz, most do.
type recentTargets [512]*view

func (t *recentTargets) near(offset uint64) **view {
	const smallUnit = 64
	return &t[offset/smallUnit%uint64(len(t))]
}

// target returns the entry at an offset in a unit, or records a fault if there is none.
func (a value) target(v *view, offset uint64) Entry {
	if v.Err != nil {
		a.fail("reference into a damaged unit: %w", v.Err)
		return Entry{}
	}
	var e Entry
	if offset >= v.root && offset < uint64(len(v.data)) {
		e = v.entry(offset)
	}
	if !e.ok() {
		a.fail("reference to %#x, where there is no entry", v.index.section.shown(v.offset)+offset)
	}
	return e
}
