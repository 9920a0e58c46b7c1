package diff

import (
	"cmp"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// measure has the sums that two percentages come from.
type measure struct{ oldSum, oldWeight, newSum, newWeight float64 }

func (m *measure) add(other measure) {
	*m = measure{m.oldSum + other.oldSum, m.oldWeight + other.oldWeight, m.newSum + other.newSum, m.newWeight + other.newWeight}
}

func (m *measure) percents() (older, newer, delta float64) {
	older, newer = report.Percent(m.oldSum, match.Whole*m.oldWeight), report.Percent(m.newSum, match.Whole*m.newWeight)
	return older, newer, (match.Millionths(newer) - match.Millionths(older)) * 100 / match.Whole
}

// measureOf gives a variable that one build lacks the weight that it has in the other, so that dropping it raises no score.
func measureOf(p match.VariablePair, metric Metric, lines []match.LinePair) measure {
	if metric == Bits {
		c := p.Bytes()
		return measure{c.Old.Sum, cmp.Or(c.Old.Weight, c.New.Weight), c.New.Sum, cmp.Or(c.New.Weight, c.Old.Weight)}
	}
	m := measure{oldWeight: float64(len(lines)), newWeight: float64(len(lines))}
	m.oldSum, m.newSum = p.SumShares(lines)
	return m
}
