package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/diff"
)

func contentOf(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func putFile(t *testing.T, path, content string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

// treeOf makes a directory with copies of files: a name, its source, the next name, and so on.
func treeOf(t *testing.T, namesAndSources ...string) string {
	t.Helper()
	root := t.TempDir()
	for pair := range slices.Chunk(namesAndSources, 2) {
		putFile(t, filepath.Join(root, pair[0]), contentOf(t, pair[1]))
	}
	return root
}

func decodeJSON[T any](t *testing.T, text string) (document T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &document); err != nil {
		t.Fatal(err)
	}
	return document
}

func TestDiffOfDirectoriesSumsThePairs(t *testing.T) {
	o0, gcc, clang := demoBuild("-O0"), demoBuild(""), demoBuild("-clang")
	older := treeOf(t, "a", o0, "sub/b", clang, "gone", gcc, "notes.txt", testenv.Testdata("demo", "demo.c"))
	newer := treeOf(t, "a", gcc, "sub/b", gcc, "added", gcc)
	a, b, whole := diffOf(t, o0, gcc), diffOf(t, clang, gcc), diffOf(t, older, newer)

	if len(whole.Binaries) != 2 || whole.Binaries[0].Counts != a.Counts || whole.Binaries[1].Delta != b.Delta {
		t.Errorf("the pairs are not as they are alone: %+v", whole.Binaries)
	}
	worse := a.Regressions() + b.Regressions()
	if whole.Regressions() != worse || worse == 0 || whole.Counts.Matched != a.Counts.Matched+b.Counts.Matched || len(whole.Changes) != len(a.Changes)+len(b.Changes) {
		t.Errorf("%+v is not the sum of %+v and %+v", whole.Counts, a.Counts, b.Counts)
	}
	if !slices.Equal(whole.FilesOnlyOld, []string{"gone"}) || !slices.Equal(whole.FilesOnlyNew, []string{"added"}) {
		t.Errorf("without a partner: %q and %q", whole.FilesOnlyOld, whole.FilesOnlyNew)
	}
	if d := cmp.Diff(statsOf(t, "--lines", o0, clang).Totals, whole.Old.Totals); d != "" {
		t.Errorf("the totals differ from those of stats:\n%s", d)
	}
	// With maps every variable is listed with its lines, so the overall figure can be worked out again.
	var sum, lines float64
	listed := diffOf(t, older, newer, "--variable", ".")
	for _, c := range slices.Concat(listed.Changes, listed.Minor, listed.Unchanged) {
		sum += c.NewPercent * float64(c.Lines)
		lines += float64(c.Lines)
	}
	if math.Abs(sum/lines-whole.New.Percent) > 0.001 {
		t.Errorf("the overall figure is %v, and the mean over all lines %v", whole.New.Percent, sum/lines)
	}
	for _, format := range []string{"text", "markdown", "yaml"} {
		wantPhrases(t, dwloc("diff", older, newer, "--format", format, "--max-regressions", "0").expect(t, exitGateFailed, "got worse"), "gone", "added", "sub/b")
	}
	dwloc("diff", older, newer, "--max-drop", "0.1", "--exclude", "^(a|sub/b)$").expect(t, exitGateFailed, "no file has a partner")
	dwloc("diff", older, gcc).expect(t, exitCannotRun, "two files or two directories")
	dwloc("diff", older, t.TempDir()).expect(t, exitCannotRun, "found no ELF file")
}

func TestOneBadFileDoesNotStopADirectory(t *testing.T) {
	good := demoBuild("")
	stripped := filepath.Join(t.TempDir(), "stripped")
	testenv.Run(t, ".", "strip", "-o", stripped, good)
	older := treeOf(t, "bad", good, "good", good, "tool", stripped)
	for name, content := range map[string]string{"cut off": contentOf(t, good)[:3000], "empty": "", "stripped": contentOf(t, stripped)} {
		t.Run(name, func(t *testing.T) {
			newer := treeOf(t, "good", good, "tool", stripped)
			putFile(t, filepath.Join(newer, "bad"), content)
			r := decodeJSON[diff.Result](t, dwloc("diff", older, newer, "--format", "json").expect(t, exitIncomplete, filepath.Join(newer, "bad")))
			if r.Complete || len(r.Binaries) != 1 || r.Counts.Matched == 0 {
				t.Errorf("got %+v", r)
			}
			if name == "cut off" {
				wantPhrases(t, dwloc("check", newer).expect(t, exitIncomplete, "bad"), "13 variables of 1 file", "Not checked")
				pages := t.TempDir()
				dwloc("html", newer, "-o", pages).expect(t, exitIncomplete, "bad")
				wantPhrases(t, contentOf(t, filepath.Join(pages, "index.html")), "binaries/good.html", "incomplete")
			}
		})
	}
	dwloc("diff", older, older, "--max-drop", "0").expect(t, exitDone, "no debug information")
	unpaired := treeOf(t, "good", good)
	putFile(t, filepath.Join(unpaired, "other"), contentOf(t, good)[:3000])
	dwloc("diff", older, unpaired).expect(t, exitIncomplete, "other: damaged")
}

func TestAnExcludedBinaryTakesItsDebugFileAndLinks(t *testing.T) {
	root := treeOf(t, "kept", demoBuild(""), "app", demoBuild("-clang"))
	testenv.Run(t, root, "objcopy", "--only-keep-debug", "app", "symbols")
	testenv.Run(t, root, "objcopy", "--strip-all", "--add-gnu-debuglink=symbols", "app")
	if err := os.Symlink("app", filepath.Join(root, "link")); err != nil {
		t.Fatal(err)
	}
	for pattern, want := range map[string]int{"^app$": 1, "^none$": 2} {
		measured, checked := statsOf(t, root, "--exclude", pattern), checkResult(t, exitDone, root, "--exclude", pattern)
		if len(measured.Binaries) != want || len(checked.Binaries) != want {
			t.Errorf("without %s, stats has %d files and check %d; want %d", pattern, len(measured.Binaries), len(checked.Binaries), want)
		}
	}
}

func TestDiffOfSavedReportsWithADirectory(t *testing.T) {
	newer := treeOf(t, "a", demoBuild(""), "b", demoBuild(""))
	want := diffOf(t, treeOf(t, "a", demoBuild("-O0"), "b", demoBuild("-clang")), newer)
	saved := treeOf(t, "a.jsonl.zst", savedReport(t, demoBuild("-O0"), "--lines", "--compress", "zstd"), "b", demoBuild("-clang"))
	if got := diffOf(t, saved, newer); got.Counts != want.Counts || got.Delta != want.Delta {
		t.Errorf("got %+v and %v, want %+v and %v", got.Counts, got.Delta, want.Counts, want.Delta)
	}
	dwloc("report", demoBuild("-O0"), "-o", filepath.Join(saved, "a.jsonl.zst")).expect(t, exitDone)
	if got := diffOf(t, saved, newer); got.Metric != diff.Bits || len(got.Notes) != 1 {
		t.Errorf("one report without lines gives the metric %s and the notes %q", got.Metric, got.Notes)
	}
}

func TestReferenceMayBeADirectory(t *testing.T) {
	references := treeOf(t, "bin/a", demoBuild("-O0"), "bin/b", demoBuild("-O0"))
	build := treeOf(t, "bin/a", demoBuild(""), "bin/b", demoBuild("-clang"))
	want := statsOf(t, withReference(demoBuild(""), demoBuild("-clang"))...).Totals
	if d := cmp.Diff(want, statsOf(t, build, "--reference", references).Totals); d != "" || want.LivePercent == nil {
		t.Errorf("stats:\n%s", d)
	}
	older := treeOf(t, "bin/a", demoBuild("-clang"), "bin/b", demoBuild("-clang"))
	alone := diffOf(t, withReference(demoBuild("-clang"), demoBuild(""), "--metric", "live")...)
	whole := diffOf(t, older, build, "--reference", references, "--metric", "live")
	if whole.Binaries[0].Delta != alone.Delta || whole.Stepping.NewPercent != *want.SteppingPercent {
		t.Errorf("diff: got %+v and %+v; alone the first changes by %v", whole.Binaries, whole.Stepping, alone.Delta)
	}
	wantPhrases(t, dwloc("report", filepath.Join(build, "bin", "a"), "--reference", references).expect(t, exitDone), "state: live")
	dwloc("report", demoBuild(""), "--reference", references).expect(t, exitCannotRun, "no partner")
	dwloc("stats", treeOf(t, "other", demoBuild("")), "--reference", references).expect(t, exitCannotRun, "a partner for no file")

	putFile(t, filepath.Join(build, "extra"), contentOf(t, demoBuild("")))
	dwloc("stats", build, "--reference", references, "--metric", "live").expect(t, exitDone, "no partner for 1 file")
	if got := statsOf(t, build, "--reference", references).Totals; *got.LivePercent != *want.LivePercent || got.Variables <= want.Variables {
		t.Errorf("a file without a reference must count in all but the figures that need one: %+v", got)
	}
	putFile(t, filepath.Join(references, "extra"), contentOf(t, demoBuild("")))
	dwloc("stats", build, "--reference", references).expect(t, exitIncomplete, "must be an unoptimised build")
}

func TestCheckOfADirectory(t *testing.T) {
	faulty, clean := faultyBinary(t, 0x1000, "v"), faultyBinary(t, 0x1000)
	root := treeOf(t, "a", faulty, "b", clean, "saved.yaml", savedReport(t, faulty))
	alone, whole := checkResult(t, exitGateFailed, faulty), checkResult(t, exitGateFailed, root)
	for i, want := range alone.Findings {
		if got := whole.Findings[i]; got.Fingerprint != want.Fingerprint || got.Binary != "a" {
			t.Errorf("got %+v, want %+v in a", got, want)
		}
	}
	if s := whole.Summary; s.Errors != 1 || s.Warnings != 2 || len(whole.Binaries) != 2 || whole.Binaries[1].Errors != 0 {
		t.Errorf("got %+v and %+v", s, whole.Binaries)
	}
	for _, format := range []string{"json", "yaml", "sarif"} {
		known := filepath.Join(t.TempDir(), "known")
		dwloc("check", root, "--format", format, "-o", known).expect(t, exitGateFailed)
		dwloc("check", root, "--baseline", known).expect(t, exitDone)
		dwloc("check", faulty, "--baseline", known).expect(t, exitDone)
		dwloc("check", treeOf(t, "renamed", faulty, "b", clean), "--baseline", known).expect(t, exitDone)
		spread := checkResult(t, exitGateFailed, treeOf(t, "a", faulty, "b", faulty), "--baseline", known)
		if len(spread.Findings) != 1 || spread.Findings[0].Binary != "b" || spread.Binaries[0].Errors != 0 {
			t.Errorf("%s: want only the error in b; got %+v", format, spread.Findings)
		}
	}
}

func TestHTMLOfADirectory(t *testing.T) {
	const hostile = `<img src=x>#"?`
	build := treeOf(t, "x/a", demoBuild(""), "x_a", demoBuild(""), hostile, demoBuild(""))
	older := treeOf(t, "x/a", demoBuild("-O0"), "gone", demoBuild(""))
	out := t.TempDir()
	dwloc("html", build, "--baseline", older, "-o", filepath.Join(out, "all.html")).expect(t, exitDone)
	index := contentOf(t, filepath.Join(out, "all.html"))
	wantPhrases(t, index, "100% →", "<li>gone</li>", "&lt;img")
	pages := map[string]bool{}
	for _, link := range regexp.MustCompile(`<a href="([^"]*)"`).FindAllStringSubmatch(index, -1) {
		pages[link[1]] = strings.Contains(contentOf(t, filepath.Join(out, link[1])), `id="timelines"`)
	}
	want := map[string]bool{"all_files/x_a.html": true, "all_files/x_a-2.html": true, "all_files/_img_src_x____.html": true}
	if d := cmp.Diff(want, pages); d != "" || strings.Contains(index, "<img") {
		t.Errorf("%s\n%s", d, index)
	}
	dwloc("html", build).expect(t, exitCannotRun, "-o")
}
