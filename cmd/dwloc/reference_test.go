package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dwloc/dwloc/internal/testsupport/browser"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/diff"
)

// withReference appends the flag for the demo's unoptimised build.
func withReference(args ...string) []string { return append(args, "--reference", demoBuild("-O0")) }

// buildJourney compiles the case whose comment gives the states of its variables.
func buildJourney(t *testing.T, level string) string {
	return testenv.Build(t, "gcc", "-g", level, "-c", "cases/lifetimes.c")
}

func TestOptimisationLosesNothingThatMattersInTheJourney(t *testing.T) {
	got := statsOf(t, buildJourney(t, "-O2"), "--reference", buildJourney(t, "-O0"))
	if totals := got.Totals; *totals.LivePercent != 100 || *totals.DefinedPercent != 100 || *totals.LinePercent == 100 || len(got.LiveGaps) > 0 {
		t.Errorf("got %+v and the gaps %+v", totals, got.LiveGaps)
	}
}

// The demo reads p on line 13 and i after line 21. GDB prints <optimized out> for them on lines 12 and 21.
func TestStatsListTheLiveGaps(t *testing.T) {
	got := statsOf(t, withReference(demoBuild(""))...)
	lines := map[string][]int{}
	for _, gap := range got.LiveGaps {
		lines[gap.Name+" in "+gap.Function] = gap.Lines
	}
	if diff := cmp.Diff(map[string][]int{"p in norm": {12}, "i in weigh": {21}}, lines); diff != "" {
		t.Error(diff)
	}
	if worst := statsOf(t, withReference(demoBuild(""), "--top", "1")...); len(worst.LiveGaps) != 1 || worst.LiveGapCount != 2 {
		t.Errorf("--top 1 lists %d of %d", len(worst.LiveGaps), worst.LiveGapCount)
	}
}

func TestGroupsAddUpToTheFiguresOfTheReference(t *testing.T) {
	for _, by := range []string{"unit", "file", "function", "variable"} {
		got := statsOf(t, withReference(demoBuild(""), "--by", by)...)
		var live, reference uint64
		for _, g := range got.Groups {
			live += g.LiveLines
			reference += g.ReferenceLines
			if (g.SteppingPercent == nil) != (g.DefinedPercent == nil) && by != "variable" {
				t.Errorf("by %s: %+v", by, g)
			}
		}
		if live != got.Totals.LiveLines || reference != got.Totals.ReferenceLines && by != "variable" || reference == 0 {
			t.Errorf("by %s: %d live and %d reference lines, and the totals %+v", by, live, reference, got.Totals)
		}
	}
}

func TestEveryFormatHasTheFiguresOfAReference(t *testing.T) {
	for _, format := range []string{"text", "json", "yaml", "csv", "llvm", "github", "benchfmt", "prometheus"} {
		with := dwloc(withReference("stats", demoBuild(""), "--format", format)...).expect(t, exitDone)
		without := dwloc("stats", demoBuild(""), "--lines", "--format", format).expect(t, exitDone)
		for _, figure := range []string{"defined", "live", "stepping"} {
			if !strings.Contains(with, figure) || strings.Contains(without, figure) {
				t.Errorf("%s should have %q only with a reference:\n%s\n%s", format, figure, with, without)
			}
		}
	}
	var flat struct {
		Live     float64 `json:"live_percent"`
		Stepping float64 `json:"stepping_percent"`
	}
	err := json.Unmarshal([]byte(dwloc(withReference("stats", demoBuild(""), "--format", "llvm")...).stdout), &flat)
	if want := statsOf(t, withReference(demoBuild(""))...).Totals; err != nil || flat.Live != *want.LivePercent || flat.Stepping != *want.SteppingPercent {
		t.Errorf("LLVM's format has %+v at its top level: %v", flat, err)
	}
}

func TestGatesTakeTheFiguresOfAReference(t *testing.T) {
	unoptimised, optimised := demoBuild("-O0"), demoBuild("")
	for _, metric := range []string{"defined", "live", "stepping"} {
		dwloc(withReference("stats", unoptimised, "--metric", metric, "--fail-under", "100")...).expect(t, exitDone)
		dwloc(withReference("stats", optimised, "--metric", metric, "--fail-under", "100")...).expect(t, exitGateFailed, metric+" coverage is")
		dwloc("stats", optimised, "--metric", metric, "--fail-under", "1").expect(t, exitCannotRun, "needs --reference")
		dwloc(withReference("diff", optimised, unoptimised, "--metric", metric, "--max-drop", "0")...).expect(t, exitDone)
		dwloc(withReference("diff", unoptimised, optimised, "--metric", metric, "--max-drop", "1")...).expect(t, exitGateFailed, "coverage fell", "the largest cause is `")
		dwloc("diff", unoptimised, optimised, "--metric", metric).expect(t, exitCannotRun, "needs --reference")
	}
	// Every gap of this build is on a line where its variable is not live.
	journey, reference := buildJourney(t, "-O2"), buildJourney(t, "-O0")
	dwloc("diff", reference, journey, "--reference", reference, "--max-regressions", "0").expect(t, exitGateFailed)
	dwloc("diff", reference, journey, "--reference", reference, "--max-regressions", "0", "--metric", "live").expect(t, exitDone)
	dwloc(withReference("stats", optimised, "--metric", "live", "--fail-under", "1", "--variable", "^none$")...).expect(t, exitGateFailed, "no live coverage")
}

// The demo loses all of n, whose only line is its last, and only some of p, which it still needs.
func TestDiffRanksALossOnLiveLinesFirst(t *testing.T) {
	rank := func(r *diff.Result, function string) int {
		return slices.IndexFunc(r.Changes, func(c *diff.Change) bool {
			return c.Function == function && (c.Name == "n" || c.Name == "p")
		})
	}
	plain, ranked := diffOf(t, demoBuild("-O0"), demoBuild("")), diffOf(t, withReference(demoBuild("-O0"), demoBuild(""))...)
	if rank(plain, "magnitude") > rank(plain, "norm") || rank(ranked, "magnitude") < rank(ranked, "norm") {
		t.Errorf("n and p rank %d and %d, and with a reference %d and %d",
			rank(plain, "magnitude"), rank(plain, "norm"), rank(ranked, "magnitude"), rank(ranked, "norm"))
	}
	if plain.Delta != ranked.Delta || plain.Counts != ranked.Counts || plain.Live != nil || ranked.Live.Delta >= 0 {
		t.Errorf("got %+v, and with a reference %+v", plain, ranked)
	}
}

// GCC folds the two functions, and describes the variables of only one.
func TestDiffOfAFoldedFunctionHasStates(t *testing.T) {
	source := filepath.Join(t.TempDir(), "a.c")
	const body = "(int n) {\n  use(n);\n  use(n * n);\n  return n;\n}\n"
	if err := os.WriteFile(source, []byte("void use(int);\nint f"+body+"int g"+body), 0o600); err != nil {
		t.Fatal(err)
	}
	reference, folded := testenv.Build(t, "gcc", "-g", "-c", source), testenv.Build(t, "gcc", "-g", "-O2", "-c", source)
	got := diffOf(t, reference, folded, "--reference", reference, "--metric", "live")
	if len(got.Changes) != 1 || got.Changes[0].Status != diff.Lost || got.Changes[0].Live.Lines != 4 {
		t.Errorf("got %+v", got.Changes)
	}
	if back := diffOf(t, folded, reference, "--reference", reference); back.Live.Delta != -got.Delta {
		t.Errorf("live coverage changes by %v one way, and by %v the other", got.Delta, back.Live.Delta)
	}
}

func TestReportsSavedWithAReferenceGiveTheSameFigures(t *testing.T) {
	older, newer := demoBuild("-clang"), demoBuild("")
	savedOlder, savedNewer := savedReport(t, older, withReference()...), savedReport(t, newer, withReference()...)
	want, got := statsOf(t, withReference(newer, "--by", "function")...), statsOf(t, savedNewer, "--by", "function")
	if diff := cmp.Diff(want.Figures, got.Figures) + cmp.Diff(want.Groups, got.Groups) + cmp.Diff(want.LiveGaps, got.LiveGaps); diff != "" {
		t.Error(diff)
	}
	figures := func(args ...string) string {
		_, rest, _ := strings.Cut(dwloc(append([]string{"diff", "--top", "0"}, args...)...).expect(t, exitDone), "\n\n")
		return rest
	}
	if diff := cmp.Diff(figures(withReference(older, newer)...), figures(savedOlder, savedNewer)); diff != "" {
		t.Error(diff)
	}
	dwloc(withReference("stats", savedNewer)...).expect(t, exitDone, "keeps that one")
	dwloc(withReference("stats", savedReport(t, newer, "--lines"))...).expect(t, exitDone, "no stepping_percent")
	dwloc(withReference("stats", savedReport(t, newer))...).expect(t, exitCannotRun, "--reference needs the binary")
	if mixed := statsOf(t, savedNewer, savedReport(t, older, "--lines")); mixed.Totals.LivePercent != nil || mixed.Binaries[0].Totals.LivePercent == nil {
		t.Errorf("only one input has a reference, and the totals are %+v", mixed.Totals)
	}
}

func TestEveryCommandRefusesAReferenceThatDoesNotServe(t *testing.T) {
	other, demo, page := buildJourney(t, "-O0"), demoBuild(""), filepath.Join(t.TempDir(), "page.html")
	for _, args := range [][]string{
		{"report", demo}, {"stats", demo}, {"stats", other, demo}, {"diff", demo, demo}, {"show", demo, "norm"}, {"html", demo, "-o", page},
	} {
		dwloc(append(args, "--reference", demo)...).expect(t, exitCannotRun, "unoptimised build", "-O2")
		dwloc(append(args, "--reference", other)...).expect(t, exitCannotRun, "other source")
	}
	dwloc(withReference("report", demo, "--lifetimes")...).expect(t, exitCannotRun, "--lifetimes and --reference")
	saved := savedReport(t, demoBuild("-O0"), "--lifetimes")
	dwloc("report", demo, "--reference", saved, "-o", saved).expect(t, exitCannotRun)
	if _, err := os.Stat(page); err == nil {
		t.Error("a page was written")
	}
}

func TestShowMarksTheStates(t *testing.T) {
	optimised, reference := buildJourney(t, "-O2"), buildJourney(t, "-O0")
	for _, c := range []struct{ variable, line, mark string }{
		{"once", ":7 ", ". -"}, {"once", ":10 ", "█ "}, {"once", ":11 ", "░ "}, {"maybe", ":14 ", ": "},
	} {
		out := dwloc("show", optimised, "journey", "--reference", reference, "--variable", "^"+c.variable+"$").expect(t, exitDone)
		_, rest, _ := strings.Cut(out, "lifetimes.c"+c.line)
		if row := strings.Split(rest, "\n")[1]; !strings.Contains(row, "  "+c.mark) {
			t.Errorf("%s lacks %q on line %s:\n%s", c.variable, c.mark, c.line, out)
		}
	}
}

// buildWithoutOnce compiles the journey with one variable turned into a global, so that the function has no entry for it.
func buildWithoutOnce(t *testing.T) string {
	source, err := os.ReadFile(testenv.Testdata("cases", "lifetimes.c"))
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	edited := "int once; " + strings.Replace(string(source), ", once;", ";", 1)
	if err := os.WriteFile(filepath.Join(dir, "lifetimes.c"), []byte(edited), 0o600); err != nil {
		t.Fatal(err)
	}
	testenv.Run(t, dir, "gcc", "-g", "-O2", "-c", "lifetimes.c")
	return filepath.Join(dir, "lifetimes.o")
}

func TestAVariableWithNoEntryIsShownAndListed(t *testing.T) {
	build, reference := buildWithoutOnce(t), buildJourney(t, "-O0")
	if out := dwloc("show", build, "journey", "--reference", reference).expect(t, exitDone); !strings.Contains(out, "(no entry)") || !strings.Contains(out, "█ -") {
		t.Errorf("got\n%s", out)
	}
	gaps := statsOf(t, build, "--reference", reference).LiveGaps
	if len(gaps) != 1 || gaps[0].Name != "once" || gaps[0].NoEntry != 1 || !slices.Equal(gaps[0].Lines, []int{10}) {
		t.Errorf("got %+v", gaps)
	}
}

func showStates(t *testing.T, b *browser.Browser) {
	b.Open(writePage(t, exitDone, buildWithoutOnce(t), "--reference", buildJourney(t, "-O0")), "")
	b.Expect("main", "Live coverage", "Live with no location", "1 variable", "once in journey", "no entry")
	b.Click("a[href*='name=once']")
	b.Expect("[role=tree]", "once no entry")
	for _, state := range []string{"unset", "maybe", "live", "dead"} {
		b.Hover(".piece.state."+state, 0.5)
		b.Expect("#tooltip", state+": ")
	}
	if alarming := b.Boxes(".piece.undefined"); len(alarming) != 1 {
		t.Errorf("%d gaps are drawn as live, want the one of once", len(alarming))
	}
	b.Open(writePage(t, exitDone, withReference(demoBuild(""), "--baseline", demoBuild("-clang"))...), "#function=norm")
	b.Expect("main", "of live lines")
}
