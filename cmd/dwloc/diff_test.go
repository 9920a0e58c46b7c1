package main

import (
	"debug/dwarf"
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/diff"
)

func demoBuild(suffix string) string { return testenv.Testdata("demo", "demo"+suffix) }

func diffOf(t *testing.T, args ...string) *diff.Result {
	t.Helper()
	var r diff.Result
	out := dwloc(append([]string{"diff", "--format", "json"}, args...)...).expect(t, exitDone)
	if err := json.Unmarshal([]byte(out), &r); err != nil {
		t.Fatal(err)
	}
	return &r
}

func savedReport(t *testing.T, binary string, flags ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "baseline")
	dwloc(append([]string{"report", binary, "-o", path}, flags...)...).expect(t, exitDone)
	return path
}

func TestDiffFindsNoChangeInTheSameCode(t *testing.T) {
	for _, build := range []struct{ compiler, source string }{
		{"gcc", "shapes.c"}, {"clang++-22", "inline.cc"}, {"gcc", "numbered.c"}, {"g++", "numbered.c"}, {"clang-22", "numbered.c"},
	} {
		source, err := os.ReadFile(testenv.Testdata("programs", build.source))
		if err != nil {
			t.Fatal(err)
		}
		compile := func(text string, flags ...string) string {
			directory := t.TempDir()
			if err := os.WriteFile(filepath.Join(directory, build.source), []byte(text), 0o600); err != nil {
				t.Fatal(err)
			}
			testenv.Run(t, directory, build.compiler, append(flags, "-g", "-O2", "-fPIC", "-shared", build.source)...)
			return filepath.Join(directory, "a.out")
		}
		original := compile(string(source))
		all := diffOf(t, original, original).Counts
		for name, other := range map[string]string{
			"saved":          savedReport(t, original, "--lines"),
			"relinked":       compile(string(source), "-Wl,-Ttext-segment=0x7000000"),
			"lines above":    compile("\n\n\n" + string(source)),
			"counts above":   compile("enum { counted = __COUNTER__ + __COUNTER__ };\n" + string(source)),
			"lines anywhere": compile(regexp.MustCompile(`;\n`).ReplaceAllString(string(source), ";\n\n")),
		} {
			r := diffOf(t, original, other, "--max-drop", "0", "--max-regressions", "0")
			if r.Counts != all || all.Unchanged == 0 || len(r.Changes)+len(r.Minor)+len(r.OnlyOld)+len(r.OnlyNew) > 0 {
				t.Errorf("%v, %s: %+v, want %+v", build, name, r.Counts, all)
			}
		}
	}
}

// GDB is asked about each change, at the two PCs that dwloc names.
func TestDiffAgreesWithGDB(t *testing.T) {
	r := diffOf(t, demoBuild("-O0"), demoBuild(""), "--function", "^(norm|weigh)$")
	if len(r.Changes) < 3 {
		t.Fatalf("%+v", r.Counts)
	}
	for _, c := range r.Changes {
		value := func(binary string, w *diff.Instance) string {
			return testenv.Run(t, ".", "gdb", "-nx", "-batch", "-iex", "set debug-file-directory", "-iex", "set auto-solib-add off",
				"-ex", "set $linked = (long)&main", "-ex", "starti",
				"-ex", "break *((long)&main - $linked + "+w.PC.String()+")", "-ex", "continue", "-ex", "frame function "+c.Function, "-ex", "print "+c.Name, binary)
		}
		older, newer := value(demoBuild("-O0"), c.Old), value(demoBuild(""), c.New)
		if !regexp.MustCompile(`\$1 = [^<]*$`).MatchString(older) || !strings.Contains(newer, "$1 = <optimized out>") {
			t.Errorf("%s: %s\n%s\n%s", c.Name, c.Details[0].Text, older, newer)
		}
	}
}

func TestDiffIsTheSameForSavedReportsAndAnyJobs(t *testing.T) {
	oldPath, newPath := savedReport(t, demoBuild(""), "--lines"), savedReport(t, demoBuild("-clang"), "--lines", "--format", "jsonl")
	for _, flags := range [][]string{nil, {"--metric", "bits"}, {"--variable", "."}} {
		want := dwloc(append([]string{"diff", demoBuild(""), demoBuild("-clang"), "--jobs", "1"}, flags...)...).expect(t, exitDone)
		got := dwloc(append([]string{"diff", oldPath, newPath, "--jobs", "4"}, flags...)...).expect(t, exitDone)
		got = strings.NewReplacer(oldPath, demoBuild(""), newPath, demoBuild("-clang")).Replace(got)
		if got != want {
			t.Errorf("%q:\n%s\nwant:\n%s", flags, got, want)
		}
	}
}

func TestDiffDocumentHasThePromisedKeys(t *testing.T) {
	for _, format := range []string{"json", "yaml"} {
		var d struct {
			Schema   string
			Old, New struct{ Totals struct{ Variables int } }
			Counts   map[string]int
			Changes  []struct {
				Name, Function, Status string
				Old                    float64 `yaml:"old_percent"`
				New                    float64 `yaml:"new_percent"`
			}
		}
		out := dwloc("diff", demoBuild("-O0"), demoBuild(""), "--format", format, "--variable", "^p$").expect(t, exitDone)
		if err := yaml.Unmarshal([]byte(out), &d); err != nil {
			t.Fatal(err)
		}
		// Lines 10 to 13 have code in both, and readelf shows p's only range to hold the first two.
		c := d.Changes[0]
		if d.Schema != "dwloc.diff/1" || d.Old.Totals.Variables == 0 || d.New.Totals.Variables == 0 || d.Counts["matched"] != 1 ||
			!slices.Equal([]string{c.Name, c.Function, c.Status}, []string{"p", "norm", "regressed"}) || c.Old != 100 || c.New != 50 {
			t.Errorf("%s: %+v", format, d)
		}
		for _, key := range []string{"regressed", "improved", "lost", "gained"} {
			if _, present := d.Counts[key]; !present {
				t.Errorf("%s: no count of %s", format, key)
			}
		}
	}
}

func TestDiffGates(t *testing.T) {
	gate := func(flags ...string) result {
		return dwloc(append([]string{"diff", demoBuild("-O0"), demoBuild(""), "--variable", "^p$"}, flags...)...)
	}
	gate("--max-drop", "50", "--max-regressions", "1").expect(t, exitDone)
	gate("--max-drop", "49.9").expect(t, exitGateFailed, "fell by 50 points, from 100% to 50%; --max-drop allows 49.9")
	gate("--max-regressions", "0").expect(t, exitGateFailed, "1 variable got worse")
	gate("--max-regressions", "0", "--min-change", "51").expect(t, exitDone)
	gate("--max-drop", "NaN").expect(t, exitCannotRun, "from 0 to 100")
	gate("--function", "nothing").expect(t, exitDone, "no variable can be compared")
	gate("--function", "nothing", "--max-drop", "100").expect(t, exitGateFailed, "nothing to compare")
}

func TestDiffOfReportsMadeDifferently(t *testing.T) {
	demo := demoBuild("")
	for flag, value := range map[string]string{"--function": "norm", "--variable": "^p", "--file": "demo", "--unit": "demo", "--kind": "local"} {
		saved := savedReport(t, demo, "--lines", flag, value)
		dwloc("diff", saved, demo).expect(t, exitCannotRun, "different filters", "add "+flag+" '"+value+"' to this command")
		if r := diffOf(t, saved, demo, flag, value); r.Counts.Matched == 0 || len(r.Changes)+len(r.OnlyNew) > 0 {
			t.Errorf("%s: %+v", flag, r.Counts)
		}
	}
	dwloc("diff", demo, savedReport(t, demo, "--no-entry-values")).expect(t, exitCannotRun, "add --no-entry-values")
	if r := diffOf(t, savedReport(t, demo), demo); r.Metric != diff.Bits || len(r.Changes) > 0 || !strings.Contains(r.Notes[0], "without --lines") {
		t.Errorf("%s, %q, %+v", r.Metric, r.Notes, r.Counts)
	}
}

func TestDiffOfAnIncompleteSideExits3(t *testing.T) {
	path := savedReport(t, demoBuild(""), "--lines")
	text, err := os.ReadFile(path)
	if err == nil {
		text = append(regexp.MustCompile("complete: true").ReplaceAll(text, []byte("complete: false")), "  problems: [{message: a.dwo is missing}]\n"...)
		err = os.WriteFile(path, text, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	out := dwloc("diff", demoBuild("-O0"), path, "--max-drop", "0").expect(t, exitIncomplete, "a.dwo is missing")
	if !strings.Contains(out, "the comparison is incomplete") {
		t.Error(out)
	}
}

func TestDiffReadsGlobalsOnlyToCompareThem(t *testing.T) {
	integer := dt.Base("int", 4, dt.Signed)
	path := dt.Write(t, dt.CompileUnit("a.c", integer, dt.Variable("g", integer, dt.Flag(dwarf.AttrExternal), dt.Location("hex 03"))))
	dwloc("diff", path, path, "--kind", "global").expect(t, exitIncomplete, "(variable g)")
	got := dwloc("diff", path, path)
	got.expect(t, exitDone, "no variable can be compared")
	if strings.Contains(got.stderr, "describes no variable") {
		t.Error(got.stderr)
	}
}
