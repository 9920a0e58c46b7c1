package main

import (
	"bytes"
	"debug/dwarf"
	"debug/elf"
	"os"
	"path/filepath"
	"slices"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/diff"
)

func version1(name string) string { return testenv.Testdata("version1", name) }

// expectNoChange compares in both directions, under the strictest gates.
func expectNoChange(t *testing.T, saved, other string) {
	t.Helper()
	for _, sides := range [][2]string{{saved, other}, {other, saved}} {
		r := diffOf(t, sides[0], sides[1], "--max-drop", "0", "--max-regressions", "0", "--min-change", "0")
		if r.Old.MetricVersion == r.New.MetricVersion {
			t.Fatalf("both sides have metric version %d", r.Old.MetricVersion)
		}
		if r.Delta != 0 || len(r.Changes)+len(r.OnlyOld)+len(r.OnlyNew) > 0 {
			t.Errorf("%s: delta %v, changes %q, functions %v and %v", sides, r.Delta, worse(r), r.OnlyOld, r.OnlyNew)
		}
	}
}

// worse names the variables that regressed or were lost.
func worse(r *diff.Result) (names []string) {
	for _, c := range r.Changes[:r.Regressions()] {
		names = append(names, c.Function+"."+c.Name)
	}
	slices.Sort(names)
	return names
}

// withEmptyLists returns a copy of a binary in which each location list ends at once.
func withEmptyLists(t *testing.T, binary string) string {
	t.Helper()
	data, err := os.ReadFile(binary)
	if err != nil {
		t.Fatal(err)
	}
	file, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	const headerSize = 12
	lists := file.Section(".debug_loclists")
	clear(data[lists.Offset+headerSize : lists.Offset+lists.Size])
	path := filepath.Join(t.TempDir(), "worse")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestVersion1ReportsShowOnlyRealChanges(t *testing.T) {
	for name, lost := range map[string]string{
		"lto": "set.size", "constructors": "Middle::Middle.a", "folded": "apples.crates", "gold": "apples.crates",
		"coroutine": "count.limit", "statics": "step.amount", "bounds": "bounds::bounds__sum.q",
	} {
		t.Run(name, func(t *testing.T) {
			binary := version1(name)
			for _, saved := range []string{binary + ".yaml.gz", binary + ".json.gz"} {
				expectNoChange(t, saved, binary)
				expectNoChange(t, saved, savedReport(t, binary, "--lines"))
				expectNoChange(t, savedReport(t, saved), binary)
				if got := worse(diffOf(t, saved, withEmptyLists(t, binary))); !slices.Contains(got, lost) {
					t.Errorf("%s: %s is not among %q", saved, lost, got)
				}
			}
		})
	}
}

func TestFoldingIsALossAgainstAVersion1Report(t *testing.T) {
	got := worse(diffOf(t, version1("unfolded.yaml.gz"), version1("folded")))
	for _, want := range []string{"plums.bags", "plums.weight"} {
		if !slices.Contains(got, want) {
			t.Errorf("%s is not among %q", want, got)
		}
	}
}

// syntheticBuild has a Go result that is listed twice, a variable with DW_AT_start_scope, and half of a
// pointer whose type has the size 0. Each has the given location.
func syntheticBuild(t *testing.T, location func(start, end uint64, expression string) dt.Part) string {
	const languageGo = 0x16
	long := dt.Base("long", 8, dt.Signed)
	goLong := dt.Base("int", 8, dt.Signed)
	pointer := dt.New(dwarf.TagPointerType, dt.Type(long), dt.Size(0))
	result := func(where dt.Part) *dt.Entry {
		return dt.Parameter("ok", goLong, dt.Flag(dwarf.AttrVarParam), dt.Decl("a.go", 1), where)
	}
	return dt.Write(t,
		dt.CompileUnit("a.go", dt.Uint(dwarf.AttrLanguage, languageGo), dt.String(dwarf.AttrProducer, "Go cmd/compile go1.26"), goLong,
			dt.Function("main.f", 0x1000, 0x1020, dt.Decl("a.go", 1), result(dt.Location("")), result(location(0x1000, 0x1020, "reg0"))),
			dt.Lines("a.go", 0x1000, 1, 0x1010, 2, 0x1020)),
		dt.CompileUnit("b.c", long, pointer,
			dt.Function("g", 0x1020, 0x1040, dt.Decl("b.c", 1),
				dt.Variable("late", long, dt.Decl("b.c", 2), dt.Uint(dwarf.AttrStartScope, 0x10), location(0x1030, 0x1040, "reg3")),
				dt.Variable("half", pointer, dt.Decl("b.c", 1), location(0x1020, 0x1040, "reg1; piece 4"))),
			dt.Lines("b.c", 0x1020, 1, 0x1028, 2, 0x1030, 2, 0x1040)))
}

func TestVersion1ReportOfRescoredVariables(t *testing.T) {
	saved := version1("synthetic.yaml.gz")
	same := syntheticBuild(t, func(start, end uint64, expression string) dt.Part {
		return dt.LocationList(dt.At(start, end, expression))
	})
	expectNoChange(t, saved, same)
	dwloc("diff", saved, same, "--format", "json").expect(t, exitDone, "metric versions 1 and 2 score 2 variables differently")

	unlocated := syntheticBuild(t, func(uint64, uint64, string) dt.Part { return dt.LocationList() })
	if got, want := worse(diffOf(t, saved, unlocated)), []string{"g.half", "g.late", "main.f.ok"}; !slices.Equal(got, want) {
		t.Errorf("lost %q, want %q", got, want)
	}
}
