package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// actionFile is what a runner needs of action.yml.
type actionFile struct {
	Inputs map[string]struct{ Default string }
	Runs   struct {
		Steps []struct {
			Run string
			Env map[string]string
		}
	}
}

type actionRun struct {
	code                  int
	log, summary, outputs string
}

var inputExpression = regexp.MustCompile(`^\$\{\{ inputs\.([a-z-]+) \}\}$`)

// runAction does what a runner does with action.yml, in the given workspace.
func runAction(t *testing.T, workspace string, with map[string]string) actionRun {
	t.Helper()
	action := decodeYAML[actionFile](t, contentOf(t, testenv.Root("action.yml")))
	step := action.Runs.Steps[0]
	if len(action.Runs.Steps) != 1 || strings.Contains(step.Run, "${{") || len(step.Env) != len(action.Inputs) {
		t.Fatalf("want one step, which gets each input as a variable: %+v", action)
	}
	summary, outputs := filepath.Join(t.TempDir(), "summary"), filepath.Join(t.TempDir(), "outputs")
	putFile(t, summary, "")
	putFile(t, outputs, "")
	cmd := exec.CommandContext(t.Context(), "bash", "-eo", "pipefail", "-c", step.Run)
	cmd.Dir = workspace
	cmd.Env = append(os.Environ(), "GITHUB_ACTION_PATH="+testenv.Root(), "GITHUB_WORKSPACE="+workspace, "GITHUB_STEP_SUMMARY="+summary, "GITHUB_OUTPUT="+outputs)
	for variable, expression := range step.Env {
		name := inputExpression.FindStringSubmatch(expression)[1]
		input, declared := action.Inputs[name]
		if !declared {
			t.Fatalf("%s is no input", name)
		}
		value, given := with[name]
		if !given {
			value = input.Default
		}
		cmd.Env = append(cmd.Env, variable+"="+value)
	}
	var log bytes.Buffer
	cmd.Stdout, cmd.Stderr = &log, &log
	_ = cmd.Run() // The exit code says how it went.
	return actionRun{cmd.ProcessState.ExitCode(), log.String(), contentOf(t, summary), contentOf(t, outputs)}
}

func TestAction(t *testing.T) {
	testenv.Need(t, "bash")
	program := filepath.Join(t.TempDir(), "dwloc program")
	testenv.Run(t, ".", "go", "build", "-buildvcs=false", "-pgo=off", "-o", program, ".")
	const odd = `-n it's "a" $(touch ran) ` + "`touch ran` *;"
	workspace := treeOf(t, odd+"/app", demoBuild(""), "-O0/app", demoBuild("-O0"), "faulty", faultyBinary(t, 0x1000, "```\n::error::v"))
	putFile(t, filepath.Join(workspace, "damaged", "app"), "\x7fELF")
	putFile(t, filepath.Join(workspace, "damaged", "good"), contentOf(t, demoBuild("")))
	dwloc("check", filepath.Join(workspace, "faulty"), "--format", "json", "-o", filepath.Join(workspace, odd+".json")).expect(t, exitGateFailed)

	type with = map[string]string
	for name, c := range map[string]struct {
		with    with
		code    int
		summary []string
		sarif   string
	}{
		"stats of two":     {with{"path": odd + "\r\n\n-O0/app\n"}, 0, []string{"## dwloc stats: passed", "\n    ", "85.3%"}, ""},
		"stats gate":       {with{"path": odd, "reference": "-O0", "args": "--fail-under\n99\n--label=k=" + odd}, 1, []string{"failed", "under the 99%", "live lines"}, ""},
		"diff":             {with{"command": "diff", "baseline": "-O0", "path": odd, "args": "--max-drop=1"}, 1, []string{"\n### Line coverage", "coverage fell"}, ""},
		"check":            {with{"command": "check", "path": "faulty"}, 1, []string{"piece-overflow"}, "dwloc.sarif"},
		"check of the new": {with{"command": "check", "path": "faulty", "baseline": odd + ".json", "sarif-file": odd + "/x/y"}, 0, []string{"3 known"}, "./" + odd + "/x/y"},
		"check, no SARIF":  {with{"command": "check", "path": odd, "sarif-file": ""}, 0, []string{"1 note"}, ""},
		"damage":           {with{"command": "check", "path": "damaged"}, 3, []string{"incomplete"}, "dwloc.sarif"},
		"missing file":     {with{"command": "check", "path": "--help"}, 2, []string{"could not run", "no such file"}, ""},
		"other command":    {with{"command": "$(touch ran)", "path": odd}, 2, nil, ""},
		"no path":          {with{}, 2, nil, ""},
		"no baseline":      {with{"command": "diff", "path": odd}, 2, nil, ""},
		"second output":    {with{"command": "check", "path": odd, "sarif-file": "a\nexit-code=0"}, 2, nil, ""},
		"its own build":    {with{"path": odd, "dwloc": ""}, 0, []string{"85.3%"}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			if _, given := c.with["dwloc"]; !given {
				c.with["dwloc"] = program
			}
			got := runAction(t, workspace, c.with)
			outputs := "exit-code=" + strconv.Itoa(c.code) + "\n"
			if c.sarif != "" {
				outputs = "sarif-file=" + c.sarif + "\n" + outputs
			}
			if got.code != c.code || got.outputs != outputs {
				t.Fatalf("got %+v, want the outputs %q", got, outputs)
			}
			wantPhrases(t, got.summary, c.summary...)
			if c.sarif != "" && len(decodeJSON[sarifLog](t, contentOf(t, filepath.Join(workspace, c.sarif))).Runs) != 1 {
				t.Error("the SARIF has no run")
			}
			if c.summary != nil && !strings.HasPrefix(got.log, "::stop-commands::") || strings.Contains(got.summary, "\n`") {
				t.Errorf("output is not kept as text: %+v", got)
			}
			if _, err := os.Stat(filepath.Join(workspace, "ran")); err == nil {
				t.Fatal("an input ran as code")
			}
		})
	}
}
