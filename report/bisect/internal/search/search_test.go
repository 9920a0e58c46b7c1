package search

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

const failed = -1

// over makes a search of one value, which is 100 at the Start and takes each level from its position on.
func over(steps int, levels map[int]float64) *Search {
	at := func(position int) Sample {
		sample := Sample{Values: []float64{100}}
		for _, from := range slices.Sorted(maps.Keys(levels)) {
			if from <= position {
				sample = Sample{Values: []float64{levels[from]}, Fingerprint: uint64(from + 1), Failed: levels[from] == failed}
			}
		}
		return sample
	}
	return &Search{
		Weights: slices.Repeat([]float64{1}, steps), Ceiling: 100, Samples: map[int]Sample{Start: at(Start), steps: at(steps)},
		Probe: func(positions []int) (samples []Sample, _ error) {
			for _, position := range positions {
				samples = append(samples, at(position))
			}
			return samples, nil
		},
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestLargest(t *testing.T) {
	for name, c := range map[string]struct {
		levels   map[int]float64
		from, to int
		fall     float64
	}{
		"one fall":                 {map[int]float64{77: 0}, 76, 77, 100},
		"the larger of two":        {map[int]float64{10: 70, 140: 0}, 139, 140, 70},
		"a fall that is undone":    {map[int]float64{20: 0, 60: 90, 101: 30}, 100, 101, 60},
		"a fall partly undone":     {map[int]float64{20: 0, 60: 30, 101: 0}, 19, 20, 70},
		"nothing, back, nothing":   {map[int]float64{0: 0, 3: 40, 11: 0}, 10, 11, 40},
		"a crash beside the fall":  {map[int]float64{50: failed, 51: 0}, 49, 51, 100},
		"a long run of crashes":    {map[int]float64{30: failed, 90: 100, 120: 5}, 119, 120, 95},
		"crashes from the start":   {map[int]float64{0: failed, 40: 80, 41: 0}, 40, 41, 80},
		"a fall in the last step":  {map[int]float64{150: 0}, 149, 150, 100},
		"a fall in the first step": {map[int]float64{1: 0}, 0, 1, 100},
	} {
		s := over(150, c.levels)
		must(t, s.Largest(50))
		if g := LargestOf(s.Gaps()); g.From != c.from || g.To != c.to || g.Fall != c.fall || s.Tried() > 50 {
			t.Errorf("%s: got %d to %d, falling %v, in %d tries", name, g.From, g.To, g.Fall, s.Tried())
		}
	}
}

func TestLargestOfAFallingValueNeedsNoBudget(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		levels, level, want, largest := map[int]float64{}, 100.0, 0, 0.0
		for position := 1 + random.IntN(400); position <= 1000; position += 1 + random.IntN(400) {
			fall := level * random.Float64() / 2
			level -= fall
			levels[position] = level
			if fall > largest {
				want, largest = position, fall
			}
		}
		s := over(1000, levels)
		must(t, s.Largest(0))
		if got := LargestOf(s.Gaps()).To; got != want {
			t.Fatalf("%v: got %d, want %d", levels, got, want)
		}
	}
}

func TestWeightsSteerButRuleNothingOut(t *testing.T) {
	for position, most := range map[int]int{5050: 20, 777: 35} {
		s := over(10000, map[int]float64{position: 0})
		for i := range s.Weights {
			if i/100 != 50 {
				s.Weights[i] = 0.001
			}
		}
		must(t, s.Largest(50))
		if got := LargestOf(s.Gaps()).To; got != position || s.Tried() > most {
			t.Errorf("got %d in %d tries, want %d in %d", got, s.Tried(), position, most)
		}
	}
}

func TestAllAccountsForTheWholeLoss(t *testing.T) {
	for budget, want := range map[int]float64{500: 0, 1: 85} {
		s := over(300, map[int]float64{0: 95, 7: 80, 130: 50, 131: 60, 222: 10})
		must(t, s.All(budget))
		var total, open float64
		for _, g := range s.Gaps() {
			total += g.Fall
			if g.Open {
				open += g.Fall
			}
		}
		if total != 90 || open != want {
			t.Errorf("budget %d: %v points are lost, %v of them in open gaps", budget, total, open)
		}
	}
}

func TestFirstRise(t *testing.T) {
	s := over(150, map[int]float64{Start: 0, 31: 1, 34: 0, 120: 1})
	must(t, s.FirstRise(50))
	var rises []int
	for _, g := range s.Gaps() {
		if !g.Open && len(s.Rises(g)) > 0 {
			rises = append(rises, g.To)
		}
	}
	if !slices.Equal(rises, []int{31, 120}) {
		t.Errorf("got %v", rises)
	}
}
