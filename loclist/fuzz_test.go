package loclist

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

// FuzzList decodes any bytes, and checks the resolved spans against a plain reading of DWARF 5, 2.6.2.
func FuzzList(f *testing.F) {
	f.Add(byte(DebugLoc), byte(1), []byte("\x01\x09\x01\x00A\xff\x20\x00\x04\x01\x00B\x00\x00"))
	f.Add(byte(DebugLocDWO), byte(4), []byte("\x01\x01\x02\x01\x02\x01\x00A\x03\x01\x08\x00\x00\x00\x01\x00B\x00"))
	f.Add(byte(DebugLocLists), byte(1), []byte("\x05\x01D\x09\x01\x02\x07\x10\x30\x01A\x08\x20\x20\x01B\x06\x08\x04\x00\x10\x01A\x00"))
	f.Add(byte(DebugRngLists), byte(2), []byte("\x05\x00\x10\x04\x01\x02\x07\x00\x20\x08\x00"))
	f.Fuzz(func(t *testing.T, format, size byte, data []byte) {
		table := Table{
			Format: Format(format % 5), Data: data, AddressSize: int(size % 10), BigEndian: size >= 128, Base: 0x10,
			Address: func(index uint64) (uint64, error) {
				if index > 8 {
					return 0, errors.New("no such index")
				}
				return index * 0x10, nil
			},
		}
		entries, _ := table.Decode(nil, 0) // The entries before a fault must be sound too.
		entries = entries[:min(len(entries), 64)]
		_ = table.AddViews(entries, uint64(len(data)/2))
		for _, overlap := range []Overlap{OverlapAll, OverlapFirst, OverlapError, OverlapIncremental} {
			spans, err := Resolve(nil, entries, overlap)
			if err != nil && overlap != OverlapError {
				t.Fatal(err)
			} else if err == nil {
				checkSpans(t, entries, spans, overlap)
			}
		}
	})
}

func checkSpans(t *testing.T, entries []Entry, spans []Span, overlap Overlap) {
	for i, span := range spans {
		if span.Range.Empty() || i > 0 && span.Range.Start < spans[i-1].Range.End {
			t.Fatalf("%v: spans are not sorted and disjoint: %v", overlap, spans)
		}
	}
	for _, entry := range entries {
		for _, pc := range []uint64{entry.Range.Start - 1, entry.Range.Start, entry.Range.End - 1, entry.Range.End} {
			var got [][]byte
			if i := slices.IndexFunc(spans, func(s Span) bool { return s.Range.Contains(pc) }); i >= 0 {
				got = spans[i].Expressions
			}
			want := holdingAt(entries, pc, overlap)
			if overlap == OverlapAll { // a set
				got, want = distinct(got), distinct(want)
			}
			if pc+1 != 0 && !slices.EqualFunc(got, want, bytes.Equal) { // No half-open range holds the last address.
				t.Fatalf("%v: at %#x got %q, want %q", overlap, pc, got, want)
			}
		}
	}
}

func holdingAt(entries []Entry, pc uint64, overlap Overlap) [][]byte {
	var holding, defaults [][]byte
	for _, entry := range entries {
		if entry.Kind == Default {
			defaults = append(defaults, entry.Expression)
		} else if entry.Kind.Bounded() && entry.Range.Contains(pc) {
			holding = append(holding, entry.Expression)
		}
	}
	if len(holding) == 0 || overlap == OverlapIncremental {
		holding = append(defaults, holding...)
	}
	if overlap == OverlapFirst {
		return holding[:min(len(holding), 1)]
	}
	return holding
}

func distinct(expressions [][]byte) [][]byte {
	return slices.CompactFunc(slices.SortedFunc(slices.Values(expressions), bytes.Compare), bytes.Equal)
}
