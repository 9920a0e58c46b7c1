//go:build linux

package verify_test

import (
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/verify"
)

func open(t *testing.T, path string, options report.Options) *report.Report {
	t.Helper()
	options.Evidence = true
	r, err := report.Open(path, options)
	check(t, err)
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func check(t *testing.T, err error) {
	t.Helper()
	if errors.Is(err, verify.ErrCannotTrace) {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func pairOf(t *testing.T, reference, optimised string) verify.Pair {
	t.Helper()
	ref, err := verify.NewReference(open(t, reference, report.Options{Lifetimes: true}))
	check(t, err)
	return verify.Pair{Reference: ref, Optimised: open(t, optimised, report.Options{})}
}

func run(t *testing.T, options verify.Options, pairs ...verify.Pair) *verify.Result {
	t.Helper()
	result, err := verify.Run(t.Context(), pairs, options)
	check(t, err)
	return result
}

// build runs a command such as "gcc -O2" on a file in testdata/verify.
func build(t *testing.T, command, source string) string {
	t.Helper()
	words := strings.Fields(command)
	return testenv.Build(t, words[0], append(words[1:], "-g", filepath.Join("verify", source))...)
}

// wrong lists the errors as "function:variable.field", sorted and each once.
func wrong(r *verify.Result) string {
	var names []string
	for _, f := range r.Findings {
		if f.Rule == verify.WrongValue {
			names = append(names, strings.TrimSuffix(f.Function+":"+f.Name+"."+f.Field, "."))
		}
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), " ")
}

func TestCompilerBugs(t *testing.T) {
	for _, c := range []struct{ source, compiler, want string }{
		{"unrolled.c", "clang-22", "clear:index follow:hops"},
		{"unrolled.c", "clang-14", ""},
		{"unrolled.c", "gcc-12", ""},
		{"bitfield.c", "gcc-12", "main:value"},
		{"negated.c", "clang-22", "split:last"},
		{"shifted.c", "clang-22", "encode:level"},
	} {
		t.Run(c.source+" "+c.compiler, func(t *testing.T) {
			source := filepath.Join("bugs", c.source)
			optimised := build(t, c.compiler+" -O2", source)
			result := run(t, verify.Options{}, pairOf(t, build(t, c.compiler+" -O0", source), optimised))
			if got := wrong(result); got != c.want || result.Summary.RightValues == 0 {
				t.Fatalf("wrong values for %q, want %q; %+v", got, c.want, result.Summary)
			}
			for _, f := range result.Findings {
				if f.Rule == verify.WrongValue {
					expectGDBShows(t, optimised, &f)
				}
			}
		})
	}
}

// expectGDBShows runs the commands of a finding.
func expectGDBShows(t *testing.T, program string, f *verify.Finding) {
	t.Helper()
	args := []string{"-nx", "-batch"}
	for _, command := range f.GDB {
		args = append(args, "-ex", command)
	}
	want := f.Shown
	if f.Name == "index" { // It comes from an address, which is random where the system will not fix it.
		want = `-?\d{6,}`
	}
	if out := testenv.Run(t, "", "gdb", append(args, program)...); !regexp.MustCompile(`(?m)^\$1 = ` + want + `\b`).MatchString(out) {
		t.Errorf("%s is said to show as %s, but %q prints:\n%s", f.Name, f.Shown, f.GDB, out)
	}
}

func TestNoFalseErrors(t *testing.T) {
	for _, c := range []struct{ reference, optimised string }{
		{"gcc -O0", "gcc -O2"},
		{"gcc -O0 -no-pie -fno-pie", "gcc -O3 -no-pie -fno-pie"},
		{"clang-22 -O0", "clang-22 -O2"},
		{"gcc -O0", "clang-22 -O0"},
		{"clang-22 -O0 -no-pie", "gcc -O0"},
	} {
		t.Run(c.optimised, func(t *testing.T) {
			pair := pairOf(t, build(t, c.reference, "innocent.c"), build(t, c.optimised, "innocent.c"))
			result := run(t, verify.Options{MaxStops: 10, MaxReferenceStops: 200}, pair)
			if s := result.Summary; s.Errors > 0 || s.RightValues < 200 || !s.Complete {
				t.Errorf("wrong values for %q; %+v", wrong(result), s)
			}
			for _, reason := range []string{"unset", "union", "address", "varies"} {
				if result.Summary.NotVerified[reason] == 0 {
					t.Errorf("no value is set aside as %s", reason)
				}
			}
		})
	}
}

func TestAMergedFunctionIsNotBlamed(t *testing.T) {
	result := run(t, verify.Options{}, pairOf(t, build(t, "gcc -O0", "folded.c"), build(t, "gcc -O2", "folded.c")))
	if s := result.Summary; s.Errors > 0 || s.NotVerified["folded"]+s.SkippedVariables["folded"] == 0 {
		t.Errorf("wrong values for %q; %+v", wrong(result), s)
	}
}

func TestAnotherCompilersLineNumbersAreNotBlamed(t *testing.T) {
	for _, c := range []struct{ reference, optimised string }{
		{"gcc -O0", "clang-22 -O0"},
		{"clang-22 -O0", "gcc -O0"},
		{"gcc -O0", "clang-22 -O2"},
	} {
		t.Run(c.optimised, func(t *testing.T) {
			pair := pairOf(t, build(t, c.reference+" -DPLANTED=0", "lines.c"), build(t, c.optimised+" -DPLANTED=1", "lines.c"))
			result := run(t, verify.Options{}, pair)
			if got, want := wrong(result), "main:far main:near"; got != want || result.Summary.NotVerified["line_number"] == 0 {
				t.Errorf("wrong values for %q, want %q; %+v", got, want, result.Summary)
			}
		})
	}
}

func TestFieldsAreComparedOneByOne(t *testing.T) {
	pair := pairOf(t, build(t, "gcc -O0 -DPLANTED=0", "fields.c"), build(t, "gcc -O0 -DPLANTED=1", "fields.c"))
	got := map[string][2]string{}
	for _, f := range run(t, verify.Options{}, pair).Findings {
		got[f.Rule+" "+f.Name+" "+f.Field] = [2]string{f.Shown, f.Expected}
	}
	want := map[string][2]string{
		"wrong-value s inner.y": {"3", "2"}, "wrong-value s row[1]": {"-1", "0"}, "wrong-value s bits": {"4", "3"},
		"wrong-value real ": {"2.5", "1.5"}, "wrong-value symbol ": {"&table+12", "&table+8"}, "wrong-value small ": {"0x8", "an address"},
		"wrong-value given ": {"41", "40"}, "wrong-value calls ": {"2", "1"}, "stale-value early ": {"2", "1"},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestAnOptimisedReferenceIsRefused(t *testing.T) {
	_, err := verify.NewReference(open(t, build(t, "gcc -O2", "places.c"), report.Options{Lifetimes: true}))
	if err == nil || !strings.Contains(err.Error(), "the build is optimised") {
		t.Errorf("got %v", err)
	}
}
