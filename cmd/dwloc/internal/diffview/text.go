package diffview

import (
	"fmt"
	"io"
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
	w      io.Writer
	style  console.Style
	top    int
	metric diff.Metric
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
	for _, sentence := range referenceFigures(r) {
		t.line("", "%s", sentence)
	}
	t.line("", "%s", tally(r))
	t.files(r)
	for i, s := range sections(r) {
		top := t.top
		if i > 0 && len(s.changes) > 0 && !hasMaps(s.changes[0]) {
			top = t.fewer()
		}
		t.list(s.title, len(s.changes), top, func(i int) { t.change(s.changes[i]) })
	}
	causes := unlistedCauses(r)
	t.list(causesTitle, len(causes), len(causes), func(i int) {
		t.line("", "  %s points  %s  %s", points(causes[i].Points), DescribeCause(&causes[i], Backquoted), inBinary(position(causes[i].Decl), causes[i].Binary))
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
		t.line("", "  %s  %s", shortName(functions[i].Function), inBinary(position(functions[i].Decl), functions[i].Binary))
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
		Percent(c.OldPercent), Percent(c.NewPercent), subject, text.Safe(inBinary(position(c.Decl), c.Binary)))
	if live := onLiveLines(c, t.metric); live != "" {
		t.line("", "      %s", live)
	}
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
		WriteMaps(t.w, t.style, c, "old", "new")
		fmt.Fprintln(t.w)
	}
}
