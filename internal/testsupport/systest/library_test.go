package systest

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

func TestTheProgramInTheReadmeWorksFromAnotherModule(t *testing.T) {
	t.Parallel()
	root, module := testenv.Testdata(".."), t.TempDir()
	read := func(name string) string {
		text, err := os.ReadFile(filepath.Join(root, name))
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	_, program, _ := strings.Cut(read("README.md"), "```go\n")
	program, _, _ = strings.Cut(program, "```")
	const name = "github.com/dwloc/dwloc"
	requirements := strings.Replace(read("go.mod"), "module "+name, "module example.com/user", 1) + "require " + name + " v0.0.0\n"
	for file, text := range map[string]string{"main.go": program, "go.mod": requirements, "go.sum": read("go.sum")} {
		if err := os.WriteFile(filepath.Join(module, file), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	testenv.Run(t, module, "go", "mod", "edit", "-replace", name+"="+root)
	// Without optimisation every variable is in memory throughout.
	if out := testenv.Run(t, module, "go", "run", ".", testenv.Testdata("demo", "demo-O0")); !strings.Contains(out, "weigh total 100\n") {
		t.Errorf("got\n%s", out)
	}
}
