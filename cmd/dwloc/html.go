package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/page"
	"github.com/dwloc/dwloc/internal/text"
)

// htmlFlags are the flags of dwloc html.
type htmlFlags struct {
	in        inputFlags
	out       outputFlags
	sourceDir string
	maxDetail float64 // in megabytes
}

func newHTMLCommand(a *app) *cobra.Command {
	var f htmlFlags
	cmd := &cobra.Command{
		Use:   "html BINARY -o FILE",
		Short: "Write a page on which to explore the coverage",
		Long: `Write one self-contained page with the coverage figures, the findings of "check", tables of
files and functions, and for each function a timeline of where its variables are.

The page works offline, and needs no server.`,
		Example: `  dwloc html a.out -o coverage.html
  dwloc html a.out --source-dir . -o coverage.html    # with the text of source lines
  dwloc html vmlinux --unit '^net/ipv4/' -o ipv4.html
  dwloc html vmlinux --max-detail 50 -o kernel.html   # timelines for more functions`,
		Args: arguments("BINARY"),
		RunE: func(_ *cobra.Command, args []string) error { return a.html(args[0], &f) },
	}
	f.in.register(cmd)
	f.out.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.sourceDir, "source-dir", "", "quote source lines from the files in `DIR`")
	flags.Float64Var(&f.maxDetail, "max-detail", 10, "give timelines to the worst functions, up to `MB` megabytes; 0 gives one to all")
	flags.BoolVar(&f.in.options.NoEntryValues, "no-entry-values", false, "score without locations that need an entry value")
	return cmd
}

func (a *app) html(path string, f *htmlFlags) error {
	if f.out.path == "" && console.StyleOf(a.stdout).Terminal {
		return errors.New("name the page with -o FILE, or redirect standard output")
	}
	options := page.Options{MaxDetail: math.MaxInt}
	if f.maxDetail < 0 || math.IsNaN(f.maxDetail) {
		return fmt.Errorf("--max-detail is %g, and must be a number of megabytes", f.maxDetail)
	} else if bytes := math.Round(f.maxDetail * 1e6); f.maxDetail > 0 && bytes < math.MaxInt {
		options.MaxDetail = int(bytes)
	}
	if f.sourceDir != "" {
		root, err := os.OpenRoot(f.sourceDir)
		if err != nil {
			return fmt.Errorf("--source-dir: %w", err)
		}
		defer root.Close()
		absolute, _ := filepath.Abs(f.sourceDir) // without it, relative names are still found
		options.Sources = &page.SourceTree{Path: filepath.ToSlash(absolute), Files: root.FS()}
	}
	f.in.options.Lines = true
	r, err := a.openWithEvidence(path, &f.in)
	if err != nil {
		return err
	}
	defer r.Close()
	p, err := page.Build(r, options)
	if err != nil {
		return err
	}
	if err := a.write(f.out, func(w io.Writer, _ console.Style) error { return p.Write(w) }); err != nil {
		return err
	}
	if all, shown := p.Functions(); shown < all {
		a.warn("only the worst %s of %s have a timeline; raise --max-detail, or filter", text.Thousands(shown), text.Count(all, "function"))
	}
	if f.sourceDir != "" && !p.Quotes {
		a.warn("%s has none of the source files that %s names", f.sourceDir, path)
	}
	a.conclude(path, &f.in, r.Summary())
	return nil
}
