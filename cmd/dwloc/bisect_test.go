package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/bisect"
)

var bisectSources = testenv.Root("report", "bisect", "testdata")

// bisectDocument runs dwloc bisect, and holds its JSON to the schema.
func bisectDocument(t *testing.T, args ...string) *bisect.Result {
	t.Helper()
	out := dwloc(append([]string{"bisect", "--format", "json", "--budget", "1"}, args...)...).expect(t, exitDone)
	schema, err := jsonschema.NewCompiler().Compile(testenv.Root("docs", "bisect.schema.json"))
	if err != nil {
		t.Fatal(err)
	}
	var keys map[string]json.RawMessage
	var result bisect.Result
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(out))
	for _, err := range []error{err, schema.Validate(value), json.Unmarshal([]byte(out), &keys), json.Unmarshal([]byte(out), &result)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	for key := range keys {
		if schema.Properties[key] == nil {
			t.Errorf("the schema lacks %q", key)
		}
	}
	return &result
}

func TestBisectFromACompilationDatabase(t *testing.T) {
	testenv.Need(t, "gcc-12")
	type entry struct{ Directory, File, Command string }
	text, err := json.Marshal([]entry{{bisectSources, "lost.c", "gcc-12 -c lost.c"}, {bisectSources, "lost.c", "ccache gcc-12 -O2 -o lost.o -c lost.c"}})
	if err != nil {
		t.Fatal(err)
	}
	database := filepath.Join(t.TempDir(), "compile_commands.json")
	if err := os.WriteFile(database, text, 0o666); err != nil {
		t.Fatal(err)
	}
	out := dwloc("bisect", "--variable", "steps", "--budget", "1", "--compile-commands", database, "lost.c").expect(t, exitDone, "has 2 commands")
	for _, phrase := range []string{"live_percent", "Culprit: tree-cddce1", "before", "= 0", "nowhere", "&& gcc-12 -O2 lost.c -g", "-o dwloc-after.o", "stepped over"} {
		if !strings.Contains(out, phrase) {
			t.Errorf("no %q in\n%s", phrase, out)
		}
	}
}

func TestBisectRanks(t *testing.T) {
	testenv.Need(t, "gcc-12")
	r := bisectDocument(t, "--budget", "25", "--metric", "bits", "-C", bisectSources, "--", "gcc-12", "-O2", "-c", "lost.c")
	if r.Culprit != nil || len(r.Ranking) == 0 || r.Metric != bisect.BitPercent {
		t.Errorf("got %+v", r)
	}
}

func TestBisectRefuses(t *testing.T) {
	testenv.Need(t, "gcc-12", "true")
	for args, phrase := range map[string]string{
		"":                                  "give a compile command",
		"--compile-commands x.json a.c b.c": "one source file",
		"--until clobered-by-call -- gcc-12 -O2 -c lost.c": "did you mean clobbered-by-call",
		"--until reversed-range -- gcc-12 -O2 -c lost.c":   "no finding of reversed-range",
		"--arg x -- gcc-12 -O2 -c lost.c":                  "only with a rule that runs the program",
		"--until wrong-value -- gcc-12 -O2 -c lost.c":      "must link",
		"--variable none -- gcc-12 -O2 -c lost.c":          "no variable in lost.c matches",
		"-- gcc-12 -c lost.c":                              "does not optimise",
		"-- gcc-12 -O2 -c lost.c unrolled.c":               "choose one of lost.c, unrolled.c",
		"-- gcc-12 -O2 -Dlong=; -c lost.c":                 "lost.c:1:",
		"-- no-such-compiler -O2 -c lost.c":                "cannot run the compiler",
		"-- true -O2 -c lost.c":                            "neither GCC nor clang",
	} {
		t.Run(args, func(t *testing.T) {
			dwloc(append([]string{"bisect", "-C", bisectSources}, strings.Fields(args)...)...).expect(t, exitCannotRun, phrase)
		})
	}
}

func TestBisectUntilAFindingOfCheck(t *testing.T) {
	testenv.Need(t, "clang-22")
	dir := t.TempDir()
	r := bisectDocument(t, "--until", "missing-at-entry", "-C", dir, "--", "clang-22", "-O2", "-c", filepath.Join(bisectSources, "unused.c"))
	if r.Culprit == nil || r.Culprit.Function != "callee" || len(r.Findings) != 1 || r.Findings[0].Name != "ignored" {
		t.Fatalf("got %+v, with %+v", r.Culprit, r.Findings)
	}
	testenv.Run(t, "", "sh", "-c", r.Commands.Before+" && "+r.Commands.After)
	for object, code := range map[string]exitCode{"dwloc-before.o": exitDone, "dwloc-after.o": exitGateFailed} {
		dwloc("check", filepath.Join(dir, object), "--rule", "missing-at-entry", "--variable", "ignored", "--fail-on", "note").expect(t, code)
	}
}

func TestBisectUntilAWrongValue(t *testing.T) {
	testenv.Need(t, "clang-22")
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("the fault is in code for x86-64 Linux")
	}
	r := bisectDocument(t, "--until", "wrong-value", "--variable", "hops", "-C", bisectSources, "--", "clang-22 -O2 unrolled.c -o optimised")
	if r.Culprit == nil || r.Culprit.Pass != "Loop Strength Reduction" || r.Culprit.Function != "follow" {
		t.Errorf("got %+v", r.Culprit)
	}
}
