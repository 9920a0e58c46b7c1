package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/page"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/pageindex"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/sourcefile"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
)

// htmlFlags are the flags of dwloc html.
type htmlFlags struct {
	in        inputFlags
	out       outputFlags
	sourceDir string
	maxDetail megabytes
	baseline  string
	metric    choice
	minChange points
}

func newHTMLCommand(a *app) *cobra.Command {
	f := htmlFlags{maxDetail: 20, minChange: diff.DefaultMinChange}
	cmd := &cobra.Command{
		Use:   "html BINARY -o FILE",
		Short: "Write a page on which to explore the coverage",
		Long: `Write one self-contained page with the coverage figures, the findings of "check", tables of
files and functions, and for each function a timeline of where its variables are.

The page works offline, and needs no server.

BINARY may be a directory. Each binary below it then gets a page, and -o names their directory,
or their index if it ends in .html.`,
		Example: `  dwloc html a.out -o coverage.html
  dwloc html a.out --source-dir . -o coverage.html    # with the text of source lines
  dwloc html new.out --baseline old.out -o diff.html  # old and new lanes together
  dwloc html a.out --reference a.out-O0 -o live.html  # which gaps matter
  dwloc html build/ -o pages/                         # every binary, with an index
  dwloc html vmlinux --unit net/ipv4/ -o ipv4.html
  dwloc html vmlinux --max-detail 100 -o kernel.html  # timelines for more functions`,
		Args: arguments("BINARY"),
		RunE: func(_ *cobra.Command, args []string) error {
			if isDirectory(args[0]) {
				return a.htmlOfTree(args[0], &f)
			}
			_, err := a.html(args[0], &f)
			return err
		},
	}
	f.in.register(cmd)
	f.in.registerReference(cmd)
	f.in.registerExclude(cmd)
	f.out.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.baseline, "baseline", "", "compare with `OLD`, a binary, a report saved with --lines, or a directory for a directory")
	f.metric.register(cmd, "metric", "what the comparison averages coverage over", diffMetrics...)
	flags.Var(&f.minChange, "min-change", "leave changes of less than `POINTS` out of the comparison")
	flags.BoolVar(&f.in.options.CFA, "cfa", false, cfaUsage)
	flags.StringVar(&f.sourceDir, "source-dir", "", "quote source lines from the files in `DIR`")
	flags.Var(&f.maxDetail, "max-detail", "give timelines to the worst functions, up to `MB` megabytes; 0 gives one to all")
	flags.BoolVar(&f.in.options.NoEntryValues, "no-entry-values", false, "score without locations that need an entry value")
	return cmd
}

// html writes the page of one binary, and returns what an index would show of it.
func (a *app) html(path string, f *htmlFlags) (*pageindex.Entry, error) {
	if f.out.path == "" && console.StyleOf(a.stdout).Terminal {
		return nil, errors.New("name the page with -o FILE, or redirect standard output")
	}
	options := page.Options{MaxDetail: f.maxDetail.bytes()}
	if f.sourceDir != "" {
		tree, err := sourcefile.OpenTree(f.sourceDir)
		if err != nil {
			return nil, fmt.Errorf("--source-dir: %w", err)
		}
		defer tree.Close()
		options.Sources = tree
	}
	f.in.options.Lines = true
	r, err := a.openWithEvidence(path, &f.in)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	if f.baseline != "" {
		options.Baseline, err = a.openBaseline(path, f)
		if err != nil {
			return nil, err
		}
		defer options.Baseline.Report.Close()
	}
	p, err := page.Build(r, options)
	if err != nil {
		return nil, err
	}
	if err := a.write(f.out, func(w io.Writer, _ console.Style) error { return p.Write(w) }); err != nil {
		return nil, err
	}
	a.concludePage(path, f, p, r.Summary())
	entry := &pageindex.Entry{Tally: r.Tally(), Complete: r.Summary().Complete}
	if options.Baseline != nil {
		entry.Comparison = options.Baseline.Result
	}
	return entry, nil
}

// openBaseline compares the builds just as dwloc diff does, and opens the old one again for its timelines.
func (a *app) openBaseline(path string, f *htmlFlags) (*page.Baseline, error) {
	if info, err := os.Stat(f.baseline); err == nil && !info.IsDir() && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("--baseline is read twice, so %s must be a file, not a pipe", f.baseline)
	}
	asDiff := diffFlags{in: f.in, metric: f.metric, minChange: f.minChange}
	asDiff.in.options.Evidence, asDiff.in.options.CFA = false, false
	result, err := a.compare(f.baseline, path, &asDiff)
	if err != nil {
		return nil, err
	}
	// The comparison has given any warning about the input.
	quiet := app{stderr: io.Discard, progress: a.progress, references: a.references, referenceTree: a.referenceTree}
	old, err := quiet.open(f.baseline, &f.in)
	return &page.Baseline{Report: old, Result: result}, err
}

func (a *app) concludePage(path string, f *htmlFlags, p *page.Page, summary report.Summary) {
	if all, shown := p.Functions(); shown < all {
		a.warn("only the worst %s of %s have a timeline; raise --max-detail, or filter", text.Thousands(shown), text.Count(all, "function"))
	}
	if f.sourceDir != "" && !p.Quotes {
		a.warn("%s has none of the source files that %s names", f.sourceDir, path)
	}
	if f.baseline == "" || summary.Complete { // or else the comparison has listed the problems
		a.conclude(path, &f.in, summary)
	}
}

// megabytes is a flag that takes a size, where 0 means no limit.
type megabytes float64

func (m *megabytes) Type() string   { return "MB" }
func (m *megabytes) String() string { return fmt.Sprint(float64(*m)) }

func (m *megabytes) Set(value string) error {
	n, err := strconv.ParseFloat(strings.TrimRight(value, "MmBb"), 64)
	if err != nil || math.IsNaN(n) || n < 0 {
		return errors.New("give a number of megabytes, such as 25")
	}
	*m = megabytes(n)
	return nil
}

func (m *megabytes) bytes() int {
	if bytes := math.Round(float64(*m) * 1e6); *m > 0 && bytes < math.MaxInt {
		return int(bytes)
	}
	return math.MaxInt
}
