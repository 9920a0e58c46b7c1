package elfdw

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomShape returns a shape, and the same set with a flag for each bit.
func randomShape(random *rand.Rand, depth int) (*shape, []bool) {
	if depth == 0 {
		data, size := random.IntN(5), 5+random.IntN(3)
		return solid(uint64(data)), append(slices.Repeat([]bool{true}, data), make([]bool, size-data)...)
	}
	if random.IntN(3) == 0 {
		element, bits := randomShape(random, depth-1)
		count := 1 + random.IntN(5)
		return repeated(element, uint64(len(bits)), uint64(count*len(bits))), slices.Repeat(bits, count)
	}
	var segments []segment
	var all []bool
	for range 1 + random.IntN(4) {
		member, bits := randomShape(random, random.IntN(depth))
		start := random.IntN(len(all) + 4) // members often overlap, as in a union
		all = append(all, make([]bool, max(0, start+len(bits)-len(all)))...)
		for i, data := range bits {
			all[start+i] = all[start+i] || data
		}
		segments = append(segments, placedAt(member, uint64(start), uint64(start+len(bits))))
	}
	slices.SortFunc(segments, func(a, b segment) int { return cmp.Compare(a.start, b.start) })
	return combined(segments), all
}

func TestShapesAgreeWithAFlagForEachBit(t *testing.T) {
	for seed := range uint64(5000) {
		s, bits := randomShape(rand.New(rand.NewPCG(seed, 0)), 4)
		var want uint64
		for position, data := range append(bits, false) {
			if got := s.before(uint64(position)); got != want {
				t.Fatalf("seed %d: %d data bits before %d, want %d", seed, got, position, want)
			}
			if data {
				want++
			}
		}
	}
}
