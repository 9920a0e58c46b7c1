package loclist

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// listWriter assembles a list with 8-byte addresses by DWARF 5, 7.7.3 and 7.25, and notes its entries.
type listWriter struct {
	format  Format
	order   binary.AppendByteOrder
	base    uint64
	data    []byte
	entries []Entry
}

func (w *listWriter) isTagged() bool { return w.format == DebugLocLists || w.format == DebugRngLists }

func (w *listWriter) setBase(base uint64) {
	w.base = base
	w.entries = append(w.entries, Entry{Offset: uint64(len(w.data)), Kind: BaseAddress, Range: Range{base, base}})
	switch w.format {
	case DebugLocLists:
		w.data = append(w.data, 0x06)
	case DebugRngLists:
		w.data = append(w.data, 0x05)
	default:
		w.data = w.order.AppendUint64(w.data, math.MaxUint64)
	}
	w.data = w.order.AppendUint64(w.data, base)
}

func (w *listWriter) offsetPair(start, end uint64, expression []byte) {
	entry := Entry{Offset: uint64(len(w.data)), Kind: OffsetPair, Range: Range{w.base + start, w.base + end}}
	if w.isTagged() {
		w.data = binary.AppendUvarint(binary.AppendUvarint(append(w.data, 0x04), start), end)
	} else {
		w.data = w.order.AppendUint64(w.order.AppendUint64(w.data, start), end)
	}
	switch w.format {
	case DebugLocLists:
		entry.Expression = expression
		w.data = binary.AppendUvarint(w.data, uint64(len(expression)))
	case DebugLoc:
		entry.Expression = expression
		w.data = w.order.AppendUint16(w.data, uint16(len(expression)))
	}
	w.data = append(w.data, entry.Expression...)
	w.entries = append(w.entries, entry)
}

func (w *listWriter) end() {
	if w.isTagged() {
		w.data = append(w.data, 0)
	} else {
		w.data = append(w.data, make([]byte, 16)...)
	}
}

// The numbers and lengths lie on both sides of each limit of the shortcut, and so does the section's end.
func TestLongListsOfOffsetPairs(t *testing.T) {
	const base = 0x1000
	offsets := []uint64{0, 1, 0x7f, 0x80, 0x3fff, 0x4000, 1<<21 - 1, 1 << 21, 1 << 40}
	lengths := []int{0, 1, 2, 9, 0x7f, 0x80, 0x100}
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 600 {
		w := listWriter{format: []Format{DebugLoc, DebugRanges, DebugLocLists, DebugRngLists}[round%4], order: binary.LittleEndian, base: base}
		bigEndian := random.IntN(4) == 0
		if bigEndian {
			w.order = binary.BigEndian
		}
		for i := range random.IntN(12) {
			if random.IntN(8) == 0 {
				w.setBase(random.Uint64N(1 << 48))
			}
			start, end := offsets[random.IntN(len(offsets))], offsets[1+random.IntN(len(offsets)-1)]
			w.offsetPair(start, end, bytes.Repeat([]byte{byte(i)}, lengths[random.IntN(len(lengths))]))
		}
		w.end()
		following := bytes.Repeat([]byte{0x04}, random.IntN(200))
		table := Table{Format: w.format, Data: append(w.data, following...), AddressSize: 8, BigEndian: bigEndian, Base: base}
		got, err := table.Decode(nil, 0)
		diff := cmp.Diff(w.entries, got, cmpopts.EquateEmpty())
		if err != nil || diff != "" {
			t.Fatalf("%v in round %d: error %v\n%s", w.format, round, err, diff)
		}
		table.Data = w.data[:random.IntN(len(w.data))]
		_, err = table.Decode(nil, 0)
		if err == nil {
			t.Fatalf("%v in round %d: no error for %d bytes of %d", w.format, round, len(table.Data), len(w.data))
		}
	}
}
