//go:build linux

package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/verify"
)

// plantedBuilds returns two builds that differ in one variable, and skips the test if they cannot be traced.
func plantedBuilds(t *testing.T) (reference, optimised string) {
	t.Helper()
	reference = testenv.Build(t, "gcc", "-g", "-pthread", "-DPLANTED=1", "verify/processes.c")
	optimised = testenv.Build(t, "gcc", "-g", "-pthread", "-DPLANTED=2", "verify/processes.c")
	if r := dwloc("verify", reference, reference); strings.Contains(r.stderr, verify.ErrCannotTrace.Error()) {
		t.Skip(r.stderr)
	}
	return reference, optimised
}

// verifyDocument holds the JSON of dwloc verify to the schema, which must know every key.
func verifyDocument(t *testing.T, document string) (result verify.Result) {
	t.Helper()
	compiler, path := jsonschema.NewCompiler(), testenv.Root("docs", "verify.schema.json")
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(document))
	var keys struct {
		Findings []map[string]json.RawMessage
		Summary  map[string]json.RawMessage
	}
	for _, err := range []error{err, compiler.MustCompile(path).Validate(value), json.Unmarshal([]byte(document), &keys), json.Unmarshal([]byte(document), &result)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	for definition, objects := range map[string][]map[string]json.RawMessage{"finding": keys.Findings, "summary": {keys.Summary}} {
		known := compiler.MustCompile(path + "#/$defs/" + definition).Properties
		for _, object := range objects {
			for key := range object {
				if known[key] == nil {
					t.Errorf("the schema of a %s lacks %q", definition, key)
				}
			}
		}
	}
	return result
}

func TestVerify(t *testing.T) {
	reference, optimised := plantedBuilds(t)
	command := func(args ...string) result {
		return dwloc(append([]string{"verify", reference, optimised}, args...)...)
	}

	t.Run("the program's streams are its own", func(t *testing.T) {
		saved := filepath.Join(t.TempDir(), "output")
		r := dwlocWithInput("xxx", "verify", reference, optimised, "--format", "json", "--program-output", saved, "--", "input")
		found := verifyDocument(t, r.expect(t, exitGateFailed, "1 error", "exited with 3")).Findings
		if len(found) != 1 || found[0].Name != "planted" || found[0].Shown != "2" || found[0].Expected != "1" || strings.Contains(r.stderr, "program's own") {
			t.Errorf("got %+v and %q", found, r.stderr)
		}
		if output, _ := os.ReadFile(saved); strings.Count(string(output), "the program's own") != 2 {
			t.Errorf("saved %q", output)
		}
	})
	t.Run("text", func(t *testing.T) {
		out := command().expect(t, exitGateFailed)
		for _, phrase := range []string{"planted in observe", "planted shows as 2", "gdb -batch -ex 'break *observe+", "1 error and 0 warnings", "Values not verified"} {
			if !strings.Contains(out, phrase) {
				t.Errorf("no %q in:\n%s", phrase, out)
			}
		}
	})
	t.Run("gates and filters", func(t *testing.T) {
		for _, flags := range []string{"--fail-on never", "--ignore wrong-value", "--rule warning", "--function main", "--variable argc", "--kind local"} {
			command(strings.Fields(flags)...).expect(t, exitDone)
		}
		command("--variable", "nothing").expect(t, exitDone, "no variable matches")
		command("--", "print").expect(t, exitIncomplete)
		hang := command("--timeout", "300ms", "--format", "json", "--", "hang", filepath.Join(t.TempDir(), "pids"))
		verifyDocument(t, hang.expect(t, exitIncomplete, "ran out of time"))
	})
	t.Run("baseline", func(t *testing.T) {
		for _, format := range []string{"json", "yaml", "sarif"} {
			saved := filepath.Join(t.TempDir(), "known")
			command("--format", format, "-o", saved).expect(t, exitGateFailed)
			if b := verifyDocument(t, command("--baseline", saved, "--format", "json").expect(t, exitDone)).Summary.Baseline; b.Known != 1 {
				t.Errorf("%s: %+v", format, b)
			}
			command("--baseline", saved, "--", "fork").expect(t, exitGateFailed, "1 new error")
		}
	})
	t.Run("refusals", func(t *testing.T) {
		command("input").expect(t, exitCannotRun, "unexpected argument")
		command("--max-stops", "0").expect(t, exitCannotRun, "at least 1")
		command("--library", "libz.so").expect(t, exitCannotRun, "give both builds")
		command("--program-output", optimised).expect(t, exitCannotRun, "is an input too")
		dwloc("verify", testenv.Build(t, "gcc", "-g", "-O2", "verify/places.c"), optimised).expect(t, exitCannotRun, "the build is optimised")
		dwloc("verify", reference, testenv.Build(t, "gcc", "-g", "-O2", "verify/places.c")).expect(t, exitCannotRun, "other source")
		dwloc("verify", reference, testenv.Build(t, "gcc", "-g", "-c", "-DPLANTED=1", "verify/processes.c")).expect(t, exitCannotRun, "link it first")
		foreign := testenv.Build(t, "clang-22", "--target=riscv64-linux-gnu", "-fuse-ld=lld", "-nostdlib", "-g", "verify/folded.c")
		dwloc("verify", foreign, foreign).expect(t, exitCannotRun, "cannot trace", "RISCV")
	})
}
