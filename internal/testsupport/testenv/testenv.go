// Package testenv gives tests the outside tools they compare dwloc with.
package testenv

import (
	"bytes"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// Some DWARF tools never return on valid input.
const commandTimeout = 4 * time.Minute

// Unavailable skips the test, or fails it in CI, where nothing may be missing.
func Unavailable(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("DWLOC_REQUIRE_TOOLS") != "" {
		t.Fatalf("%s is missing, and DWLOC_REQUIRE_TOOLS is set", what)
	}
	t.Skipf("needs %s", what)
}

// Need ends the test with Unavailable unless every tool is on PATH.
func Need(t testing.TB, tools ...string) {
	t.Helper()
	for _, tool := range tools {
		if _, err := exec.LookPath(tool); err != nil {
			Unavailable(t, tool)
		}
	}
}

// Run runs a tool in dir and returns its standard output. A failure ends the test.
func Run(t testing.TB, dir, tool string, args ...string) string {
	t.Helper()
	Need(t, tool)
	ctx, cancel := context.WithTimeout(t.Context(), commandTimeout)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, tool, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	if err := cmd.Run(); err != nil {
		t.Fatalf("%s %q: %v\n%s%s", tool, args, err, &stdout, &stderr)
	}
	return stdout.String()
}

// moduleRoot is found at start-up, before a test can change the working directory.
var moduleRoot = findModuleRoot()

func findModuleRoot() string {
	dir, _ := os.Getwd() // Without it no test file is found, which fails the tests.
	for dir != filepath.Dir(dir) {
		_, err := os.Stat(filepath.Join(dir, "go.mod"))
		if err == nil {
			break
		}
		dir = filepath.Dir(dir)
	}
	return dir
}

// Root returns the absolute path of a file in the module.
func Root(elem ...string) string { return filepath.Join(moduleRoot, filepath.Join(elem...)) }

// Testdata returns the absolute path of a file in the module's top-level testdata directory.
func Testdata(elem ...string) string { return Root("testdata", filepath.Join(elem...)) }

// Build runs a compiler in the testdata directory with "-o" appended, and returns the path of its output.
func Build(t testing.TB, compiler string, args ...string) string {
	t.Helper()
	output := filepath.Join(t.TempDir(), "a.out")
	Run(t, Testdata(), compiler, append(args[:len(args):len(args)], "-o", output)...)
	return output
}

// RunReader runs a program of the module in testdata/readers, and returns its standard output.
func RunReader(t testing.TB, program string, args ...string) string {
	t.Helper()
	if exec.CommandContext(t.Context(), "go", "-C", Testdata("readers"), "mod", "download").Run() != nil {
		Unavailable(t, "a Go module proxy")
	}
	return Run(t, Testdata("readers"), "go", append([]string{"run", program}, args...)...)
}
