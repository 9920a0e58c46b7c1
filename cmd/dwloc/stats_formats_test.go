package main

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

var llvmLocationKey = regexp.MustCompile(`^version$|^#source variables|^sum_all_|parent scope|processed by location`)

func llvmKeys(t *testing.T, output string) map[string]string {
	t.Helper()
	var all map[string]json.RawMessage
	if err := json.Unmarshal([]byte(output), &all); err != nil {
		t.Fatal(err)
	}
	keys := map[string]string{}
	for key, value := range all {
		if llvmLocationKey.MatchString(key) {
			keys[key] = string(value)
		}
	}
	return keys
}

func TestStatsEqualLLVMsWhereItIsRight(t *testing.T) {
	for _, compiler := range []string{"gcc -O0", "gcc -O2", "gcc -Og -gdwarf-4", "clang-22 -O0", "clang-22 -O2", "clang-14 -O1 -gdwarf-4"} {
		t.Run(compiler, func(t *testing.T) {
			words := strings.Fields(compiler + " -g programs/plain.c")
			path := testenv.Build(t, words[0], words[1:]...)
			want := llvmKeys(t, testenv.Run(t, ".", "llvm-dwarfdump-22", "--statistics", path))
			if diff := cmp.Diff(want, llvmKeys(t, dwloc("stats", path, "--format", "llvm").expect(t, exitDone))); diff != "" || len(want) != 88 {
				t.Errorf("of %d keys:\n%s", len(want), diff)
			}
		})
	}
}

func saveStats(t *testing.T, format string, args ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), format)
	dwloc(append([]string{"stats", "--format", format, "-o", path}, args...)...).expect(t, exitDone)
	return path
}

// oddlyNamed is the sample under a name that every format must escape.
func oddlyNamed(t *testing.T, name string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.Rename(statsSample(t), path); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestBenchstatReadsStats(t *testing.T) {
	inputs := []string{oddlyNamed(t, "my cc-14"), statsSample(t), "--label", "Compiler=gcc\nBenchmarkFake 1 1 bit_percent"}
	before, after := saveStats(t, "benchfmt", inputs...), saveStats(t, "benchfmt", append(inputs, "--no-entry-values")...)
	table := testenv.RunReader(t, "golang.org/x/perf/cmd/benchstat", "-filter", ".unit:bit_percent", "old="+before, "new="+after)
	for _, want := range []string{`compiler: gcc\\x0a`, `Coverage/kind=all +50.00 .* 37.50 .* -25.00%`, `Coverage/binary=my%20cc%2D14 +50.00 .* 37.50`} {
		if !regexp.MustCompile(want).MatchString(table) || strings.Contains(table, "\nFake") {
			t.Errorf("benchstat's table lacks %s:\n%s", want, table)
		}
	}
}

func TestPrometheusReadsStats(t *testing.T) {
	const name, note = `a"b\c`, "two\nlines \\ \"quoted\""
	path := saveStats(t, "prometheus", oddlyNamed(t, name), statsSample(t), "--lines", "--label", "build-note="+note, "--label", "kind=nightly")
	var samples []struct {
		Name, Help, Type string
		Labels           map[string]string
		Value            float64
	}
	if err := json.Unmarshal([]byte(testenv.RunReader(t, "./prometheus", path)), &samples); err != nil {
		t.Fatal(err)
	}
	got := map[string]float64{}
	for _, s := range samples {
		key := strings.TrimSpace(s.Name + " " + s.Labels["kind"] + s.Labels["binary"])
		if _, twice := got[key]; twice || s.Help == "" || s.Type != "GAUGE" || s.Labels["build_note"] != note || s.Labels["label_kind"] != "nightly" {
			t.Errorf("got %+v", s)
		}
		got[key] = s.Value
	}
	for key, want := range map[string]float64{
		"dwloc_complete": 1, "dwloc_bit_percent": 50, "dwloc_line_percent": 66.6667, "dwloc_scope_bytes": 512,
		"dwloc_kind_bit_percent parameter": 100, "dwloc_binary_covered_bytes " + name: 160, "dwloc_location_bytes none": 192,
	} {
		if got[key] != want {
			t.Errorf("%s is %v, want %v, among %q", key, got[key], want, slices.Sorted(maps.Keys(got)))
		}
	}
}

func TestStatsForGitHubActionBenchmark(t *testing.T) {
	var points []struct {
		Name, Unit, Extra string
		Value             float64
	}
	output := dwloc("stats", statsSample(t), oddlyNamed(t, "a|<b>"), "--format", "github", "--label", "commit=abc").expect(t, exitDone)
	if err := json.Unmarshal([]byte(output), &points); err != nil {
		t.Fatal(err)
	}
	got := map[string]float64{}
	for _, p := range points {
		if _, twice := got[p.Name]; twice || p.Unit != "%" || !strings.Contains(p.Extra, "commit=abc") {
			t.Errorf("got %+v", p)
		}
		got[p.Name] = p.Value
	}
	if got["bit coverage"] != 50 || got["byte coverage"] != 62.5 || got["bit coverage of parameters"] != 100 || got["bit coverage of a%7C%3Cb>"] != 50 {
		t.Errorf("got %v", got)
	}
}

func TestStatsCSVHoldsNoFormula(t *testing.T) {
	names := map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@A1": "'@A1", `"=1`: `'"=1`, "a; =1": "a;' =1", "\t=1": `\x09=1`, "a\r\n=1": `a\x0d\x0a=1`,
		"a;=1": "a;'=1", `a,"b"`: `a,"b"`, "operator-": "operator-",
	}
	long, f := dw.Base("long", 8, dw.Signed), dw.Function("=f", 0x1000, 0x1040)
	for name := range names {
		f.Add(dw.Variable(name, long, dw.Decl("=a.c", 1)))
	}
	output := dwloc("stats", dw.Write(t, dw.CompileUnit("a.c", long, f)), "--by", "variable", "--format", "csv", "--label", "file==x").expect(t, exitDone)
	rows, err := csv.NewReader(strings.NewReader(output)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	last := len(rows[0]) - 1
	for _, row := range rows[1:] {
		if got = append(got, row[0]); fmt.Sprint(rows[0][last], row[1:3], row[last]) != "label_file['=f '=a.c]'=x" {
			t.Errorf("got %q under %q", row, rows[0])
		}
	}
	slices.Sort(got)
	if diff := cmp.Diff(slices.Sorted(maps.Values(names)), got); diff != "" {
		t.Error(diff)
	}
}
