package page

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/sourcefile"
	"github.com/dwloc/dwloc/report"
)

func TestQuotesOnlyFromTheTree(t *testing.T) {
	dir := t.TempDir()
	tree, outside := filepath.Join(dir, "tree"), filepath.Join(dir, "outside.c")
	must(t, os.Mkdir(tree, 0o700))
	must(t, os.WriteFile(filepath.Join(tree, "a.c"), []byte("first\r\n\t x =\t1;\r\n"), 0o600))
	must(t, os.WriteFile(outside, []byte("first\nprivate\n"), 0o600))
	must(t, os.Symlink(outside, filepath.Join(tree, "link.c")))
	opened, err := sourcefile.OpenTree(tree)
	must(t, err)
	t.Cleanup(opened.Close)
	s := newSources(&report.Binary{Directories: []string{"/build"}}, opened)
	for file, want := range map[string]string{
		"a.c": "x = 1;", "./a.c": "x = 1;", "../src/a.c": "x = 1;", "/build/a.c": "x = 1;", tree + "/a.c": "x = 1;",
		"/usr/include/a.c": "", outside: "", "../outside.c": "", tree + "/../outside.c": "", "link.c": "", ".": "", "": "",
	} {
		if got := s.quote(file, 2); got != want {
			t.Errorf("line 2 of %q is %q, want %q", file, got, want)
		}
	}
	if got := s.quote("a.c", 0) + s.quote("a.c", 9); got != "" {
		t.Errorf("lines that the file lacks are %q", got)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
