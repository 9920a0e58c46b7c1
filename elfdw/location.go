package elfdw

import (
	"debug/dwarf"
	"encoding/binary"
	"slices"

	"github.com/dwloc/dwloc/loclist"
)

// LocationKind is the way in which a location is given.
type LocationKind uint8

// The kinds of location.
const (
	NoLocation       LocationKind = iota
	SingleLocation                // one expression for every PC
	ListLocation                  // a location list
	ConstantLocation              // DW_AT_const_value
)

// Location is an attribute that says where something is, as it is encoded.
type Location struct {
	Kind LocationKind
	// Bytes is the expression, or the constant as it would lie in memory.
	Bytes []byte
	// Holder is the entry that has the attribute. The references in expressions count from its unit.
	Holder Entry

	list value
}

// Location returns where a variable is: its own location or constant, or else that of its origin.
func (e Entry) Location() Location {
	for range maxChain {
		if !e.ok() || e.has(dwarf.AttrLocation) {
			return e.LocationAttribute(dwarf.AttrLocation)
		}
		if constant := e.attr(dwarf.AttrConstValue); constant.ok() {
			return Location{Kind: ConstantLocation, Bytes: e.image(constant), Holder: e}
		}
		e = e.origin()
	}
	e.failChain()
	return Location{}
}

// LocationAttribute returns one of the entry's own attributes that is an expression or a location
// list, such as its frame base.
func (e Entry) LocationAttribute(attr dwarf.Attr) Location {
	switch a := e.attr(attr); {
	case !a.ok():
	case a.isBlock():
		return Location{Kind: SingleLocation, Bytes: e.view.copyOut(a.block()), Holder: e}
	case a.form == formSecOffset || a.form == formLoclistx || a.form == formData4 || a.form == formData8:
		return Location{Kind: ListLocation, Holder: e, list: a}
	default:
		a.unexpected("a location")
	}
	return Location{}
}

// image lays out a constant. DW_FORM_dataN has lost its width and sign, so the type gives the
// width; producers use DW_FORM_sdata for negative numbers, so the rest are extended with zeros.
func (e Entry) image(constant value) []byte {
	const widestNumber, longestString = 4096, 1 << 16
	if constant.isBlock() {
		return e.view.copyOut(constant.block())
	}
	bits, _ := e.Type().Bits()
	size := (bits + 7) / 8
	if !constant.isConstant() {
		text := constant.text()
		image := make([]byte, max(min(size, longestString), uint64(len(text))+1))
		copy(image, text)
		return image
	}
	if size == 0 {
		size = 8
	}
	size = min(size, widestNumber)
	image := binary.LittleEndian.AppendUint64(make([]byte, 0, max(size, 8)), constant.number)[:size]
	for i := 8; i < len(image) && constant.isSigned() && int64(constant.number) < 0; i++ {
		image[i] = 0xff
	}
	if e.view.bigEndian {
		slices.Reverse(image)
	}
	return image
}

// AppendEntries decodes a ListLocation. After a fault it gives the entries before it.
func (l Location) AppendEntries(entries []loclist.Entry) []loclist.Entry {
	if l.Kind != ListLocation {
		return entries
	}
	v := l.list.view
	if v.failIfClosed() {
		return entries
	}
	before := len(entries)
	entries = v.decodeList(entries, v.locationTable(), l.listOffset())
	for i := before; i < len(entries); i++ {
		entries[i].Expression = v.copyOut(entries[i].Expression)
	}
	return entries
}

func (l Location) listOffset() uint64 {
	if v := l.list.view; l.list.form == formLoclistx {
		return v.bases.locLists + l.list.indexInto(&v.store.locLists, v.bases.locLists)
	}
	return l.list.number
}

// StoredList returns a ListLocation as its section has it: a table whose Data is a copy of that one list,
// and the list's offset in the section. It reports false for any other kind, and after a fault.
func (l Location) StoredList() (table loclist.Table, offset uint64, ok bool) {
	v := l.list.view
	if l.Kind != ListLocation {
		return table, 0, false
	}
	if closed := v.failIfClosed(); closed {
		return table, 0, false
	}
	table, offset = *v.locationTable(), l.listOffset()
	list, err := table.List(offset)
	if err != nil {
		v.reader.fail(v.store.named(err))
	}
	table.Data = slices.Clone(list)
	return table, offset, v.reader.err == nil
}

// AddViews gives the entries of the list GCC's view numbers, if it has any that can be read.
func (l Location) AddViews(entries []loclist.Entry) {
	views := l.Holder.attr(attrGNULocViews)
	if !views.ok() {
		return
	}
	table := views.view.locationTable()
	if views.view.store.split != nil {
		views.number += views.view.bases.locLists
	}
	_ = table.AddViews(entries, views.number) // views only refine the ranges, which stand without them
}

func (v *view) locationTable() *loclist.Table {
	switch {
	case v.Version >= 5:
		return v.listTable(&v.locations, loclist.DebugLocLists, &v.store.locLists)
	case v.store.split != nil:
		return v.listTable(&v.locations, loclist.DebugLocDWO, &v.store.loc)
	}
	return v.listTable(&v.locations, loclist.DebugLoc, &v.store.loc)
}

func (v *view) listTable(table *loclist.Table, format loclist.Format, s *section) *loclist.Table {
	if table.Data == nil {
		*table = loclist.Table{
			Format: format, Data: v.reader.bytesOf(s), AddressSize: v.AddressSize, BigEndian: v.bigEndian,
			Base: v.bases.address, Address: v.indexedAddress,
		}
	}
	return table
}

func (v *view) decodeList(entries []loclist.Entry, table *loclist.Table, offset uint64) []loclist.Entry {
	if v.reader.err != nil {
		return entries // the offset or the section is not to be trusted
	}
	if v.listEntries > maxSharedEntries+len(table.Data) {
		v.reader.fail(v.errorAt(0, "the unit's lists are shared more than %d entries over, which is the limit", maxSharedEntries))
		return entries
	}
	before := len(entries)
	entries, err := table.Decode(entries, offset)
	v.listEntries += len(entries) - before
	if err != nil {
		v.reader.fail(v.store.named(err))
	}
	return entries
}

func (e Entry) hasRanges() bool {
	return e.has(dwarf.AttrRanges) || e.has(dwarf.AttrLowpc) && e.has(dwarf.AttrHighpc)
}

// appendRanges gives the entry's address ranges as they are encoded.
func (e Entry) appendRanges(ranges []loclist.Range) []loclist.Range {
	list := e.attr(dwarf.AttrRanges)
	if !list.ok() {
		if !e.hasRanges() {
			return ranges
		}
		start := e.attr(dwarf.AttrLowpc).address()
		high := e.attr(dwarf.AttrHighpc)
		if high.isConstant() {
			return append(ranges, loclist.Range{Start: start, End: start + high.number})
		}
		return append(ranges, loclist.Range{Start: start, End: high.address()})
	}
	return list.appendRangeList(ranges)
}

// appendRangeList gives the ranges of the list that the attribute refers to, as they are encoded.
func (a value) appendRangeList(ranges []loclist.Range) []loclist.Range {
	var table *loclist.Table
	v, offset := a.view, a.number
	if v.Version < 5 {
		table = v.listTable(&v.rangeLists, loclist.DebugRanges, &v.store.ranges)
		offset += v.bases.gnuRanges
	} else {
		table = v.listTable(&v.rangeLists, loclist.DebugRngLists, &v.store.rngLists)
		if a.form == formRnglistx {
			offset = v.bases.rngLists + a.indexInto(&v.store.rngLists, v.bases.rngLists)
		}
	}
	v.reader.entries = v.decodeList(v.reader.entries[:0], table, offset)
	for i := range v.reader.entries {
		if entry := &v.reader.entries[i]; entry.Kind.Bounded() {
			ranges = append(ranges, entry.Range)
		}
	}
	return ranges
}

// Address returns an entry of the address table of the entry's unit.
func (e Entry) Address(index uint64) (uint64, error) { return e.view.indexedAddress(index) }

// Follow returns the entry that an operation in one of this entry's expressions names. The offset
// counts from the start of the unit if inUnit is set, and otherwise of .debug_info.
func (e Entry) Follow(offset uint64, inUnit bool) (Entry, error) {
	reference, r := value{e.view, formRefAddr, offset, e.offset}, e.view.reader
	if inUnit {
		reference.form = formRefUdata
	}
	earlier := r.Err()
	target := reference.entry()
	err := r.err
	r.err = earlier
	return target, err
}

// BaseType returns the size and the DW_ATE_* encoding of a DW_TAG_base_type entry.
func (e Entry) BaseType() (bits uint64, encoding uint8, ok bool) {
	bits, _ = e.statedBits()
	return bits, uint8(e.attr(dwarf.AttrEncoding).number), e.tag() == dwarf.TagBaseType
}
