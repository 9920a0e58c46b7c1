package diffview

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/diff"
)

const (
	detailsShown = 3 // of one change
	placesShown  = 4 // of one line
)

type textWriter struct {
	w     io.Writer
	style console.Style
	top   int
}

func (t *textWriter) line(paint console.Paint, format string, args ...any) {
	fmt.Fprintln(t.w, t.style.Paint(paint, strings.TrimRight(text.Safe(fmt.Sprintf(format, args...)), " ")))
}

func (t *textWriter) write(r *diff.Result) {
	t.line("", "old: %s (%s)", r.Old.Path, compilerOf(&r.Old))
	t.line("", "new: %s (%s)", r.New.Path, compilerOf(&r.New))
	for _, note := range caveats(r) {
		t.line(console.Yellow, "note: %s", note)
	}
	fmt.Fprintln(t.w)
	t.line(console.Bold, "%s", headline(r))
	t.line("", "%s", tally(r))
	for i, s := range sections(r) {
		top := t.top
		if i > 0 && len(s.changes) > 0 && !hasMaps(s.changes[0]) {
			top = t.fewer()
		}
		t.list(s.title, len(s.changes), top, func(i int) { t.change(s.changes[i]) })
	}
	causes := unlistedCauses(r)
	t.list(causesTitle, len(causes), len(causes), func(i int) {
		t.line("", "  %s points  %s  %s", points(causes[i].Points), DescribeCause(&causes[i], Backquoted), position(causes[i].Decl))
	})
	t.functions("Functions with code only in the old build", r.OnlyOld)
	t.functions("Functions with code only in the new build", r.OnlyNew)
	if r.Counts.NotCompared > 0 {
		fmt.Fprintln(t.w)
		t.line("", "%s", notCompared(r))
	}
}

// fewer is the length of the lists that matter less than that of regressions.
func (t *textWriter) fewer() int { return (t.top-1)/4 + 1 }

func (t *textWriter) list(title string, length, top int, item func(int)) {
	if length == 0 {
		return
	}
	fmt.Fprintln(t.w)
	t.line(console.Bold, "%s (%s)", title, text.Thousands(length))
	for i := range min(length, top) {
		item(i)
	}
	if length > top {
		t.line(console.Faint, "  and %s more; --top 0 shows all", text.Thousands(length-top))
	}
}

func (t *textWriter) functions(title string, functions []diff.Function) {
	t.list(title, len(functions), t.fewer(), func(i int) {
		t.line("", "  %s  %s", shortName(functions[i].Function), position(functions[i].Decl))
	})
}

func paintOf(change float64) console.Paint {
	switch {
	case change < 0:
		return console.Red
	case change > 0:
		return console.Green
	}
	return ""
}

func (t *textWriter) change(c *diff.Change) {
	subject := t.style.Paint(console.Bold, text.Safe(c.Name))
	if c.Function != "" {
		subject += " in " + text.Safe(shortName(c.Function))
	}
	fmt.Fprintf(t.w, "  %s %5s -> %-5s  %s  %s\n", t.style.Paint(paintOf(c.Delta), fmt.Sprintf("%-9s", c.Status)),
		percent(c.OldPercent), percent(c.NewPercent), subject, text.Safe(position(c.Decl)))
	for _, d := range c.Details[:min(len(c.Details), detailsShown)] {
		t.line("", "      %s", d.Text)
	}
	if more := len(c.Details) - detailsShown; more > 0 && !hasMaps(c) {
		t.line(console.Faint, "      and %d more; --variable shows the maps", more)
	}
	if c.Status != diff.Unchanged {
		t.line(console.Faint, "      %s", whereToLook(c))
	}
	if hasMaps(c) {
		for i, row := range mapsTable(c, cmp.Or(t.style.Width, 160)-6) {
			paint := paintOf(row.change)
			if i == 0 {
				paint = console.Faint
			}
			t.line(paint, "      %s", row.text)
		}
		fmt.Fprintln(t.w)
	}
}

type tableRow struct {
	text   string
	change float64
}

// mapsTable lays the two maps out in columns. A sign marks the lines that lost or gained.
func mapsTable(c *diff.Change, width int) []tableRow {
	type cells struct {
		line, older, newer string
		change             float64
	}
	grid := []cells{{line: "line", older: heading("old", c.Old), newer: heading("new", c.New)}}
	for _, row := range mapsRows(c) {
		label, limit := "", max(len(row.older), len(row.newer))
		if row.line > 0 {
			label, limit = strconv.Itoa(row.line), placesShown
			if row.file != c.Decl.File {
				label = row.file + ":" + label
			}
		} else {
			grid[0].line = ""
		}
		for i := range min(limit, max(len(row.older), len(row.newer))) {
			grid = append(grid, cells{text.Safe(label), cell(row.older, i, limit), cell(row.newer, i, limit), row.change})
			label = ""
		}
	}
	var lineWidth, oldWidth int
	for _, row := range grid {
		lineWidth, oldWidth = max(lineWidth, text.Width(row.line)), max(oldWidth, text.Width(row.older))
	}
	room := max(width-lineWidth-7, 40)
	oldWidth = min(oldWidth, room/2)
	table := make([]tableRow, len(grid))
	for i, row := range grid {
		sign := map[console.Paint]string{console.Red: "-", console.Green: "+", "": " "}[paintOf(row.change)]
		table[i] = tableRow{
			fmt.Sprintf("%s %s  %s | %s", sign, text.Fit(row.line, lineWidth), text.Fit(row.older, oldWidth), text.Truncate(row.newer, room-oldWidth)),
			row.change,
		}
	}
	return table
}

func heading(side string, w *diff.Instance) string {
	switch {
	case w == nil:
		return side + " (no entry)"
	case w.Instances > diff.MaxMaps:
		return fmt.Sprintf("%s (%d of %s)", side, diff.MaxMaps, text.Count(w.Instances, "instance"))
	case w.Instances > 1:
		return fmt.Sprintf("%s (%s)", side, text.Count(w.Instances, "instance"))
	}
	return side
}

func cell(places []placed, i, limit int) string {
	switch {
	case i >= len(places):
		return ""
	case i == limit-1 && len(places) > limit:
		return fmt.Sprintf("and %d more", len(places)-i)
	}
	return text.Safe(strings.TrimSpace(places[i].pc + " " + places[i].place))
}
