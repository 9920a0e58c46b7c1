package recode

import (
	"encoding/binary"
	"math"

	"github.com/dwloc/dwloc/loclist"
)

// address is an address as a list gives it: directly, or by an index into .debug_addr.
type address struct {
	value, index uint64
	indexed      bool
}

// framing is how the compiler gave the range of one entry. Entries made from it do the same, so that
// dialects differ only in what they themselves change.
type framing struct {
	kind             loclist.Kind
	base, start, end address
	position         int // in the compiler's list
}

// entry is an entry of a location list, other than one that sets the base address.
type entry struct {
	loclist.Range
	expression []byte
	*framing
}

func defaultEntry(expression []byte) entry {
	return entry{expression: expression, framing: &framing{kind: loclist.Default}}
}

// holdsNowhere reports whether the entry has an empty range, as GCC's have that last only for some views.
func (e entry) holdsNowhere() bool { return e.kind != loclist.Default && e.Empty() }

// readEntries decodes the list at the start of a table.
func readEntries(table loclist.Table) ([]entry, error) {
	var indexes []uint64 // in the order in which the list uses them
	if lookUp := table.Address; lookUp != nil {
		table.Address = func(index uint64) (uint64, error) {
			indexes = append(indexes, index)
			return lookUp(index)
		}
	}
	decoded, err := table.Decode(nil, 0)
	if err != nil {
		return nil, err
	}
	operand := func(value uint64, indexed bool) address {
		a := address{value: value, indexed: indexed}
		if indexed {
			a.index, indexes = indexes[0], indexes[1:]
		}
		return a
	}
	entries := make([]entry, 0, len(decoded))
	base := address{value: table.Base}
	for i, e := range decoded {
		if e.Kind == loclist.BaseAddress || e.Kind == loclist.BaseAddressx {
			base = operand(e.Range.Start, e.Kind == loclist.BaseAddressx)
			continue
		}
		f := &framing{kind: e.Kind, base: base, position: i}
		f.start = operand(e.Range.Start, e.Kind == loclist.StartxEndx || e.Kind == loclist.StartxLength)
		f.end = operand(e.Range.End, e.Kind == loclist.StartxEndx)
		entries = append(entries, entry{e.Range, e.Expression, f})
	}
	if table.Format == loclist.DebugLoc {
		rebase(entries)
	}
	return entries, nil
}

// rebase gives a base to the absolute addresses of DWARF 4, as a compiler would for DWARF 5's short offsets.
func rebase(entries []entry) {
	lowest := uint64(math.MaxUint64)
	for _, e := range entries {
		lowest = min(lowest, e.Start)
	}
	for _, e := range entries {
		switch {
		case e.base.value != 0:
		case len(entries) == 1:
			e.kind = loclist.StartLength
		default:
			e.base.value = lowest
		}
	}
}

// listWriter encodes a list for .debug_loclists (DWARF 5, 7.7.3).
type listWriter struct {
	table *loclist.Table
	base  uint64
	out   []byte
}

func writeList(table *loclist.Table, entries []entry) []byte {
	const endOfList = 0
	w := listWriter{table: table, base: table.Base, out: make([]byte, 0, len(table.Data))}
	for _, e := range entries {
		w.bounds(e)
		w.uleb(uint64(len(e.expression)))
		w.out = append(w.out, e.expression...)
	}
	return append(w.out, endOfList)
}

// bounds writes an entry's kind and range, in the compiler's way if that can give this range.
func (w *listWriter) bounds(e entry) {
	switch hasIndex := e.start.indexed && e.start.value == e.Start; {
	case e.kind == loclist.Default:
		w.kind(loclist.Default)
	case e.kind == loclist.OffsetPair && e.Start >= e.base.value:
		w.setBase(e.base)
		w.kind(loclist.OffsetPair)
		w.distance(w.base, e.Start)
		w.distance(w.base, e.End)
	case hasIndex && e.end.indexed && e.end.value == e.End:
		w.kind(loclist.StartxEndx)
		w.uleb(e.start.index)
		w.uleb(e.end.index)
	case hasIndex:
		w.kind(loclist.StartxLength)
		w.uleb(e.start.index)
		w.distance(e.Start, e.End)
	case e.kind == loclist.StartEnd:
		w.kind(loclist.StartEnd)
		w.address(e.Start)
		w.address(e.End)
	default:
		w.kind(loclist.StartLength)
		w.address(e.Start)
		w.distance(e.Start, e.End)
	}
}

func (w *listWriter) setBase(base address) {
	switch {
	case base.value == w.base:
	case base.indexed:
		w.kind(loclist.BaseAddressx)
		w.uleb(base.index)
	default:
		w.kind(loclist.BaseAddress)
		w.address(base.value)
	}
	w.base = base.value
}

func (w *listWriter) kind(k loclist.Kind) { w.out = append(w.out, byte(k)) }

func (w *listWriter) uleb(n uint64) { w.out = binary.AppendUvarint(w.out, n) }

// distance wraps at the size of an address, as the reader's sum does.
func (w *listWriter) distance(from, to uint64) {
	w.uleb((to - from) & (math.MaxUint64 >> (64 - 8*w.table.AddressSize)))
}

func (w *listWriter) address(value uint64) {
	var buffer [8]byte
	if w.table.BigEndian {
		binary.BigEndian.PutUint64(buffer[:], value)
		w.out = append(w.out, buffer[8-w.table.AddressSize:]...)
	} else {
		binary.LittleEndian.PutUint64(buffer[:], value)
		w.out = append(w.out, buffer[:w.table.AddressSize]...)
	}
}
