package main

import (
	"debug/dwarf"
	"slices"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/diff"
)

func TestAFailedGateNamesItsCause(t *testing.T) {
	// f has two lines. Its variable x is always in a register, and g's is nowhere.
	build := func(sizeOfG uint64, variables ...dt.Part) string {
		return dt.Write(t, dt.CompileUnit("a.c",
			dt.Function("f", 0x1000, 0x1400, dt.Decl("a.c", 1), dt.Variable("x", nil, dt.Decl("a.c", 1), dt.Location("reg3")), dt.Parts(variables)),
			dt.Function("g", 0x1400, 0x1400+sizeOfG, dt.Decl("a.c", 5), dt.Variable("y", nil, dt.Decl("a.c", 5))),
			dt.Lines("a.c", 0x1000, 1, 0x1200, 2, 0x1400, 5, 0x1400+sizeOfG)))
	}
	until := func(end uint64, parts ...dt.Part) dt.Part {
		return dt.Variable("v", nil, dt.Decl("a.c", 1), dt.LocationList(dt.At(0x1000, end, "reg4")), dt.Parts(parts))
	}
	artificial := dt.Flag(dwarf.AttrArtificial)
	for _, c := range []struct {
		name, older, newer, metric, cause string
		reason                            diff.Reason
		points                            float64
	}{
		// Of five lines of variables, four had a location, and three have.
		{"listed", build(16, until(0x1400)), build(16, until(0x1200)), "lines", "`v` in `f`, from 100% to 50.0%", diff.Fell, -20},
		{"artificial", build(16, until(0x1400, artificial)), build(16, until(0x1200, artificial)), "lines", "`v` in `f`, from 100% to 50.0%, made by the compiler", diff.CompilerMade, -20},
		// 8 of 2,560 bytes.
		{"minor", build(512, until(0x1400)), build(512, until(0x13f8)), "bits", "`v` in `f`, from 100% to 99.2%", diff.Fell, -0.3125},
		// 1,024 of 2,048 bytes, and then of 4,096.
		{"weight", build(1024), build(3072), "bits", "`y` in `g`, at 0%, whose scope changed in size", diff.Reweighed, -25},
	} {
		t.Run(c.name, func(t *testing.T) {
			for _, format := range []string{"text", "markdown", "json"} {
				dwloc("diff", c.older, c.newer, "--metric", c.metric, "--max-drop", "0", "--format", format).
					expect(t, exitGateFailed, "the largest cause is "+c.cause)
			}
			r := diffOf(t, c.older, c.newer, "--metric", c.metric)
			if len(r.Causes) != 1 || r.Causes[0].Reason != c.reason || r.Causes[0].Points != c.points || r.Delta != c.points {
				t.Errorf("delta %v, causes %+v", r.Delta, r.Causes)
			}
			for _, format := range []string{"text", "markdown"} {
				out := dwloc("diff", c.older, c.newer, "--metric", c.metric, "--format", format).expect(t, exitDone)
				if shown := strings.Contains(out, c.cause); shown == (c.reason == diff.Fell) { // which is listed as a change instead
					t.Errorf("the cause is shown: %t\n%s", shown, out)
				}
			}
		})
	}
	dwloc("diff", build(16, until(0x1400)), build(16, until(0x1200)), "--max-regressions", "0", "--format", "json").
		expect(t, exitGateFailed, "the worst is `v` in `f`, from 100% to 50.0%")
}

// GDB prints total in each coroutine of both builds.
func TestDiffMatchesCoroutinesAcrossCompilers(t *testing.T) {
	flags := []string{"-std=c++20", "-g", "-O0", "-DALL_KINDS", "-fPIC", "-shared", "cases/coroutine.cc"}
	gcc, clang := testenv.Build(t, "g++", flags...), testenv.Build(t, "clang++-22", flags...)
	for _, sides := range [][2]string{{gcc, clang}, {clang, gcc}} {
		if r := diffOf(t, sides[0], sides[1]); len(r.Changes) > 0 {
			t.Errorf("%d changes; worse: %q", len(r.Changes), worse(r))
		}
		r := diffOf(t, sides[0], sides[1], "--variable", "^total$")
		if r.Counts.Matched != 5 || r.Counts.Unchanged != 5 || len(r.OnlyOld)+len(r.OnlyNew) > 0 {
			t.Errorf("%+v, functions %v and %v", r.Counts, r.OnlyOld, r.OnlyNew)
		}
	}
}

func TestDiffShowsWhatFoldingLoses(t *testing.T) {
	for _, compiler := range []string{"gcc", "gcc-11"} { // only the later gives the folded code a line
		older := testenv.Build(t, compiler, "-g", "-O2", "-fno-ipa-icf", "cases/folded.c")
		r := diffOf(t, older, testenv.Build(t, compiler, "-g", "-O2", "cases/folded.c"))
		for _, name := range []string{"weight", "bags"} {
			if !slices.ContainsFunc(r.Changes, func(c *diff.Change) bool { return c.Name == name && c.Status == diff.Lost }) {
				t.Errorf("%s: %s is not lost; worse: %q", compiler, name, worse(r))
			}
		}
	}
}
