package loclist

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// naiveAt applies each rule's definition to one address.
func naiveAt(entries []Entry, overlap Overlap, pc uint64) (holding []byte, clash bool) {
	var bounded, defaults []byte
	for _, e := range entries {
		if e.Kind == Default {
			defaults = append(defaults, e.Expression...)
		} else if e.Range.Start <= pc && pc < e.Range.End {
			bounded = append(bounded, e.Expression...)
		}
	}
	switch {
	case overlap == OverlapIncremental:
		return append(defaults, bounded...), false
	case len(bounded) == 0:
		return defaults, false
	case overlap == OverlapFirst:
		return bounded[:1], false
	}
	clash = len(bounded) > 1 && overlap == OverlapError
	slices.Sort(bounded)
	return slices.Compact(bounded), clash
}

func spansAt(spans []Span, overlap Overlap, pc uint64) (holding []byte) {
	for _, span := range spans {
		if span.Range.Contains(pc) {
			holding = append(holding, bytes.Join(span.Expressions, nil)...)
		}
	}
	if overlap == OverlapAll {
		slices.Sort(holding)
	}
	return holding
}

func TestResolveAgreesWithTheDefinitions(t *testing.T) {
	const addresses = 12
	random := rand.New(rand.NewPCG(1, 2))
	var spans []Span
	for round := range 8000 {
		entries := make([]Entry, random.IntN(6))
		for i := range entries {
			entries[i] = Entry{
				Kind:       StartEnd,
				Range:      Range{random.Uint64N(addresses), random.Uint64N(addresses)},
				Expression: []byte{'a' + byte(random.IntN(3))},
			}
		}
		if random.IntN(3) == 0 {
			entries = slices.Insert(entries, random.IntN(len(entries)+1), Entry{Kind: Default, Expression: []byte("z")})
		}
		overlap := Overlap(round % 4)
		var err error
		spans, err = Resolve(spans, entries, overlap)
		refuse := false
		for pc := range uint64(addresses + 1) {
			want, clash := naiveAt(entries, overlap, pc)
			refuse = refuse || clash
			if got := spansAt(spans, overlap, pc); err == nil && !bytes.Equal(got, want) {
				t.Fatalf("%v at %d: got %q, want %q for %q", overlap, pc, got, want, describe(entries))
			}
		}
		if refuse != (err != nil) {
			t.Fatalf("%v: error %v for %q", overlap, err, describe(entries))
		}
	}
}

func TestDeepNesting(t *testing.T) {
	const count = 100_000
	nested := func(distinct int) []Entry {
		entries := make([]Entry, count)
		for i := range entries {
			entries[i] = Entry{Kind: StartEnd, Range: Range{uint64(i), uint64(2*count - i)}, Expression: fmt.Append(nil, i%distinct)}
		}
		return entries
	}
	// Each of 3 expressions joins once and leaves once.
	if spans, err := Resolve(nil, nested(3), OverlapAll); len(spans) != 5 || err != nil {
		t.Errorf("got %d spans and error %v, want 5", len(spans), err)
	}
	if _, err := Resolve(nil, nested(count), OverlapAll); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("got error %v, want the limit", err)
	}
}

func TestMerge(t *testing.T) {
	set := Merge([]Range{{8, 9}, {1, 3}, {7, 5}, {3, 4}, {2, 3}, {6, 6}})
	if want := (Ranges{{1, 4}, {8, 9}}); !slices.Equal(set, want) || set.Size() != 4 || set.Contains(4) || !set.Contains(8) {
		t.Errorf("got %v, want %v", set, want)
	}
}
