package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/browser"
	"github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

func TestHTMLRefuses(t *testing.T) {
	demo, dir := testenv.Testdata("demo", "demo"), t.TempDir()
	saved, out := filepath.Join(dir, "saved.yaml"), filepath.Join(dir, "page.html")
	dwloc("report", demo, "-o", saved).expect(t, exitDone)
	if err := os.WriteFile(out, []byte("the last page"), 0o600); err != nil {
		t.Fatal(err)
	}
	for message, args := range map[string][]string{
		"missing BINARY":      {},
		"is a saved report":   {saved},
		"number of megabytes": {demo, "--max-detail", "-1"},
		"--source-dir":        {demo, "--source-dir", filepath.Join(dir, "absent")},
		"not a pipe":          {demo, "--baseline", os.DevNull},
		"no-such-baseline":    {demo, "--baseline", "no-such-baseline"},
		"no-such-binary":      {"no-such-binary"},
	} {
		dwloc(append([]string{"html", "-o", out}, args...)...).expect(t, exitCannotRun, message)
		if kept, err := os.ReadFile(out); err != nil || string(kept) != "the last page" {
			t.Errorf("%q left %d bytes of output (%v)", args, len(kept), err)
		}
	}
}

func TestHTMLWarnsOfMissingSources(t *testing.T) {
	dwloc("html", testenv.Testdata("demo", "demo"), "--source-dir", t.TempDir()).expect(t, exitDone, "none of the source files")
}

func TestHTMLIsTheSameForAnyJobs(t *testing.T) {
	binary := dwarftest.Write(t, graded(40)...)
	page := func(jobs string) string {
		return dwloc("html", binary, "--max-detail", "0.004", "--jobs", jobs).expect(t, exitDone, "of 40 functions have a timeline")
	}
	if one := page("1"); one != page("8") || !strings.HasPrefix(one, "<!DOCTYPE html>") {
		t.Error("the pages differ, or are no pages")
	}
}

// BenchmarkOpenPage times Chromium on the page of the binary that DWLOC_BENCH names: until the
// overview shows, and from then until the worst function's lanes are drawn.
func BenchmarkOpenPage(b *testing.B) {
	binary, page := os.Getenv("DWLOC_BENCH"), filepath.Join(b.TempDir(), "page.html")
	if binary == "" {
		b.Skip("set DWLOC_BENCH to the path of a binary")
	}
	if r := dwloc("html", binary, "-o", page); r.code == exitCannotRun {
		b.Fatal(r.stderr)
	}
	chromium := browser.Start(b)
	const clock = "performance.now()"
	var overview, timeline float64
	for b.Loop() {
		chromium.Open(page, "")
		chromium.Expect("h1")
		shown := browser.Eval[float64](chromium, `location.hash = document.querySelector("td.name a").hash, `+clock)
		chromium.Expect(inLane(1, ".piece"))
		overview, timeline = overview+shown, timeline+browser.Eval[float64](chromium, clock)-shown
	}
	b.ReportMetric(overview/float64(b.N), "overview-ms")
	b.ReportMetric(timeline/float64(b.N), "timeline-ms")
}
