package diffview

import (
	"fmt"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/diff"
)

var metricTitles = map[diff.Metric]string{
	diff.Lines: "Line coverage", diff.Bits: "Bit coverage",
	diff.Defined: "Defined coverage", diff.Live: "Live coverage", diff.Stepping: "Stepping coverage",
}

func figureSentence(metric diff.Metric, older, newer, delta float64) string {
	if delta == 0 {
		return fmt.Sprintf("%s stays at %s", metricTitles[metric], Percent(newer))
	}
	return fmt.Sprintf("%s %s -> %s (%s points)", metricTitles[metric], Percent(older), Percent(newer), points(delta))
}

// referenceFigures words the overall figures that need a reference, except the one in the headline.
func referenceFigures(r *diff.Result) []string {
	var sentences []string
	add := func(metric diff.Metric, f *diff.Figure) {
		if f != nil && metric != r.Metric {
			sentences = append(sentences, figureSentence(metric, f.OldPercent, f.NewPercent, f.Delta))
		}
	}
	add(diff.Live, r.Live)
	add(diff.Defined, r.Defined)
	add(diff.Stepping, r.Stepping)
	return sentences
}

// onLiveLines says whether a change touches the lines where the value is still needed. It is "" if
// that is not known, or is all that the metric compares.
func onLiveLines(c *diff.Change, metric diff.Metric) string {
	switch {
	case c.Defined == nil || c.Status == diff.Unchanged || metric == diff.Live:
		return ""
	case c.Live == nil || c.Live.Delta == 0:
		return "no change where it is live"
	}
	return fmt.Sprintf("%s -> %s on its %s", Percent(c.Live.OldPercent), Percent(c.Live.NewPercent), text.Count(c.Live.Lines, "live line"))
}
