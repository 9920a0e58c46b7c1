package systest

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

const modulePrefix = "github.com/dwloc/dwloc/"

// apart is the floor of test support and tools: they may import anything, and no part of the product may import them.
const apart = 7

// floors lists the floors of docs/architecture.md. The first folder that holds a package decides.
var floors = []struct {
	folder string
	floor  int
}{
	{"internal/testsupport/", apart},
	{"tools/", apart},
	{"cmd/dwloc/internal/", 5},
	{"cmd/dwloc/", 6},
	{"report/internal/", 3},
	{"report/*/", 4},
	{"report/", 3},
	{"elfdw/", 2},
	{"eval/", 2},
	{"loclist/", 1},
	{"arch/", 1},
	{"internal/", 0},
}

func floorOf(pkg string) (floor int, known bool) {
	elements := strings.Split(pkg, "/")
	for _, f := range floors {
		depth := min(strings.Count(f.folder, "/"), len(elements))
		matched, _ := path.Match(f.folder, strings.Join(elements[:depth], "/")+"/") // The patterns are valid.
		if matched {
			return f.floor, true
		}
	}
	return 0, false
}

// layoutFaults reads the imports of every file but the tests, whatever system it is built for.
func layoutFaults(t *testing.T, module fs.FS) (faults []string) {
	t.Helper()
	err := fs.WalkDir(module, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.Name() == "testdata" || entry.Name() == ".git" && entry.IsDir():
			return fs.SkipDir
		case !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		own, known := floorOf(path.Dir(name))
		if !known {
			faults = append(faults, name+" is on no floor")
			return nil
		}
		for _, imported := range moduleImports(t, module, name) {
			floor, _ := floorOf(imported) // A package on no floor is reported for its own files.
			if floor > own {
				faults = append(faults, name+" imports "+imported+", which is above it")
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return faults
}

func moduleImports(t *testing.T, module fs.FS, name string) (packages []string) {
	t.Helper()
	source, err := fs.ReadFile(module, name)
	if err != nil {
		t.Fatal(err)
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range file.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value) // The parser has checked it.
		if pkg, ours := strings.CutPrefix(imported, modulePrefix); ours {
			packages = append(packages, pkg)
		}
	}
	return packages
}

func TestImportsRunDownward(t *testing.T) {
	for _, fault := range layoutFaults(t, os.DirFS(testenv.Root())) {
		t.Error(fault)
	}
}

func TestAnUpwardImportIsCaught(t *testing.T) {
	for _, c := range []struct {
		from, to string
		allowed  bool
	}{
		{"report/stats", "report", true},
		{"report/check", "report/stats", true},
		{"tools/llvmgap", "report", true},
		{"report", "report/stats", false},
		{"report/internal/cfi", "report/diff", false},
		{"report/diff", "cmd/dwloc/internal/console", false},
		{"internal/wire", "arch", false},
		{"loclist", "eval", false},
		{"elfdw/internal/object", "report", false},
		{"cmd/dwloc", "internal/testsupport/testenv", false},
		{"elsewhere", "internal/wire", false},
	} {
		source := "package p\nimport _ " + strconv.Quote(modulePrefix+c.to)
		module := fstest.MapFS{c.from + "/p.go": {Data: []byte(source)}}
		faults := layoutFaults(t, module)
		if allowed := len(faults) == 0; allowed != c.allowed {
			t.Errorf("%s importing %s: allowed is %v, want %v", c.from, c.to, allowed, c.allowed)
		}
	}
}
