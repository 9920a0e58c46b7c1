package statsview

import (
	"cmp"
	"fmt"
	"io"
	"net/url"
	"strings"

	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// series is a line on a dashboard. The total has no binary in its name, so that runs on files of
// different names can be compared.
type series struct {
	binary string
	kindTotals
}

// series leaves out a kind that has no variables, which a dashboard would draw as a fall to 0%.
func (r view) series() []series {
	var all []series
	for _, k := range kindsOf(&r.Figures) {
		if k.kind == "" || k.Variables > 0 {
			all = append(all, series{"", k})
		}
	}
	if len(r.Binaries) > 1 {
		for i := range r.Binaries {
			all = append(all, series{r.Binaries[i].Name, kindTotals{"", &r.Binaries[i].Totals}})
		}
	}
	return all
}

// githubPoint is an entry for github-action-benchmark's customBiggerIsBetter.
type githubPoint struct {
	Name  string  `json:"name"`
	Unit  string  `json:"unit"`
	Value float64 `json:"value"`
	Extra string  `json:"extra"`
}

func (r view) writeGitHub(w io.Writer) error {
	var points []githubPoint
	for _, s := range r.series() {
		for _, m := range r.percentages() {
			if _, ok := m.value(s.Totals); !ok {
				continue
			}
			name := m.title
			if s.kind != "" {
				name += " of " + string(s.kind) + "s"
			} else if s.binary != "" {
				name += " of " + plainName(s.binary)
			}
			points = append(points, githubPoint{name, "%", *m.of(s.Totals), r.tooltip(s.Totals)})
		}
	}
	return document.JSON(w, points)
}

// plainName escapes a name for a Markdown table, where the action puts it as it is.
func plainName(name string) string {
	return strings.NewReplacer("|", "%7C", "`", "%60", "<", "%3C", "[", "%5B", "%", "%25").Replace(text.Safe(name))
}

func (r view) tooltip(t *report.Totals) string {
	lines := []string{text.Count(t.Variables, "variable") + ", " + text.Count(t.ScopeBytes, "scope byte")}
	if len(r.labels) > 0 {
		lines = append(lines, r.labels.String())
	}
	if !r.Complete {
		lines = append(lines, "incomplete: part of the input could not be read")
	}
	return strings.Join(lines, "\n")
}

// writeBenchfmt writes Go's benchmark format, in which labels are configuration lines.
func (r view) writeBenchfmt(w io.Writer) {
	for _, key := range r.labels.keys() {
		fmt.Fprintf(w, "%s: %s\n", r.labels.rename(strings.ToLower(key), "complete"), text.Safe(r.labels[key]))
	}
	if !r.Complete {
		fmt.Fprintln(w, "complete: false")
	}
	metrics := r.percentages()
	for _, m := range metrics {
		// Without assume=exact, benchstat wants several samples before it shows a change.
		fmt.Fprintf(w, "Unit %s better=higher assume=exact\n", m.key)
	}
	for _, s := range r.series() {
		name := "kind=" + string(cmp.Or(s.kind, "all"))
		if s.binary != "" {
			name = "binary=" + benchmarkName(s.binary)
		}
		fmt.Fprintf(w, "BenchmarkCoverage/%s 1", name)
		for _, m := range metrics {
			if value, ok := m.value(s.Totals); ok {
				fmt.Fprintf(w, " %s %s", value, m.key)
			}
		}
		fmt.Fprintln(w)
	}
}

// benchmarkName escapes spaces and slashes, and a final "-N", which would be taken for GOMAXPROCS.
func benchmarkName(name string) string {
	name = url.PathEscape(name)
	if stem := strings.TrimRight(name, "0123456789"); stem != name && strings.HasSuffix(stem, "-") {
		return stem[:len(stem)-1] + "%2D" + name[len(stem):]
	}
	return name
}
