package diff_test

import (
	"debug/dwarf"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
)

func TestPlantedChangesAreFoundWorstFirst(t *testing.T) {
	older, newer := newProgram("a.c"), newProgram("a.c")
	older.function("f", 1, 2, 3, 4).parameter("same", "rr--").local("less", 2, "rrrr").local("emptied", 2, "rrr-").
		local("dropped", 2, "mmmm").local("more", 3, "r---").local("filled", 3, "----")
	older.function("gone", 10).parameter("x", "r")
	older.function("stripped", 20, 21).parameter("x", "r-")
	newer.function("fresh", 30).parameter("x", "-")
	newer.function("stripped", 20, 21)
	newer.function("f", 1, 2, 3, 4).parameter("same", "mm--").local("less", 2, "rrr-").local("emptied", 2, "----").
		local("more", 3, "rr--").local("filled", 3, "ccc-").local("added", 4, "cccc")
	oldPath, newPath := older.write(t), newer.write(t)
	for _, metric := range []diff.Metric{diff.Lines, diff.Bits} {
		r := compare(t, oldPath, newPath, diff.Options{Metric: metric})
		expect(t, r, 5, "lost f.dropped:2 100>0", "lost f.emptied:2 75>0", "lost stripped.x:20 50>0", "regressed f.less:2 100>75",
			"improved f.more:3 25>50", "gained f.filled:3 0>75", "gained f.added:4 0>100", "only old gone:10", "only new fresh:30")
		equal(t, "counts", r.Counts, diff.Counts{Matched: 5, Regressed: 1, Improved: 1, Lost: 3, Gained: 2, Unchanged: 1})
		// Of 30 pairs of a variable and a line, 15 had a location and 14 have one.
		equal(t, "overall", []float64{r.Old.Percent, r.New.Percent, r.Delta}, []float64{50, 46.6667, -3.3333})
	}
	r := compare(t, oldPath, newPath, diff.Options{MinChange: 50})
	equal(t, "counts", r.Counts, diff.Counts{Matched: 5, Lost: 3, Gained: 2, Minor: 2, Unchanged: 1})
	expect(t, compare(t, oldPath, newPath, diff.Options{Variable: regexp.MustCompile("dropped")}), 0, "lost f.dropped:2 100>0")
	expect(t, compare(t, oldPath, newPath, diff.Options{Kinds: []report.Kind{report.Local}, Variable: regexp.MustCompile("^(x|less)")}),
		1, "regressed f.less:2 100>75")
}

func TestOnlyLinesWithCodeInBothBuildsCount(t *testing.T) {
	older, newer := newProgram("a.c"), newProgram("a.c")
	older.function("f", 1, 2, 3, 4, 9).local("v", 2, "rrr-r").entry.Add(dt.Block(0x1020, 0x1030, dt.Variable("inner", older.integer, dt.Location("reg0"))))
	newer.function("f", 1, 2, 4, 5, 5, 9).local("v", 2, "rr---r")
	oldPath, newPath := older.write(t), newer.write(t)
	r := compare(t, oldPath, newPath, diff.Options{})
	expect(t, r, 1)
	equal(t, "not compared", r.Counts.NotCompared, 1)
	expect(t, compare(t, oldPath, newPath, diff.Options{Metric: diff.Bits}), 1, "regressed f.v:2 80>50")
}

func TestInstancesAreCombined(t *testing.T) {
	older, newer := newProgram("a.c"), newProgram("a.c")
	older.function("f", 1, 2).parameter("x", "rr")
	x := dt.Parameter("x", newer.integer, dt.Decl("a.c", 1))
	abstract := dt.Abstract("f", dt.Decl("a.c", 1), x)
	newer.unit.Add(abstract)
	newer.function("f.constprop.0", 1, 2).parameter("x", "cc")
	caller := newer.function("caller", 1, 2, 1, 2, 1, 2)
	caller.entry.Add(dt.Decl("a.c", 7),
		dt.Inlined(abstract, caller.start, caller.start+32, dt.Instance(x, caller.where("rr"))),
		dt.Inlined(abstract, caller.start+32, caller.start+64, dt.Instance(x, caller.where("--r-"))),
		dt.Inlined(abstract, caller.start+64, caller.start+96)) // which omits x
	r := compare(t, older.write(t), newer.write(t), diff.Options{})
	expect(t, r, 1, "regressed f.x:1 100>62.5")
	c := r.Changes[0]
	equal(t, "instance", []string{c.New.PC.String(), c.New.InlinedInto, fmt.Sprint(c.New.Instances)}, []string{"0x1060", "caller", "4"})
	equal(t, "detail", c.Details[0].Text, "`x` was in a register on lines 1-2, now nowhere at some of the addresses")
	instance := &report.Variable{Name: "x", Kind: report.Parameter, Function: "f.constprop.0", FunctionDecl: report.Position{File: "a.c", Line: 1}}
	if r.NewChange(instance) != c || r.OldChange(instance) != c {
		t.Error("an instance does not lead to its change")
	}
}

func TestDetailsNameFieldsLinesAndPlaces(t *testing.T) {
	for _, test := range []struct{ older, newer, want string }{
		{"rrrrrr", "r1111r", "`total.weight` was in a register on lines 21-24, now nowhere"},
		{"mmmmmm", "2m--m2", "`total` was in memory on lines 22-23, now nowhere|`total.count` was in memory on lines 20 and 25, now nowhere"},
		{"111---", "----1-", "`total.count` was in a register on lines 20-22, now nowhere|`total.count` was nowhere on line 24, now in a register"},
		{"-1----", "cc----", "`total` was nowhere on line 20, now a constant|`total.weight` was nowhere on line 21, now a constant"},
	} {
		build := func(places string) string {
			p := newProgram("a.c")
			return p.function("f", 20, 21, 22, 23, 24, 25).local("total", 20, places, dt.Type(p.total)).write(t)
		}
		oldPath, newPath := build(test.older), build(test.newer)
		for _, maps := range []bool{false, true} {
			var got []string
			for _, d := range compare(t, oldPath, newPath, diff.Options{Maps: maps}).Changes[0].Details {
				got = append(got, d.Text)
			}
			equal(t, test.older+" to "+test.newer, strings.Join(got, "|"), test.want)
		}
	}
}

func TestWithoutLineDataTheMetricIsBits(t *testing.T) {
	build := func(end uint64) string {
		integer := dt.Base("int", 4, dt.Signed)
		return dt.Write(t, dt.CompileUnit("a.c", integer,
			dt.Function("f", 0x1000, 0x1040, dt.Variable("v", integer, dt.LocationList(dt.At(0x1000, end, "reg3"))))))
	}
	r := compare(t, build(0x1040), build(0x1010), diff.Options{Maps: true})
	expect(t, r, 1, "regressed f.v:0 100>25")
	equal(t, "notes", r.Notes, []string{r.Old.Path + " has no line data, so the metric is bits, not lines"})
	equal(t, "detail", r.Changes[0].Details[0].Text, "`v` was in a register, now nowhere over more of its scope")
}

func TestStaticsAreComparedOnlyWhenAskedFor(t *testing.T) {
	older, newer := newProgram("a.c"), newProgram("a.c")
	older.function("f", 1).local("table", 1, "r")
	newer.function("f", 1).local("table", 1, "-", dt.Location("addr 0x1000"))
	older.unit.Add(dt.Variable("g", older.integer, dt.Decl("a.c", 5), dt.Flag(dwarf.AttrExternal), dt.Location("addr 0x1000")))
	newer.unit.Add(dt.Variable("g", newer.integer, dt.Decl("a.c", 5), dt.Flag(dwarf.AttrExternal)))
	oldPath, newPath := older.write(t), newer.write(t)
	expect(t, compare(t, oldPath, newPath, diff.Options{}), 0)
	r := compare(t, oldPath, newPath, diff.Options{Kinds: []report.Kind{report.Global}})
	expect(t, r, 1, "lost .g:5 100>0")
	equal(t, "overall", r.Delta, -100)
}

func TestRowsLineUpTheMapsOfMovedLines(t *testing.T) {
	older := newProgram("a.c").function("f", 1, 2).parameter("x", "rr").write(t)
	newer := newProgram("a.c").function("f", 11, 12).parameter("x", "r-").write(t)
	var got []string
	for _, row := range compare(t, older, newer, diff.Options{Maps: true}).Changes[0].Rows {
		got = append(got, fmt.Sprintf("%s:%d %v %s %d %v", row.File, row.Line, row.Old[0].PC, row.Old[0].Map[0].At, len(row.New[0].Map), row.Delta))
	}
	equal(t, "rows", got, []string{"a.c:11 0x1000 rbx 1 0", "a.c:12 0x1010 rbx 0 -100"})
}

func TestReportsWithDifferentSettingsAreRefused(t *testing.T) {
	path := newProgram("a.c").function("f", 1).parameter("x", "r").write(t)
	_, err := diff.Compare(input(t, path, report.Options{}), input(t, path, report.Options{NoEntryValues: true}), diff.Options{})
	var mismatch *diff.SettingsError
	if !errors.As(err, &mismatch) || strings.Contains(err.Error(), "--") {
		t.Fatal(err)
	}
	equal(t, "error", *mismatch, diff.SettingsError{OldPath: path, NewPath: path, Setting: "no_entry_values", New: "true"})
}

func TestDetailsStartInTheVariablesOwnFile(t *testing.T) {
	build := func(places string) string {
		p := newProgram("a.c")
		f := p.function("f", 1)
		p.unit.Add(dt.Lines("a.h", p.pc, 7, p.pc+lineBytes, 8, p.pc+2*lineBytes))
		f.entry = dt.Function("g", f.start, p.pc+2*lineBytes, dt.Decl("a.c", 1))
		p.unit.Add(f.parameter("x", places).entry)
		return p.write(t)
	}
	var got []string
	for _, d := range compare(t, build("rrr"), build("---"), diff.Options{}).Changes[0].Details {
		got = append(got, d.Text)
	}
	equal(t, "details", got, []string{"`x` was in a register on line 1, now nowhere", "`x` was in a register on lines 7-8 of `a.h`, now nowhere"})
}

// Go gives an inlined function a line and no file, and its parameters neither.
func TestAParameterWithNoLineIsPlacedAtItsFunction(t *testing.T) {
	const golang = 0x16
	build := func(places string) string {
		p := newProgram("a.go", dt.Uint(dwarf.AttrLanguage, golang))
		f := p.function("outer", 61, 62)
		p.unit.Add(dt.Function("inner", f.start, p.pc, dt.Uint(dwarf.AttrDeclLine, 61), dt.Parameter("x", p.integer, f.where(places))))
		return p.write(t)
	}
	equal(t, "place", compare(t, build("rr"), build("r-"), diff.Options{}).Changes[0].Decl, report.Position{File: "a.go", Line: 61})
}
