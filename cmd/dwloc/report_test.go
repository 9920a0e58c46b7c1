package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

func TestBinaryAloneMeansReport(t *testing.T) {
	demo := testenv.Testdata("demo", "demo")
	want := dwloc("report", demo, "--function", "norm", "--format", "json").expect(t, exitDone)
	if got := dwloc("--function", "norm", demo, "--format=JSON").expect(t, exitDone); got != want || !json.Valid([]byte(got)) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestReportSaysWhatToDoAboutBadInput(t *testing.T) {
	demo := testenv.Testdata("demo", "demo")
	dwloc().expect(t, exitCannotRun, "Usage:", "report")
	dwloc("reprot", demo).expect(t, exitCannotRun, `did you mean "report"`)
	dwloc("no-such-file").expect(t, exitCannotRun, "no-such-file")
	dwloc(testenv.Testdata("demo", "demo.c")).expect(t, exitCannotRun, "demo.c", "ELF")
	dwloc(demo, "--function", "operator(").expect(t, exitCannotRun, `'operator\('`)
	dwloc(demo, "--kind", "local,sttic").expect(t, exitCannotRun, "parameter, local, static, global")
	dwloc(demo, "--pc", "nrom+4").expect(t, exitCannotRun, `no symbol is named "nrom"`)
	dwloc(demo, "--jobs", "-1").expect(t, exitCannotRun, "--jobs")
	dwloc(testenv.Build(t, "gcc", "-s", "cases/discarded.c")).expect(t, exitCannotRun, "-g")
}

func TestReportSaysWhenItIsEmpty(t *testing.T) {
	demo := testenv.Testdata("demo", "demo")
	dwloc(demo, "--variable", "nothing").expect(t, exitDone, "no variable matches")
	dwloc(demo, "--pc", "demo.c:2").expect(t, exitDone, "in scope at demo.c:2")
	dwloc(dt.Write(t, dt.CompileUnit("a.c"))).expect(t, exitDone, "describes no variable")
}

// The sample was built with its directory mapped to ".".
func TestALineMayBeGivenByItsRealPath(t *testing.T) {
	demo := testenv.Testdata("demo", "demo")
	if out := dwloc(demo, "--pc", demo+".c:12").expect(t, exitDone); !strings.Contains(out, "name: across") {
		t.Errorf("got\n%s", out)
	}
}

func TestIncompleteReportIsWrittenAndExits3(t *testing.T) {
	binary := dt.Write(t, dt.CompileUnit("a.c", dt.Function("f", 0x1000, 0x1010, dt.Variable("v", nil, dt.Location("hex 91")))))
	out := dwloc(binary).expect(t, exitIncomplete, binary, ".debug_info+0x", "DW_OP_fbreg", "incomplete")
	if !strings.Contains(out, "kind: unknown") || !strings.Contains(out, "complete: false") {
		t.Errorf("got\n%s", out)
	}
}

func TestFailedReportLeavesItsOutputFileAlone(t *testing.T) {
	saved := filepath.Join(t.TempDir(), "report.yaml")
	dwloc(testenv.Testdata("demo", "demo"), "-o", saved).expect(t, exitDone)
	dwloc("no-such-file", "-o", saved).expect(t, exitCannotRun)
	dwloc("stats", saved, "-o", filepath.Dir(saved)+"/./report.yaml").expect(t, exitCannotRun, "is an input")
	if text, err := os.ReadFile(saved); err != nil || !strings.Contains(string(text), "complete: true") {
		t.Errorf("got %q, %v", text, err)
	}
}

func TestCompletion(t *testing.T) {
	if script := dwloc("completion", "bash").expect(t, exitDone); !strings.Contains(script, "__complete") {
		t.Errorf("got %q", script)
	}
	if words := dwloc("__complete", "report", "--format", "").expect(t, exitDone); !strings.HasPrefix(words, "yaml\njson\njsonl\n") {
		t.Errorf("got %q", words)
	}
}
