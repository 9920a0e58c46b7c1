package search

import (
	"cmp"
	"slices"
)

// The sizes of rounds are fixed, so that the answer does not depend on the number of processors.
const (
	firstRound  = 12
	narrowRound = 4
	wideRound   = 16
	// reserve is the part of a budget that is kept for following up what the last look round finds.
	reserve = 4
)

// Every tries every position.
func (s *Search) Every() error {
	positions := make([]int, len(s.Weights))
	for i := range positions {
		positions[i] = i
	}
	return s.try(positions)
}

// Largest goes on until the largest fall is in one step, even past the budget of positions. What is
// left of that goes to the other falls, and to the gaps in which a value may rise and fall unseen.
func (s *Search) Largest(budget int) error {
	return s.refine(func(gaps []Gap) []Gap {
		culprit := LargestOf(gaps)
		rivals := top(gaps, narrowRound, func(g Gap) float64 {
			if g.Fall < culprit.Fall-Tolerance {
				return 0
			}
			return g.Fall
		})
		if len(rivals) > 0 {
			return rivals
		}
		return top(gaps, min(narrowRound, budget-reserve-s.Tried()), func(g Gap) float64 { return s.doubt(g, culprit) })
	})
}

// LargestOf returns the earliest of the gaps of one step that have the largest fall, or the zero Gap.
// The passes that always run are many, and are no step.
func LargestOf(gaps []Gap) Gap {
	var largest Gap
	for _, g := range gaps {
		if !g.Open && g.From != Start && g.Fall > largest.Fall+Tolerance {
			largest = g
		}
	}
	return largest
}

// doubt rates how much splitting a gap may add to an answer.
func (s *Search) doubt(g, culprit Gap) float64 {
	headroom := s.Ceiling - sum(g.best)
	weight := s.weight(g.From, g.To)
	switch {
	case g.Fall > Tolerance: // A lesser fall is worth a name, and the more the larger it is.
		return weight + s.weight(0, len(s.Weights))*g.Fall/culprit.Fall
	case s.isQuiet(g) || headroom < Tolerance:
		return 0
	case g.From >= culprit.To: // A rise here would undo the culprit's fall.
		return 2 * weight
	case headroom > culprit.Fall: // A rise here would have to fall again, and further than the culprit.
		return weight
	}
	return 0
}

func (s *Search) isQuiet(g Gap) bool {
	return s.Samples[g.From].Fingerprint == s.Samples[g.To].Fingerprint
}

// All narrows each fall down to one step, the largest first, until the budget of positions is spent.
// It then looks into every gap in which something changes.
func (s *Search) All(budget int) error {
	return s.refine(func(gaps []Gap) []Gap {
		count := min(wideRound, budget-s.Tried())
		if falling := top(gaps, count, func(g Gap) float64 { return g.Fall }); len(falling) > 0 {
			return falling
		}
		return top(gaps, count, s.activity)
	})
}

// activity is the weight of a gap in which something changes.
func (s *Search) activity(g Gap) float64 {
	if s.isQuiet(g) {
		return 0
	}
	return s.weight(g.From, g.To)
}

// FirstRise goes on until the first rise of any value is in one step, even past the budget of
// positions. What is left of that goes to the later rises, and to the gaps before the first.
func (s *Search) FirstRise(budget int) error {
	return s.refine(func(gaps []Gap) []Gap {
		rising := slices.DeleteFunc(slices.Clone(gaps), func(g Gap) bool { return len(s.Rises(g)) == 0 })
		if len(rising) == 0 {
			return nil
		}
		first, count := rising[0], min(narrowRound, budget-reserve-s.Tried())
		if first.Open {
			return rising[:1]
		}
		if later := top(rising, count, func(Gap) float64 { return 1 }); len(later) > 0 {
			return later
		}
		return top(slices.DeleteFunc(gaps, func(g Gap) bool { return g.To > first.From }), count, s.activity)
	})
}

// refine samples the whole range, and then splits the gaps that choose returns until it returns none.
// It first finds the ends of each run of failures.
func (s *Search) refine(choose func([]Gap) []Gap) error {
	positions := append(s.spread(firstRound), s.Landmarks...)
	for len(positions) > 0 {
		if err := s.try(positions); err != nil {
			return err
		}
		gaps := s.Gaps()
		chosen := top(gaps, wideRound, func(g Gap) float64 { return float64(len(g.failures)) })
		if len(chosen) == 0 {
			chosen = choose(gaps)
		}
		positions = positions[:0]
		for _, g := range chosen {
			position, _ := s.inside(g) // The gap is open.
			positions = append(positions, position)
		}
	}
	return nil
}

// spread returns 0 and further positions that divide the steps into parts of equal weight.
func (s *Search) spread(parts int) []int {
	positions := []int{0}
	total, before := sum(s.Weights), 0.0
	for i, weight := range s.Weights {
		before += weight
		if before >= total*float64(len(positions))/float64(parts) {
			positions = append(positions, i+1)
		}
	}
	return positions
}

// top returns up to count open gaps that have a score, the highest first.
func top(gaps []Gap, count int, score func(Gap) float64) []Gap {
	scores := map[int]float64{}
	var chosen []Gap
	for _, g := range gaps {
		if g.Open {
			scores[g.To] = score(g)
		}
		if scores[g.To] > Tolerance {
			chosen = append(chosen, g)
		}
	}
	slices.SortStableFunc(chosen, func(a, b Gap) int { return cmp.Compare(scores[b.To], scores[a.To]) })
	return chosen[:min(max(count, 0), len(chosen))]
}
