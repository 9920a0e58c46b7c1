package main

import (
	"cmp"
	"flag"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra/doc"
	"github.com/spf13/pflag"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// The pages are made here, not by dwloc itself, to keep a Markdown engine out of the program.
var manDir = flag.String("man-dir", "", "keep the man pages in this directory")

func TestManPages(t *testing.T) {
	root, dir := newRootCommand(&app{stdout: io.Discard, stderr: io.Discard}), cmp.Or(*manDir, t.TempDir())
	root.DisableAutoGenTag = true
	if err := doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "dwloc", Manual: "dwloc manual"}, dir); err != nil {
		t.Fatal(err)
	}
	for _, cmd := range root.Commands() {
		page, err := os.ReadFile(filepath.Join(dir, "dwloc-"+cmd.Name()+".1"))
		if cmd.IsAvailableCommand() && (err != nil || !strings.Contains(string(page), ".SH EXAMPLE")) {
			t.Errorf("%s has no page with examples: %v", cmd.Name(), err)
		}
	}
}

func TestDocsNameEveryFlag(t *testing.T) {
	read := func(page string) string {
		text, _ := os.ReadFile(testenv.Testdata("..", "docs", page+".md")) // a missing page names no flag
		return string(text)
	}
	for _, cmd := range newRootCommand(&app{}).Commands() {
		page := cmp.Or(map[string]string{"eval": "expressions", "stats": "metrics"}[cmd.Name()], cmd.Name())
		text := read("commands") + read(page)
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !strings.Contains(text, "--"+f.Name) {
				t.Errorf("neither commands.md nor %s.md names --%s", page, f.Name)
			}
		})
	}
}
