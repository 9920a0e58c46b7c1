// Package search chooses after which steps to stop a compiler, so that few compilations show where
// some values fall or rise. It knows nothing of compilers or variables.
//
// A position is a number of allowed steps. Values move both ways as the position grows, so a binary
// search would settle on any one of several falls. This one samples the whole range, and then splits
// the gaps between samples that may hold a better answer than the one it has.
package search

import (
	"maps"
	"math"
	"slices"
)

// Start is the position before 0: the values as they are before even the passes that always run.
const Start = -1

// LongRun is the least number of failures in a row that show that a step is needed, and not just that it is a bad place to stop.
const LongRun = 3

// Sample is what was measured at one position.
type Sample struct {
	// Values has the same meaning at each index in all samples.
	Values []float64
	// Fingerprint differs if anything differs that the values come from. Between two samples that
	// have the same one, nothing is taken to happen.
	Fingerprint uint64
	// Failed tells that nothing could be measured.
	Failed bool
}

// Search holds the samples of one pipeline.
type Search struct {
	// Weights has, for each step, how likely it is to change a value. They steer the search, and rule nothing out.
	Weights []float64
	// Landmarks are positions that the first round includes.
	Landmarks []int
	// Ceiling is the most that the values of a sample can add up to.
	Ceiling float64
	// Samples must have Start and the last position.
	Samples map[int]Sample
	// Probe measures some positions, which it may do in parallel.
	Probe func(positions []int) ([]Sample, error)
}

// Gap is the steps between two neighbouring samples that did not fail.
type Gap struct {
	From, To int
	// Fall is the sum of what the values lose in the gap and do not regain at any later sample.
	Fall float64
	// Open tells that a position inside is still to be tried. If not, the gap is one step, with any before it that failed.
	Open bool

	best     []float64 // the highest that each value is at To or later
	failures []int
}

// Tolerance is the difference below which two values are the same.
const Tolerance = 1e-7

// Gaps returns the gaps in order.
func (s *Search) Gaps() []Gap {
	var gaps []Gap
	last := len(s.Weights)
	gap := Gap{To: last, best: s.Samples[last].Values}
	for _, position := range slices.Backward(slices.Sorted(maps.Keys(s.Samples))) {
		switch sample := s.Samples[position]; {
		case position == last:
		case sample.Failed:
			gap.failures = slices.Insert(gap.failures, 0, position)
		default:
			gap.From = position
			gap.Fall = sum(s.Falls(gap))
			_, gap.Open = s.inside(gap)
			gaps = append(gaps, gap)
			gap = Gap{To: position, best: highest(gap.best, sample.Values)}
		}
	}
	slices.Reverse(gaps)
	return gaps
}

// Falls divides the Fall of a gap among the values.
func (s *Search) Falls(g Gap) []float64 {
	falls := make([]float64, len(g.best))
	for i, value := range s.Samples[g.From].Values {
		falls[i] = max(value-g.best[i], 0)
	}
	return falls
}

// Rises returns the indices of the values that are higher after a gap than before it.
func (s *Search) Rises(g Gap) []int {
	var rises []int
	for i, value := range s.Samples[g.To].Values {
		if value > s.Samples[g.From].Values[i]+Tolerance {
			rises = append(rises, i)
		}
	}
	return rises
}

// highest returns the greater of each pair of values. It copies only if it must, since most gaps change nothing.
func highest(best, values []float64) []float64 {
	for i := range best {
		if values[i] > best[i] {
			best = slices.Clone(best)
			for j := i; j < len(best); j++ {
				best[j] = max(best[j], values[j])
			}
			break
		}
	}
	return best
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

// inside returns the position at which to split a gap.
func (s *Search) inside(g Gap) (position int, found bool) {
	if len(g.failures) == 0 {
		return s.middle(g.From, g.To), g.To-g.From > 1
	}
	// The failures are taken to be one run, whose ends are sought. Most runs are short, so the strides start small.
	first, last := g.failures[0], g.failures[len(g.failures)-1]
	switch {
	case g.To-last > 1:
		return min(last+(last-first+1), (last+g.To)/2), true
	case first == last:
		return first - 1, first-g.From > 1
	}
	// The step that ends a long run is taken to be its cure, so make sure that the end is not a short run of its own.
	for position := last - 1; position > max(first, last-LongRun); position-- {
		if !slices.Contains(g.failures, position) {
			return position, true
		}
	}
	return max(first-(last-first+1), (g.From+first+1)/2), first-g.From > 1
}

// weight adds up the weights of the steps that lead from one position to another.
func (s *Search) weight(from, to int) float64 { return sum(s.Weights[max(from, 0):to]) }

// middle returns the position that halves the weight between two others.
func (s *Search) middle(from, to int) int {
	if from == Start {
		return 0
	}
	half, before := s.weight(from, to)/2, 0.0
	middle, distance := from+1, math.Inf(1)
	for position := from + 1; position < to; position++ {
		before += s.Weights[position-1]
		if math.Abs(before-half) < distance {
			middle = position
			distance = math.Abs(before - half)
		}
	}
	return middle
}

// try measures those of some positions that have no sample.
func (s *Search) try(positions []int) error {
	slices.Sort(positions)
	positions = slices.DeleteFunc(slices.Compact(positions), func(position int) bool {
		_, known := s.Samples[position]
		return known
	})
	samples, err := s.Probe(positions)
	if err != nil {
		return err
	}
	for i, position := range positions {
		s.Samples[position] = samples[i]
	}
	return nil
}

// Tried counts the positions that have a sample.
func (s *Search) Tried() int { return len(s.Samples) - 1 }
