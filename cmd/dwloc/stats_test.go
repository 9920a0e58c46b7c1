package main

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/stats"
)

func statsOf(t *testing.T, args ...string) stats.Result {
	t.Helper()
	return decodeYAML[stats.Result](t, dwloc(append([]string{"stats", "--format", "yaml"}, args...)...).expect(t, exitDone))
}

// statsSample has 256 scope bytes, of which 160 are covered, and 50% of the bits.
func statsSample(t *testing.T) string {
	t.Helper()
	long := dw.Base("long", 8, dw.Signed)
	return dw.Write(t,
		dw.CompileUnit("a.c", long, dw.Function("f", 0x1000, 0x1040, dw.Decl("a.c", 1), dw.Lines("a.c", 0x1000, 2, 0x1030, 3, 0x1040),
			dw.Parameter("n", long, dw.Decl("a.c", 1), dw.LocationList(
				dw.At(0x1000, 0x1020, "reg5"), dw.At(0x1020, 0x1040, "hex a3 01 55 9f"))), // entry_value(rdi)
			dw.Variable("half", long, dw.Decl("a.c", 2), dw.Location("fbreg -8; piece 4")),
			dw.Variable("calls", long, dw.Decl("a.c", 3), dw.Location("addr 0x200000")))),
		dw.CompileUnit("b.c", dw.Function("g", 0x2000, 0x2040, dw.Decl("b.c", 1), dw.Lines("b.c", 0x2000, 2, 0x2040),
			dw.Variable("early", long, dw.Decl("b.h", 2), dw.LocationList(dw.At(0x2000, 0x2020, "lit1; stack_value"))),
			dw.Variable("gone", long, dw.Decl("b.c", 3)))))
}

func TestStatsFigures(t *testing.T) {
	path := statsSample(t)
	got := statsOf(t, path)
	want := report.Totals{
		Variables: 4, ScopeBytes: 256, CoveredBytes: 160, CompleteBytes: 96, EntryValueBytes: 32,
		BytePercent: 62.5, BitPercent: 50, MeanPercent: 50, ByKind: report.KindBytes{Register: 32, Memory: 64, Value: 32, Constant: 32},
	}
	if diff := cmp.Diff(want, got.Totals); diff != "" {
		t.Error(diff)
	}
	if got.Schema != "dwloc.stats/1" || got.MetricVersion != report.MetricVersion || !got.Complete || got.LeftOut != (report.LeftOut{Statics: 1}) {
		t.Errorf("got %+v", got)
	}
	if got.Parameters.BitPercent != 100 || got.Locals.BitPercent != 33.3333 {
		t.Errorf("parameters %+v, locals %+v", got.Parameters, got.Locals)
	}
	filled := slices.DeleteFunc(got.Histogram, func(b stats.Bucket) bool { return b.Variables == 0 })
	if diff := cmp.Diff([]stats.Bucket{
		{Range: "0%", Variables: 1, Locals: 1}, {Range: "[50%,60%)", Variables: 2, Locals: 2}, {Range: "100%", Variables: 1, Parameters: 1},
	}, filled); diff != "" {
		t.Error(diff)
	}
	if without := statsOf(t, path, "--no-entry-values").Totals; without.BitPercent != 37.5 || without.EntryValueBytes != 0 {
		t.Errorf("without entry values: %+v", without)
	}
	// n has 2 of 2 lines, half has 1 of 2, early 1 of 1, and gone 0 of 1.
	if lines := statsOf(t, path, "--lines").Totals.LinePercent; lines == nil || *lines != 66.6667 {
		t.Errorf("line_percent is %v", lines)
	}
}

func TestStatsReferenceCases(t *testing.T) {
	t.Run("quarter.c", func(t *testing.T) {
		got := statsOf(t, testenv.Build(t, "clang-22", "-g", "-O2", "-c", "cases/quarter.c"), "--variable", "^box$").Totals
		if got.BytePercent != 100 || got.CompleteBytes != 0 || got.BitPercent != 25 {
			t.Errorf("got %+v", got)
		}
	})
	t.Run("oversized.c", func(t *testing.T) {
		got := statsOf(t, testenv.Build(t, "clang-22", "-m32", "-g", "-O3", "-c", "cases/oversized.c"), "--variable", "^flags$").Totals
		if got.CoveredBytes == 0 || got.CompleteBytes != got.CoveredBytes || got.BitPercent != got.BytePercent {
			t.Errorf("got %+v", got)
		}
	})
	t.Run("discarded.c", func(t *testing.T) {
		testenv.Need(t, "ld.gold", "ld.lld-22")
		lld := "-B/usr/lib/llvm-22/bin"
		var first report.Totals
		for i, linker := range []string{"bfd", "gold", "lld"} {
			got := statsOf(t, testenv.Build(t, "gcc", "-g", "-gdwarf-4", "-O2", "-ffunction-sections", "-Wl,--gc-sections",
				"-fuse-ld="+linker, lld, "cases/discarded.c"))
			if i == 0 {
				first = got.Totals
			}
			if got.Totals != first || got.Totals.Variables != 3 || got.LeftOut.Discarded != 4 {
				t.Errorf("%s: %+v and %+v, where bfd gives %+v", linker, got.Totals, got.LeftOut, first)
			}
		}
	})
	t.Run("padding.go", func(t *testing.T) {
		path := filepath.Join(t.TempDir(), "padding")
		testenv.Run(t, testenv.Testdata("cases"), "go", "build", "-o", path, "padding.go")
		if got := statsOf(t, path, "--variable", "^unusedTotal$").Totals; got.ScopeBytes == 0 || got.CoveredBytes != 0 {
			t.Errorf("got %+v", got)
		}
	})
}

func TestStatsAreTheSumsOverTheReport(t *testing.T) {
	for _, name := range []string{"demo", "demo-clang", "demo-O0"} {
		path := testenv.Testdata("demo", name)
		var saved struct {
			Variables []report.Variable
			Summary   report.Summary
		}
		if err := json.Unmarshal([]byte(dwloc("report", path, "--lines", "--format", "json").expect(t, exitDone)), &saved); err != nil {
			t.Fatal(err)
		}
		var count, scope, covered uint64
		var overBytes, overVariables float64
		for _, v := range saved.Variables {
			if c := v.Coverage; v.Kind == "parameter" || v.Kind == "local" {
				count, scope, covered = count+1, scope+c.ScopeBytes, covered+c.CoveredBytes
				overBytes, overVariables = overBytes+c.BitPercent*float64(c.ScopeBytes), overVariables+c.BitPercent
			}
		}
		got := statsOf(t, path, "--lines").Totals
		if diff := cmp.Diff(saved.Summary.Totals, got); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
		k := got.ByKind
		if got.Variables != count || got.ScopeBytes != scope || got.CoveredBytes != covered ||
			k.Register+k.Memory+k.Value+k.Constant+k.Pointer != covered ||
			math.Abs(got.BitPercent-overBytes/float64(scope)) > 1e-4 || math.Abs(got.MeanPercent-overVariables/float64(count)) > 1e-4 {
			t.Errorf("%s: %+v is not the sum of its variables", name, got)
		}
	}
}

func TestStatsGroups(t *testing.T) {
	path := statsSample(t)
	for args, want := range map[string]string{
		"--by unit":             "unit,lost_bytes b.c,96 a.c,32",
		"--by file":             "file,lost_bytes b.c,64 a.c,32 b.h,32",
		"--by function --top 1": "function,file,line,lost_bytes g,b.c,1,96",
		"--by variable":         "variable,function,file,line,lost_bytes gone,g,b.c,3,64 early,g,b.h,2,32 half,f,a.c,2,32 n,f,a.c,1,0",
	} {
		rows := strings.Fields(dwloc(append([]string{"stats", path, "--format", "csv"}, strings.Fields(args)...)...).expect(t, exitDone))
		if !slices.EqualFunc(rows, strings.Fields(want), func(row, start string) bool { return strings.HasPrefix(row, start+",") }) {
			t.Errorf("%s: got %q, want rows that start %q", args, rows, want)
		}
	}
}

func TestStatsAreTheSameForAnyJobs(t *testing.T) {
	args := []string{"stats", statsSample(t), testenv.Testdata("demo"), "--by", "variable", "--lines", "--format", "json", "--jobs"}
	if diff := cmp.Diff(dwloc(append(args, "1")...).expect(t, exitDone), dwloc(append(args, "7")...).expect(t, exitDone)); diff != "" {
		t.Error(diff)
	}
}

func TestStatsGate(t *testing.T) {
	path := statsSample(t)
	dwloc("stats", path, "--fail-under", "50%").expect(t, exitDone)
	if out := dwloc("stats", path, "--fail-under", "50.01").expect(t, exitGateFailed, "is 50%, under the 50.01%"); !strings.Contains(out, "50.0%") {
		t.Errorf("a failed gate hides the figures:\n%s", out)
	}
	dwloc("stats", path, "--fail-under", "1", "--function", "nowhere").expect(t, exitGateFailed, "no variable matches")
	dwloc("stats", path, "--kind", "static").expect(t, exitDone, "only statics and globals")
}

func TestStatsUsage(t *testing.T) {
	path := statsSample(t)
	dwloc("stats").expect(t, exitCannotRun, "missing BINARY")
	for args, message := range map[string]string{
		"--fail-under 101":            "from 0 to 100",
		"--fail-under NaN":            "from 0 to 100",
		"--top 3":                     "needs --by",
		"--by unit --top -1":          "negative",
		"--by unit --format llvm":     "no place for --by",
		"--label compiler":            "KEY=VALUE",
		"--label 1st=x":               "starts with a letter",
		"--label a-b=1 --label A_b=2": "twice",
		"missing-file":                "missing-file",
	} {
		dwloc(append([]string{"stats", path}, strings.Fields(args)...)...).expect(t, exitCannotRun, message)
	}
}

func TestStatsSayInEveryFormatThatTheyAreIncomplete(t *testing.T) {
	long := dw.Base("long", 8, dw.Signed)
	path := dw.Write(t, dw.CompileUnit("a.c", long, dw.Function("f", 0x1000, 0x1040, dw.Variable("v", long, dw.Location("hex 01")))))
	for format, want := range map[string]string{
		"text": "INCOMPLETE: 64 scope bytes not evaluated", "json": `"complete": false`, "yaml": "complete: false", "csv": ",false\n",
		"llvm": `"complete":false`, "github": "incomplete", "benchfmt": "complete: false", "prometheus": "dwloc_complete 0",
	} {
		if out := dwloc("stats", path, "--format", format, "--fail-under", "99").expect(t, exitIncomplete, "incomplete"); !strings.Contains(out, want) {
			t.Errorf("%s lacks %q:\n%s", format, want, out)
		}
	}
}

func TestStatsAddUpSavedShards(t *testing.T) {
	path, dir := statsSample(t), t.TempDir()
	a, b, bare := filepath.Join(dir, "a.yaml"), filepath.Join(dir, "b.jsonl"), filepath.Join(t.TempDir(), "bare.json")
	dwloc("report", path, "--lines", "--unit", `a\.c`, "-o", a).expect(t, exitDone)
	dwloc("report", path, "--lines", "--unit", `b\.c`, "-o", b, "--format", "jsonl").expect(t, exitDone)
	whole, summed := statsOf(t, path, "--lines", "--by", "variable"), statsOf(t, dir, "--lines", "--by", "variable")
	if diff := cmp.Diff(whole.Figures, summed.Figures) + cmp.Diff(whole.Groups, summed.Groups) + cmp.Diff(whole.LeftOut, summed.LeftOut); diff != "" {
		t.Error(diff)
	}
	dwloc("stats", a, "--no-entry-values").expect(t, exitCannotRun, "needs the binary")

	dwloc("report", path, "-o", bare, "--format", "json").expect(t, exitDone)
	if out := dwloc("stats", a, bare, "--lines").expect(t, exitDone, "saved without --lines"); strings.Contains(strings.Split(out, "\n")[2], "lines") {
		t.Errorf("the lines of one input pass for those of all:\n%s", out)
	}
	dwloc("report", path, "-o", bare, "--format", "json", "--no-entry-values").expect(t, exitDone)
	dwloc("stats", a, bare).expect(t, exitCannotRun, "cannot be added up: they differ in --no-entry-values or --overlap")
}

func TestStatsOfADirectory(t *testing.T) {
	t.Chdir(t.TempDir())
	dwloc("stats", ".").expect(t, exitCannotRun, "no ELF file or saved report")
	demo, err := os.ReadFile(testenv.Testdata("demo", "demo"))
	if err != nil {
		t.Fatal(err)
	}
	put := func(name, content string) {
		if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o755), os.WriteFile(name, []byte(content), 0o644)); err != nil {
			t.Fatal(err)
		}
	}
	for name, content := range map[string]string{
		"bin/demo": string(demo), ".git/demo": string(demo), "README": "words", "empty": "", "ci.yaml": "on: push\njobs:\n  - a\n",
		"compile_commands.json": `[{"file": "a.c"}]`, "package.json": `{"name": "x", "variables": []}`, "notes.txt": "Note: {[ unbalanced\n",
		"stats.json": dwloc("stats", statsSample(t), "--format", "json").stdout,
	} {
		put(name, content)
	}
	testenv.Run(t, "bin", "objcopy", "--only-keep-debug", "demo", "demo.debug")
	testenv.Run(t, "bin", "objcopy", "--strip-all", "--add-gnu-debuglink=demo.debug", "demo")
	testenv.Run(t, ".", "objcopy", "--strip-all", testenv.Testdata("demo", "demo-O0"), "stripped")
	if err := errors.Join(os.Symlink("bin/demo", "alias"), os.Symlink(".", "loop"), os.Symlink("nowhere", "dangling")); err != nil {
		t.Fatal(err)
	}
	got := decodeYAML[stats.Result](t, dwloc("stats", ".", "--format", "yaml").expect(t, exitDone, "skipped 1 file with no debug information: stripped"))
	if len(got.Binaries) != 1 || got.Binaries[0].Name != "bin/demo" || got.OtherFiles != 7 || len(got.Skipped) != 1 || !got.Complete {
		t.Errorf("got %+v", got)
	}
	dwloc("stats", "bin/demo", "stripped").expect(t, exitIncomplete, "stripped: no debug information")
	dwloc("stats", "stripped").expect(t, exitCannotRun, "no debug information")

	put("copy", string(demo))
	dwloc("stats", ".").expect(t, exitDone, "the same build twice: bin/demo and copy")
	saved := dwloc("report", "copy", "--format", "jsonl").stdout
	for _, damaged := range []string{string(demo[:200]), saved[:len(saved)/2], saved[:50]} {
		put("damaged", damaged)
		if out := dwloc("stats", ".").expect(t, exitIncomplete, "damaged"); !strings.Contains(out, "INCOMPLETE: 1 unreadable file") {
			t.Errorf("got:\n%s", out)
		}
	}
}
