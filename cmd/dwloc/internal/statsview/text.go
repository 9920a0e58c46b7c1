package statsview

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/stats"
)

const (
	usualWidth   = 80 // when the output is no terminal
	manyBinaries = 10 // a longer table of binaries goes above the summary
)

// screen writes a result for people.
type screen struct {
	view
	console.Style
	referenceColumns bool
}

func (r view) writeText(w io.Writer, style console.Style) {
	s := screen{r, style, r.Options.Reference}
	parts := [][]string{append(s.title(), s.kindTable().lines(style)...)}
	if r.Options.Reference {
		parts = append(parts, s.referenceTable().lines(style))
	}
	if r.By == stats.Ungrouped {
		parts = append(parts, s.charts())
	}
	if len(r.Binaries) > manyBinaries {
		parts = slices.Insert(parts, 0, s.binaryTable().lines(style)) // or the summary would scroll away
	} else if len(r.Binaries) > 1 {
		parts = append(parts, s.binaryTable().lines(style))
	}
	if r.By != stats.Ungrouped {
		parts = append(parts, s.groups())
	} else if s.Totals.LiveLines > 0 {
		parts = append(parts, s.liveGaps())
	}
	for _, part := range parts {
		fmt.Fprint(w, strings.Join(part, "\n"), "\n\n")
	}
	fmt.Fprintln(w, strings.Join(s.notes(), "\n"))
}

func (s screen) width() int { return cmp.Or(s.Width, usualWidth) }

func (s screen) title() []string {
	subject := text.Thousands(len(s.Binaries)) + " binaries"
	if len(s.Binaries) == 1 {
		subject = text.Safe(s.Binaries[0].Path)
	}
	headline := percent(s.Totals.BitPercent) + " of variable bits have a location"
	if s.Totals.Variables == 0 {
		headline = "no parameters or locals"
	}
	if live := s.Totals.LivePercent; live != nil {
		headline += ", " + percent(*live) + " on live lines"
	}
	if s.Width > 0 {
		subject = shorten(subject, max(s.Width-len(headline)-len(": "), 16))
	}
	lines := []string{subject + ": " + s.Paint(console.Bold, headline)}
	for _, line := range wrap("", s.conditions(), s.width()) {
		lines = append(lines, s.Paint(console.Faint, line))
	}
	return append(lines, "")
}

// conditions lists the labels, and the options that change the figures.
func (s screen) conditions() []string {
	var words []string
	for _, key := range s.labels.keys() {
		words = append(words, text.Safe(key+"="+s.labels[key]))
	}
	o := s.Options
	for _, flag := range [][2]string{
		{"function", o.Function}, {"variable", o.Variable}, {"unit", o.Unit}, {"file", o.File},
		{"kind", o.Kind}, {"pc", o.PC}, {"overlap", o.Overlap},
	} {
		if flag[1] != "" {
			words = append(words, text.Safe("--"+flag[0]+" "+flag[1]))
		}
	}
	if o.NoEntryValues {
		words = append(words, "without entry values")
	}
	return words
}

func (s screen) headings(before ...string) []string {
	return s.withLinesHeading(append(before, "variables", "scope bytes", "bits", "bytes", "mean")...)
}

func (s screen) withLinesHeading(headings ...string) []string {
	if s.Totals.LinePercent != nil {
		headings = append(headings, "lines")
	}
	if s.referenceColumns {
		headings = append(headings, "defined", "live", "stepping")
	}
	return headings
}

// withLines adds the cells under the headings of withLinesHeading.
func (s screen) withLines(t *report.Totals, row ...cell) []cell {
	if s.Totals.LinePercent != nil {
		row = append(row, cell{text: optionalPercent(t.LinePercent)})
	}
	if s.referenceColumns {
		row = append(row, cell{text: optionalPercent(t.DefinedPercent)}, cell{text: optionalPercent(t.LivePercent)},
			cell{text: optionalPercent(t.SteppingPercent)})
	}
	return row
}

func (s screen) row(name cell, t *report.Totals) []cell {
	return s.withLines(t, name, cell{text: text.Thousands(t.Variables)}, cell{text: text.Thousands(t.ScopeBytes)},
		cell{percentOf(t, t.BitPercent), console.Bold}, cell{text: percentOf(t, t.BytePercent)}, cell{text: percentOf(t, t.MeanPercent)})
}

func (s screen) kindTable() *table {
	s.referenceColumns = false // those figures have a table of their own
	t := newTable(0, append(s.headings(""), "entry values")...)
	add := func(name cell, totals *report.Totals) {
		t.add(append(s.row(name, totals), cell{text: percentOf(totals, share(totals.EntryValueBytes, totals.ScopeBytes))})...)
	}
	add(cell{text: "parameters"}, &s.Parameters)
	add(cell{text: "locals"}, &s.Locals)
	add(cell{"both", console.Bold}, &s.Totals)
	return t
}

func (s screen) binaryTable() *table {
	t := newTable(0, s.headings("binary")...)
	for i := range s.Binaries {
		b := &s.Binaries[i]
		name := cell{text: text.Safe(b.Name)}
		if !b.Complete {
			name = cell{name.text + " (incomplete)", console.Red}
		}
		t.add(s.row(name, &b.Totals)...)
	}
	t.add(s.row(cell{"total", console.Bold}, &s.Totals)...)
	return t
}

func (s screen) groups() []string {
	count := "variables"
	if s.By == stats.ByVariable {
		count = "copies"
	}
	headings := s.withLinesHeading("lost bytes", "of loss", count, "bits")
	t := newTable(len(headings), append(headings, string(s.By))...)
	allLost := float64(s.Totals.ScopeBytes) * (100 - s.Totals.BitPercent) / 100
	for i := range s.Groups {
		g := &s.Groups[i]
		row := s.withLines(&g.Totals, cell{text: text.Thousands(uint64(math.Round(g.LostBytes)))},
			cell{text: fmt.Sprintf("%.1f%%", report.Percent(g.LostBytes, allLost))},
			cell{text: text.Thousands(g.Variables)}, cell{percentOf(&g.Totals, g.BitPercent), console.Bold})
		t.add(append(row, cell{text: text.Safe(subjectName(g.Subject))})...)
	}
	lines := t.lines(s.Style)
	if more := s.GroupCount - len(s.Groups); more > 0 {
		lines = append(lines, s.Paint(console.Faint, "and "+text.Count(more, "more "+string(s.By))+"; --top 0 lists all"))
	}
	return lines
}

// subjectName names the subject for people.
func subjectName(s stats.Subject) string {
	name := cmp.Or(s.Name, "(unnamed)")
	if s.Function != "" {
		name += " in " + s.Function
	}
	if s.File != "" {
		name += fmt.Sprintf("  %s:%d", s.File, s.Line)
	}
	return name
}

// notes says what is not in the figures.
func (s screen) notes() []string {
	var unreadable, skipped, problems, invalid uint64
	for _, file := range s.Skipped {
		if file.Unreadable {
			unreadable++
		} else {
			skipped++
		}
	}
	for i := range s.Binaries {
		problems += uint64(len(s.Binaries[i].Problems)) + s.Binaries[i].MoreProblems
		invalid += s.Binaries[i].InvalidExpressions.Variables
	}
	var leftOut, missing phrases
	leftOut.add(s.LeftOut.Statics, "static", "")
	leftOut.add(s.LeftOut.Globals, "global", "")
	leftOut.add(s.LeftOut.Discarded, "discarded variable", "")
	leftOut.add(s.LeftOut.NoScope, "variable", " with no code in scope")
	leftOut.add(skipped, "file", " with no debug information")
	leftOut.add(s.OtherFiles, "other file", "")
	if len(leftOut) == 0 {
		leftOut = phrases{"nothing"}
	}
	missing.add(unreadable, "unreadable file", "")
	missing.add(s.LeftOut.UnreadableUnits, "unreadable unit", "")
	if !s.Complete {
		missing.add(s.Totals.UnknownBytes, "scope byte", " not evaluated")
	}
	missing.add(problems, "problem", "")
	lines := wrap("Left out: ", leftOut, s.width())
	lines = append(lines, s.referenceNote()...)
	if invalid > 0 {
		lines = append(lines, "Invalid expressions: "+text.Count(invalid, "variable")+", counted as having no location there")
	}
	for _, line := range wrap("INCOMPLETE: ", missing, s.width()) {
		lines = append(lines, s.Paint(console.Red, line))
	}
	return lines
}

type phrases []string

func (p *phrases) add(n uint64, noun, rest string) {
	if n > 0 {
		*p = append(*p, text.Count(n, noun)+rest)
	}
}

// wrap lists phrases after a lead, breaking lines only between them.
func wrap(lead string, phrases []string, width int) []string {
	var lines []string
	for i, phrase := range phrases {
		switch last := len(lines) - 1; {
		case i == 0:
			lines = append(lines, lead+phrase)
		case text.Width(lines[last]+", "+phrase) < width:
			lines[last] += ", " + phrase
		default:
			lines[last] += ","
			lines = append(lines, strings.Repeat(" ", len(lead))+phrase)
		}
	}
	return lines
}

func share(part, whole uint64) float64 { return report.Percent(float64(part), float64(whole)) }

// percent has one decimal, and is 0 or 100 only if that is exact.
func percent(p float64) string {
	if p > 0 && p < 100 {
		p = min(max(p, 0.1), 99.9)
	}
	return fmt.Sprintf("%.1f%%", p)
}

func percentOf(t *report.Totals, p float64) string {
	if t.Variables == 0 {
		return "-"
	}
	return percent(p)
}
