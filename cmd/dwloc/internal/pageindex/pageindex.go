// Package pageindex writes the page that leads to the pages of all the binaries in a directory.
package pageindex

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"net/url"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/diffview"
	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
	"github.com/dwloc/dwloc/report/tree"
)

// Index is what the page shows.
type Index struct {
	Directory string
	// Baseline is the directory of the old build, or "". OnlyOld names its files that have no partner.
	Baseline string
	OnlyOld  []string
	Skipped  []tree.Skipped

	rows  []row
	total report.Tally
	taken map[string]bool // the names of pages, in lower case
}

// Entry is a binary that has a page.
type Entry struct {
	Tally    report.Tally
	Complete bool
	// Comparison is nil if there is no old build of it.
	Comparison *diff.Result
}

// row keeps only the figures of an entry, since a comparison holds both builds.
type row struct {
	Name, Link    string
	Totals        report.Totals
	Complete      bool
	Change        string
	Worse, Better int
}

var unsafeInFileName = lazy.Regexp(`^\.|[^A-Za-z0-9.+_-]`)

// PageName returns a name for a binary's page that is valid and unique on every file system.
func (x *Index) PageName(binary string) string {
	const longest = 200
	stem := unsafeInFileName().ReplaceAllString(binary, "_")
	stem = stem[max(0, len(stem)-longest):]
	if x.taken == nil {
		x.taken = map[string]bool{}
	}
	name := stem + ".html"
	for n := 2; x.taken[strings.ToLower(name)]; n++ {
		name = fmt.Sprintf("%s-%d.html", stem, n)
	}
	x.taken[strings.ToLower(name)] = true
	return name
}

// Add lists a binary. The path of its page is relative to the index.
func (x *Index) Add(name, page string, e *Entry) {
	r := row{Name: name, Link: (&url.URL{Path: page}).String(), Totals: e.Tally.Totals(), Complete: e.Complete, Change: "not compared"}
	if c := e.Comparison; c != nil && c.Compared() {
		r.Change = diffview.Percent(c.Old.Percent) + " → " + diffview.Percent(c.New.Percent)
		r.Worse = c.Regressions()
		r.Better = c.Counts.Improved + c.Counts.Gained
	}
	x.rows = append(x.rows, r)
	x.total.Merge(&e.Tally)
}

// Len returns the number of binaries.
func (x *Index) Len() int { return len(x.rows) }

//go:embed index.html
var layout string

// Write writes the page.
func (x *Index) Write(w io.Writer) error {
	total := row{Totals: x.total.Totals(), Complete: true}
	for i := range x.rows {
		total.Worse += x.rows[i].Worse
		total.Better += x.rows[i].Better
		total.Complete = total.Complete && x.rows[i].Complete
	}
	for _, file := range x.Skipped {
		total.Complete = total.Complete && !file.Unreadable
	}
	functions := template.FuncMap{
		"safe": text.Safe, "count": text.Thousands[uint64], "percent": diffview.Percent, "optional": optionalPercent,
		"hasBaseline": func() bool { return x.Baseline != "" }, "hasReference": func() bool { return total.Totals.DefinedPercent != nil },
	}
	return template.Must(template.New("").Funcs(functions).Parse(layout)).Execute(w, struct {
		*Index
		Rows  []row
		Total row
	}{x, x.rows, total})
}

func optionalPercent(p *float64) string {
	if p == nil {
		return "–"
	}
	return diffview.Percent(*p)
}
