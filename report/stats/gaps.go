package stats

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/report"
)

// LiveGap is a source variable that lacks a location on lines where the program still needs its value.
type LiveGap struct {
	Subject `yaml:",inline"`
	// LostLines is the live lines with no location, summed over copies. A line that lacks half the
	// data bits, or a location at half its statements, counts as half.
	LostLines   float64 `json:"lost_lines" yaml:"lost_lines"`
	LiveLines   uint64  `json:"live_lines" yaml:"live_lines"`
	LivePercent float64 `json:"live_percent" yaml:"live_percent"`
	// Copies are the instances that have live lines. NoEntry of them have no entry for the variable.
	Copies  uint64 `json:"copies" yaml:"copies"`
	NoEntry uint64 `json:"no_entry,omitempty" yaml:"no_entry,omitempty"`
	// Lines are live, and below 100% in some copy. OtherLines are those outside the subject's File.
	Lines      []int             `json:"lines" yaml:"lines,flow"`
	OtherLines []report.Position `json:"other_lines,omitempty" yaml:"other_lines,omitempty,flow"`
	// Example is the first statement of the first of those lines, in some copy that lacks a location there.
	Example Place `json:"example" yaml:"example,flow"`
}

// Place is an address, and the out-of-line function that it is in.
type Place struct {
	PC       report.Address `json:"pc" yaml:"pc"`
	Function string         `json:"function" yaml:"function"`
}

// gapTable adds up the live lines of each source variable. The zero value is empty.
type gapTable struct {
	sums map[Subject]*gapSums
}

type gapSums struct {
	lost                       float64 // whole millionths of a line, so that the order of adding does not matter
	liveLines, copies, noEntry uint64
	lines                      map[report.Position]Place
}

const millionthsPerLine = 1e6

func (g *gapTable) add(v *report.Variable) {
	c := &v.Coverage
	if c.LiveLines == 0 || v.Name == "" || names.IsMadeUp(v.Name) || v.Artificial && v.Name != "this" {
		return
	}
	sums := g.of(ByVariable.subject(v))
	sums.lost += float64(math.Round((100-c.LivePercent)*millionthsPerLine/100) * float64(c.LiveLines))
	sums.liveLines += c.LiveLines
	sums.copies++
	if v.ReferenceOnly || v.Omitted {
		sums.noEntry++
	}
	place := Place{Function: v.Function}
	if n := len(v.InlinedInto); n > 0 {
		place.Function = v.InlinedInto[n-1].Function
	}
	for i := range v.Lines {
		if l := &v.Lines[i]; l.State == report.Live && l.Percent < 100 {
			place.PC = 0
			if len(l.PCs) > 0 {
				place.PC = l.PCs[0]
			}
			sums.addLine(report.Position{File: cmp.Or(l.File, v.Decl.File), Line: l.Line}, place)
		}
	}
}

func (g *gapTable) of(subject Subject) *gapSums {
	if g.sums == nil {
		g.sums = map[Subject]*gapSums{}
	}
	if g.sums[subject] == nil {
		g.sums[subject] = &gapSums{}
	}
	return g.sums[subject]
}

// addLine keeps the lowest place of each line.
func (s *gapSums) addLine(line report.Position, place Place) {
	if s.lines == nil {
		s.lines = map[report.Position]Place{}
	}
	kept, known := s.lines[line]
	if !known || cmp.Or(cmp.Compare(place.PC, kept.PC), cmp.Compare(place.Function, kept.Function)) < 0 {
		s.lines[line] = place
	}
}

// take moves the variables of another table into this one.
func (g *gapTable) take(other *gapTable) {
	if len(g.sums) < len(other.sums) {
		g.sums, other.sums = other.sums, g.sums
	}
	for subject, more := range other.sums {
		sums := g.of(subject)
		sums.lost += more.lost
		sums.liveLines += more.liveLines
		sums.copies += more.copies
		sums.noEntry += more.noEntry
		for line, place := range more.lines {
			sums.addLine(line, place)
		}
	}
	other.sums = nil
}

func (g *gapTable) top(n int) (worst []LiveGap, all int) {
	var subjects []Subject
	for subject, sums := range g.sums {
		if sums.lost > 0 {
			subjects = append(subjects, subject)
		}
	}
	slices.SortFunc(subjects, func(a, b Subject) int {
		x, y := g.sums[a], g.sums[b]
		return cmp.Or(cmp.Compare(y.lost, x.lost), cmp.Compare(x.liveLines, y.liveLines), a.compare(b))
	})
	all = len(subjects)
	if n > 0 {
		subjects = subjects[:min(n, all)]
	}
	for _, subject := range subjects {
		worst = append(worst, g.sums[subject].gap(subject))
	}
	return worst, all
}

func (s *gapSums) gap(subject Subject) LiveGap {
	whole := millionthsPerLine * float64(s.liveLines)
	gap := LiveGap{
		Subject: subject, LostLines: max(math.Round(s.lost/millionthsPerLine*100), 1) / 100, LiveLines: s.liveLines,
		LivePercent: report.Percent(whole-s.lost, whole), Copies: s.copies, NoEntry: s.noEntry, Lines: []int{},
	}
	inOrder := func(a, b report.Position) int { return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line) }
	for _, line := range slices.SortedFunc(maps.Keys(s.lines), inOrder) {
		if line.File == subject.File {
			gap.Lines = append(gap.Lines, line.Line)
		} else {
			gap.OtherLines = append(gap.OtherLines, line)
		}
	}
	if len(gap.Lines) > 0 {
		gap.Example = s.lines[report.Position{File: subject.File, Line: gap.Lines[0]}]
	} else if len(gap.OtherLines) > 0 {
		gap.Example = s.lines[gap.OtherLines[0]]
	}
	return gap
}
