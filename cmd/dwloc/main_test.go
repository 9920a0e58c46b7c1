package main

import (
	"strings"
	"testing"
)

type result struct {
	code           exitCode
	stdout, stderr string
}

// dwloc runs the program in this process.
func dwloc(args ...string) result { return dwlocWithInput("", args...) }

func dwlocWithInput(stdin string, args ...string) result {
	var stdout, stderr strings.Builder
	code := run(args, strings.NewReader(stdin), &stdout, &stderr)
	return result{code, stdout.String(), stderr.String()}
}

// expect checks the exit code, and that standard error mentions each phrase. It returns standard output.
func (r result) expect(t *testing.T, code exitCode, phrases ...string) string {
	t.Helper()
	if r.code != code {
		t.Fatalf("exit code %d, want %d; standard error:\n%s", r.code, code, r.stderr)
	}
	for _, phrase := range phrases {
		if !strings.Contains(r.stderr, phrase) {
			t.Errorf("standard error lacks %q:\n%s", phrase, r.stderr)
		}
	}
	return r.stdout
}

func TestVersion(t *testing.T) {
	if out := dwloc("--version").expect(t, exitDone); !strings.HasPrefix(out, "dwloc version ") {
		t.Errorf("got %q", out)
	}
}

func TestUnknownFlag(t *testing.T) {
	dwloc("--frobnicate").expect(t, exitCannotRun, "--frobnicate", "dwloc --help")
}
