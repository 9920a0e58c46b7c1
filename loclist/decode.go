package loclist

import (
	"errors"
	"fmt"
	"math"

	"github.com/dwloc/dwloc/internal/wire"
)

// Format is the encoding of a section of lists.
type Format uint8

// The formats, by the section that has them.
const (
	DebugLoc      Format = iota // DWARF 2 to 4
	DebugLocDWO                 // GNU split DWARF 4
	DebugLocLists               // DWARF 5
	DebugRanges                 // DWARF 2 to 4
	DebugRngLists               // DWARF 5
)

// String returns the name of the section.
func (f Format) String() string {
	names := [...]string{".debug_loc", ".debug_loc.dwo", ".debug_loclists", ".debug_ranges", ".debug_rnglists"}
	if int(f) < len(names) {
		return names[f]
	}
	return fmt.Sprintf("format %d", uint8(f))
}

// Table is a section of lists as one unit sees it.
type Table struct {
	Format      Format
	Data        []byte
	AddressSize int
	BigEndian   bool
	Base        uint64                             // the unit's base address
	Address     func(index uint64) (uint64, error) // looks in .debug_addr; may be nil
}

// Decode appends the entries of the list at offset to entries. With an error,
// which names the section and the offset, come the entries before the fault.
func (t *Table) Decode(entries []Entry, offset uint64) ([]Entry, error) {
	entries, _, err := t.decode(entries, offset)
	return entries, err
}

// List returns the bytes of the list at offset, with its terminator. They share the section's memory.
func (t *Table) List(offset uint64) ([]byte, error) {
	_, end, err := t.decode(nil, offset)
	if err != nil {
		return nil, err
	}
	return t.Data[offset:end], nil
}

func (t *Table) decode(entries []Entry, offset uint64) (_ []Entry, end uint64, _ error) {
	if t.AddressSize < 1 || t.AddressSize > 8 {
		return entries, 0, wire.Errorf(t.Format.String(), offset, "invalid address size %d", t.AddressSize)
	}
	d := decoder{table: t, base: t.Base, highest: math.MaxUint64 >> (64 - 8*t.AddressSize)}
	d.Start(t.Data, offset, t.BigEndian)
	for {
		entries = d.appendOffsetPairs(entries)
		entries = append(entries, Entry{})
		last := len(entries) - 1
		entry := &entries[last]
		entry.Offset = d.Pos
		if t.Format == DebugLoc || t.Format == DebugRanges {
			d.addressPair(entry)
		} else {
			d.tagged(entry)
		}
		switch {
		case d.Err != nil:
			return entries[:last], 0, &wire.Error{Section: t.Format.String(), Offset: entry.Offset, Err: d.Err}
		case entry.Kind == endOfList:
			return entries[:last], d.Pos, nil
		case entry.Kind == BaseAddress || entry.Kind == BaseAddressx:
			d.base = entry.Range.Start
			entry.Range.End = entry.Range.Start
		default:
			entry.Expression = d.expression()
			if d.Err != nil {
				return entries[:last], 0, &wire.Error{Section: t.Format.String(), Offset: entry.Offset, Err: d.Err}
			}
		}
	}
}

// AddViews gives the bounded entries of one list the view numbers that GCC
// stored at offset (DW_AT_GNU_locviews). After an error no entry has changed.
func (t *Table) AddViews(entries []Entry, offset uint64) error {
	c := wire.Cursor{Data: t.Data, Pos: offset}
	views := make([][2]uint64, len(entries))
	for i, entry := range entries {
		if entry.Kind.Bounded() {
			views[i] = [2]uint64{c.ULEB(), c.ULEB()}
		}
	}
	if c.Err != nil {
		return wire.Errorf(t.Format.String(), offset, "view list: %w", c.Err)
	}
	for i := range entries {
		entries[i].Views = views[i]
		entries[i].HasViews = entries[i].Kind.Bounded()
	}
	return nil
}

type decoder struct {
	wire.Cursor
	table   *Table
	base    uint64
	highest uint64 // the largest address of the unit's address size
}

// addressPair decodes the range of an entry of DWARF 2 to 4, whose kind follows from its two addresses.
func (d *decoder) addressPair(entry *Entry) {
	start := d.address()
	end := d.address()
	switch {
	case start == 0 && end == 0:
		entry.Kind = endOfList
	case start == d.highest:
		entry.Kind, entry.Range.Start = BaseAddress, end
	default:
		entry.Kind = OffsetPair
		entry.Range = d.offsetFrom(d.base, start, end)
	}
}

// tagged decodes the range of an entry that starts with a DW_LLE_* or DW_RLE_* code (DWARF 5, 7.7.3 and 7.25).
func (d *decoder) tagged(entry *Entry) {
	entry.Kind = d.kind()
	if entry.Kind == viewPair && d.table.Format == DebugLocLists {
		entry.Views = [2]uint64{d.ULEB(), d.ULEB()}
		entry.HasViews = true
		entry.Kind = d.kind()
	}
	switch entry.Kind {
	case endOfList, Default:
	case BaseAddressx:
		entry.Range.Start = d.indexed()
	case BaseAddress:
		entry.Range.Start = d.address()
	case StartxEndx:
		entry.Range = Range{d.indexed(), d.indexed()}
	case StartEnd:
		entry.Range = Range{d.address(), d.address()}
	case StartxLength:
		entry.Range = d.offsetFrom(d.indexed(), 0, d.length())
	case StartLength:
		entry.Range = d.offsetFrom(d.address(), 0, d.length())
	case OffsetPair:
		entry.Range = d.offsetFrom(d.base, d.ULEB(), d.ULEB())
	default:
		d.Fail(fmt.Errorf("unknown kind of entry %#x", uint8(entry.Kind)))
	}
}

func (d *decoder) kind() Kind {
	kind := Kind(d.Byte())
	switch format := d.table.Format; {
	case format == DebugLocDWO && kind > StartxLength, format == DebugRngLists && kind >= StartLength:
		d.Fail(fmt.Errorf("unknown kind of entry %#x", uint8(kind)))
	case format == DebugRngLists && kind >= Default:
		kind++ // DW_RLE has no default, so its later codes are one lower
	}
	return kind
}

// offsetFrom adds two offsets to a base, wrapping at the address size. Linkers mark discarded code with
// one of the two highest addresses. Such a base gives an empty range, since it would wrap into live code.
func (d *decoder) offsetFrom(base, start, end uint64) Range {
	if base >= d.highest-1 {
		return Range{base, base}
	}
	return Range{(base + start) & d.highest, (base + end) & d.highest}
}

func (d *decoder) address() uint64 { return d.Uint(d.table.AddressSize) }

// indexed reads an index, and returns that address from .debug_addr.
func (d *decoder) indexed() uint64 {
	index := d.ULEB()
	if d.table.Address == nil {
		d.Fail(errors.New("address index without an address table"))
	}
	if d.Err != nil {
		return 0
	}
	address, err := d.table.Address(index)
	if err != nil {
		d.Fail(err)
	}
	return address
}

func (d *decoder) length() uint64 {
	if d.table.Format == DebugLocDWO {
		// GCC writes some lengths 2 too small. That shows only where the result is -2 or -1, which are corrected.
		length := uint32(d.Uint(4))
		return uint64(min(length, length+2))
	}
	return d.ULEB()
}

func (d *decoder) expression() []byte {
	switch d.table.Format {
	case DebugLocLists:
		return d.Bytes(d.ULEB())
	case DebugLoc, DebugLocDWO:
		return d.Bytes(d.Uint(2))
	}
	return nil
}
