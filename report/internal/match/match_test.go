package match_test

import (
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// The rules of matching are tested through package diff. These tests hold the interface.

// read returns the build of a unit, and the instances that it was made of.
func read(t *testing.T, unit *dt.Entry) (*match.Build, []*report.Variable) {
	t.Helper()
	r, err := report.Open(dt.Write(t, unit), report.Options{Lines: true})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	var instances []*report.Variable
	for v, err := range r.Variables() {
		if err != nil {
			t.Fatal(err)
		}
		instances = append(instances, v)
	}
	build, err := match.Read(r, match.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return build, instances
}

func outOfLine(function string, line uint64) *dt.Entry {
	integer := dt.Base("int", 4, dt.Signed)
	x := dt.Parameter("x", integer, dt.Decl("a.c", line), dt.Location("fbreg -8"))
	return dt.CompileUnit("a.c", integer, dt.Function(function, 0x1000, 0x1020, dt.Decl("a.c", line), x),
		dt.Lines("a.c", 0x1000, line, 0x1010, line+1, 0x1020))
}

func TestInlinedCopiesLeadToTheVariableOfTheOtherBuild(t *testing.T) {
	integer := dt.Base("int", 4, dt.Signed)
	x := dt.Parameter("x", integer, dt.Decl("a.c", 11))
	f := dt.Abstract("f", dt.Decl("a.c", 11), x)
	caller := dt.Function("caller", 0x1000, 0x1020, dt.Decl("a.c", 20),
		dt.Inlined(f, 0x1000, 0x1010, dt.Instance(x, dt.Location("reg3"))),
		dt.Inlined(f, 0x1010, 0x1020, dt.Instance(x, dt.Location("reg0"))))
	newer, copies := read(t, dt.CompileUnit("a.c", integer, f, caller, dt.Lines("a.c", 0x1000, 12, 0x1010, 12, 0x1020)))
	older, originals := read(t, outOfLine("f", 1))

	functions := match.Pair(older, newer).Functions
	if len(functions) != 1 || len(functions[0].Variables()) != 1 || len(copies) != 2 {
		t.Fatalf("%d pairs of functions, %d copies", len(functions), len(copies))
	}
	pair := functions[0].Variables()[0]
	for _, instance := range copies {
		found := match.VariablePair{Old: older.Find(originals[0]), New: newer.Find(instance)}
		if found != pair || found.Old == nil || found.New == nil {
			t.Errorf("DIE %v leads to %v, want %v", instance.DIE, found, pair)
		}
	}
	want := match.SourceLine{File: "a.c", Line: 12}
	if got := functions[0].NewLine(match.SourceLine{File: "a.c", Line: 2}); got != want {
		t.Errorf("line 2 moved to %v, want %v", got, want)
	}
	if common := functions[0].CommonLines(pair); len(common) != 1 || pair.On(common[0]).SourceLine != want {
		t.Errorf("%d common lines, want only %v", len(common), want)
	}
}

func TestABuildCanBePairedWithSeveral(t *testing.T) {
	reference, _ := read(t, outOfLine("f", 1))
	same, _ := read(t, outOfLine("f", 5))
	other, _ := read(t, outOfLine("g", 1))
	first, second := match.Pair(reference, same), match.Pair(reference, other)
	if len(second.Functions) != 0 || len(second.OnlyOld) != 1 || len(second.OnlyNew) != 1 {
		t.Errorf("f and g: %+v", second)
	}
	if len(first.Functions) != 1 || first.Functions[0].Variables()[0].New == nil {
		t.Errorf("f and f: %+v", first)
	}
}

func TestAReportWithoutNamesIsRefused(t *testing.T) {
	r, err := report.Open(dt.Write(t, outOfLine("f", 1)), report.Options{Detail: report.CoverageOnly})
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	if _, err := match.Read(r, match.Options{}); err == nil || !strings.Contains(err.Error(), "without names") {
		t.Errorf("got %v", err)
	}
}
