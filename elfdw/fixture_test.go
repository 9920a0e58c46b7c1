package elfdw

import (
	"path/filepath"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// fixture is a shell script that makes the file "app". $T is the testdata directory, and $C the
// sources of one C program.
type fixture struct {
	name, script string
	tools        []string
}

func compiled(compiler, arguments string) fixture {
	return fixture{compiler + " " + arguments, compiler + " -g " + arguments + " -o app", []string{compiler}}
}

func (x fixture) then(tool, arguments string) fixture {
	step := " && " + tool + " " + arguments
	return fixture{x.name + step, x.script + step, append([]string{tool}, x.tools...)}
}

var (
	plainFixture  = compiled("gcc", "-O2 $C")
	objectFixture = compiled("gcc", "-O2 -gz -c $T/packaging/main.c")
	splitFixture  = compiled("gcc", "-O2 -gsplit-dwarf $C")
	dwzFixture    = plainFixture.then("cp", "app other").then("dwz", "-m common app other")
)

func (x fixture) build(t testing.TB) string {
	testenv.Need(t, x.tools...)
	dir := t.TempDir()
	testenv.Run(t, dir, "sh", "-c", `T=$0; C="$T/packaging/main.c $T/packaging/area.c"; `+x.script, testenv.Testdata())
	return filepath.Join(dir, "app")
}

func openFixture(t testing.TB, path string) *Input {
	input, err := Open(path, Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = input.Close() })
	return input
}
