package page

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBudgetKeepsTheWorstThatFit(t *testing.T) {
	const limit = 300
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var items []*packedTimeline
		for row := range 40 {
			r := rank{regression: float64(random.IntN(8) / 7), lostBytes: float64(random.IntN(10)), row: row}
			items = append(items, &packedTimeline{rank: r, timeline: make([]byte, 1+random.IntN(30)), old: make([]byte, random.IntN(10))})
		}
		slices.SortStableFunc(items, func(a, b *packedTimeline) int {
			return cmp.Compare(100*b.regression+b.lostBytes, 100*a.regression+a.lostBytes)
		})
		var want []*packedTimeline
		for i, size := 0, 0; size+items[i].size() <= limit; i++ {
			want, size = append(want, items[i]), size+items[i].size()
		}
		items = append(items, &packedTimeline{rank: rank{regression: 100, row: 40}, timeline: make([]byte, limit+1)})
		random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
		s := budget{limit: limit}
		for _, item := range items {
			s.add(item)
		}
		slices.SortFunc(want, func(a, b *packedTimeline) int { return a.row - b.row })
		if got := s.inRowOrder(); !slices.Equal(got, want) {
			t.Fatalf("kept %d timelines of %d bytes, which are not the worst %d", len(got), s.size, len(want))
		}
	}
}
