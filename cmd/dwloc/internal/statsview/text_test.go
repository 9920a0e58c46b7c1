package statsview

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/stats"
)

// hugeResult has figures as long as those of a browser, and names that are long and hostile.
func hugeResult(by stats.Grouping) *stats.Result {
	const bytes = 9_000_000_000
	name := "\x1b[2J" + strings.Repeat("名前::", 30) + "end"
	sums := stats.Accumulator{By: by}
	for i, kind := range []report.Kind{report.Parameter, report.Local} {
		v := report.Variable{Name: name, Function: name, Unit: name, Kind: kind, Coverage: report.Coverage{
			ScopeBytes: 3 * bytes, CoveredBytes: 2 * bytes, BitPercent: float64(20 + 30*i), ScopeLines: 1, LinePercent: 100,
			ByKind: report.KindBytes{Register: bytes, Memory: bytes},
		}}
		sums.Add(&v)
	}
	figures := sums.Figures()
	for i := range figures.Histogram {
		figures.Histogram[i].Variables <<= 23 // millions
	}
	return &stats.Result{
		Labels: Labels{"compiler": "gcc\a"}, Complete: true, Figures: figures, By: by, Groups: sums.Groups(0),
		LeftOut:  report.LeftOut{Statics: 1e6, Globals: 1e6, Discarded: 1e7, NoScope: 1e7},
		Binaries: []stats.Binary{{Path: name, Complete: true}},
	}
}

func render(r *stats.Result, style console.Style) string {
	var out strings.Builder
	view{r, r.Labels}.writeText(&out, style)
	return out.String()
}

func TestTextFitsAScreen(t *testing.T) {
	paint := regexp.MustCompile("\x1b\\[\\d+m")
	for _, by := range []stats.Grouping{stats.Ungrouped, stats.ByUnit, stats.ByVariable} {
		r := hugeResult(by)
		plain, painted := render(r, console.Style{Width: 80}), render(r, console.Style{Width: 80, Color: true})
		if painted == plain || paint.ReplaceAllString(painted, "") != plain {
			t.Errorf("colour is missing, or changes the layout:\n%s\n%s", plain, painted)
		}
		lines := strings.Split(strings.TrimSuffix(plain, "\n"), "\n")
		if len(lines) > 24 || slices.ContainsFunc(lines, func(line string) bool { return text.Width(line) > 80 || text.Safe(line) != line }) {
			t.Errorf("this does not fit 80x24, or is not safe:\n%s", plain)
		}
	}
}

func TestNarrowScreenStacksTheCharts(t *testing.T) {
	if out := render(hugeResult(stats.Ungrouped), console.Style{Width: 60}); !strings.Contains(out, "\n\nscope bytes by location\nregister") {
		t.Errorf("got:\n%s", out)
	}
}

func TestSharesAddUpToTheWhole(t *testing.T) {
	if got := apportion([]bar{{value: 1}, {value: 0}, {value: 1}, {value: 1}}, 3); !slices.Equal(got, []int{334, 0, 333, 333}) {
		t.Errorf("got %v", got)
	}
}

func TestNearlyAllIsNotAll(t *testing.T) {
	if got := []string{percent(0), percent(0.0001), percent(99.9999), percent(100)}; !slices.Equal(got, []string{"0.0%", "0.1%", "99.9%", "100.0%"}) {
		t.Errorf("got %v", got)
	}
}
