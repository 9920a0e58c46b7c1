package statsview

import (
	"fmt"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/stats"
)

// referenceTable has the figures that need a reference. Lines belong to functions, so the kinds share their stepping.
func (s screen) referenceTable() *table {
	t := newTable(0, "", "defined lines", "defined", "live lines", "live", "reference lines", "stepping")
	row := func(name cell, totals *report.Totals) []cell {
		return []cell{name, {text: text.Thousands(totals.DefinedLines)}, {text: optionalPercent(totals.DefinedPercent)},
			{text: text.Thousands(totals.LiveLines)}, {optionalPercent(totals.LivePercent), console.Bold}}
	}
	t.add(row(cell{text: "parameters"}, &s.Parameters)...)
	t.add(row(cell{text: "locals"}, &s.Locals)...)
	t.add(append(row(cell{"both", console.Bold}, &s.Totals),
		cell{text: text.Thousands(s.Totals.ReferenceLines)}, cell{text: optionalPercent(s.Totals.SteppingPercent)})...)
	return t
}

func (s screen) liveGaps() []string {
	if s.LiveGapCount == 0 {
		return []string{"No variable lacks a location on a line where it is live."}
	}
	t := newTable(3, "lost lines", "live", "copies", "variable")
	for i := range s.LiveGaps {
		g := &s.LiveGaps[i]
		t.add(cell{text: fmt.Sprintf("%.1f", max(g.LostLines, 0.1))}, cell{percent(g.LivePercent), console.Bold},
			cell{text: text.Thousands(g.Copies)}, cell{text: text.Safe(subjectName(g.Subject))})
	}
	rows := t.lines(s.Style)
	indent := 0
	for _, width := range t.widths(s.Width)[:t.names] {
		indent += width + len(gutter)
	}
	lines := []string{s.Paint(console.Bold, "Live with no location ("+text.Count(s.LiveGapCount, "variable")+")"), rows[0]}
	for i := range s.LiveGaps {
		lines = append(lines, rows[i+1])
		for _, line := range wrap(strings.Repeat(" ", indent+len(gutter)), gapPhrases(&s.LiveGaps[i]), s.width()) {
			lines = append(lines, s.Paint(console.Faint, line))
		}
	}
	if more := s.LiveGapCount - len(s.LiveGaps); more > 0 {
		lines = append(lines, s.Paint(console.Faint, "and "+text.Count(more, "more variable")+"; --top 0 lists all"))
	}
	return lines
}

// gapPhrases names the lines of a gap, the first few if there are many.
func gapPhrases(g *stats.LiveGap) []string {
	const mostPhrases = 12
	var phrases []string
	left := len(g.Lines) + len(g.OtherLines)
	for lines := g.Lines; len(lines) > 0 && len(phrases) < mostPhrases; {
		run := 1
		for run < len(lines) && lines[run] == lines[0]+run {
			run++
		}
		phrase := fmt.Sprint(lines[0])
		if run > 1 {
			phrase += fmt.Sprintf("-%d", lines[run-1])
		}
		phrases = append(phrases, phrase)
		lines, left = lines[run:], left-run
	}
	if len(g.Lines) == 1 {
		phrases[0] = "line " + phrases[0]
	} else if len(g.Lines) > 1 {
		phrases[0] = "lines " + phrases[0]
	}
	for _, l := range g.OtherLines[:min(len(g.OtherLines), mostPhrases-len(phrases))] {
		phrases = append(phrases, text.Safe(fmt.Sprintf("%s:%d", l.File, l.Line)))
		left--
	}
	if left > 0 {
		phrases = append(phrases, "and "+text.Thousands(left)+" more")
	}
	if g.NoEntry == g.Copies {
		phrases = append(phrases, "with no entry")
	}
	return phrases
}

// referenceNote says which functions the figures that need a reference leave out.
func (s screen) referenceNote() []string {
	var sum report.ReferenceSummary
	for i := range s.Binaries {
		if r := s.Binaries[i].Reference; r != nil {
			sum.OnlyInBuild += r.OnlyInBuild
			sum.OnlyInReference += r.OnlyInReference
			sum.OptimisedInReference += r.OptimisedInReference
			sum.OtherSource += r.OtherSource
		}
	}
	var unmatched phrases
	unmatched.add(sum.OnlyInReference, "function", " with code only in the reference")
	unmatched.add(sum.OnlyInBuild, "function", " that the reference lacks")
	unmatched.add(sum.OptimisedInReference, "function", " optimised there too")
	unmatched.add(sum.OtherSource, "function", " with other source there")
	return wrap("Not matched: ", unmatched, s.width())
}

func optionalPercent(p *float64) string {
	if p == nil {
		return "-"
	}
	return percent(*p)
}
