package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/findingview"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/repository"
	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
)

// checkFlags are the flags of dwloc check, which dwloc verify has too.
type checkFlags struct {
	in           inputFlags
	out          outputFlags
	only, ignore []string
	baseline     string
	failOn       choice
	top          int
	sourceDir    string
}

func newCheckCommand(a *app) *cobra.Command {
	var f checkFlags
	cmd := &cobra.Command{
		Use:   "check BINARY",
		Short: "Find variable locations that cannot be true",
		Long: "Find variable locations that cannot be true. The exit code is 1 if there are errors.\n" +
			"BINARY may be a directory, which stands for every binary below it.\n\nRules:\n" + ruleTable(check.Rules()),
		Example: `  dwloc check a.out
  dwloc check build/
  dwloc check a.out --rule clobbered-by-call --top 0
  dwloc check a.out --ignore note --format sarif -o dwloc.sarif
  dwloc check a.out --format json -o known.json --fail-on never
  dwloc check a.out --baseline known.json      # fail only on new errors`,
		Args: arguments("BINARY"),
		RunE: func(_ *cobra.Command, args []string) error { return a.check(args[0], &f) },
	}
	f.register(cmd, check.Rules())
	f.in.registerExclude(cmd)
	return cmd
}

func (f *checkFlags) register(cmd *cobra.Command, rules []check.Rule) {
	f.in.register(cmd)
	f.out.register(cmd, "text", "yaml", "json", "sarif")
	f.failOn.register(cmd, "fail-on", "the least severity that exits 1", "error", "warning", "note", "never")
	flags := cmd.Flags()
	flags.StringSliceVar(&f.only, "rule", nil, "run only these `RULES`, or those of a severity, with commas between")
	flags.StringSliceVar(&f.ignore, "ignore", nil, "leave out these `RULES`, or those of a severity")
	flags.StringVar(&f.baseline, "baseline", "", "leave out the findings in `FILE`, an earlier result in JSON, YAML or SARIF")
	flags.IntVar(&f.top, "top", 5, "as text, list `N` findings of each rule; 0 lists all")
	flags.StringVar(&f.sourceDir, "source-dir", "", "in SARIF, give paths from `DIR` (default: the root of the repository that you are in)")
	completeWith(cmd, "rule", ruleNames(rules))
	completeWith(cmd, "ignore", ruleNames(rules))
}

// checkout is the source that the paths in SARIF refer to.
func (f *checkFlags) checkout() *repository.Checkout {
	if f.sourceDir == "" {
		return repository.Current()
	}
	return repository.At(f.sourceDir)
}

func ruleNames(rules []check.Rule) []string {
	var names []string
	for _, rule := range rules {
		names = append(names, rule.Name)
	}
	return names
}

func ruleTable(rules []check.Rule) string {
	var lines []string
	for _, rule := range rules {
		lines = append(lines, fmt.Sprintf("  %-25s  %-7s  %s", rule.Name, rule.Severity, rule.Summary))
	}
	return strings.Join(lines, "\n")
}

// openWithEvidence opens an input for a command that needs the code and the lists as they are encoded.
func (a *app) openWithEvidence(path string, in *inputFlags) (*report.Report, error) {
	in.options.Evidence = true
	r, err := a.open(path, in)
	if err == nil && r.Saved() {
		_ = r.Close() // nothing was written
		return nil, fmt.Errorf("%s is a saved report, which has no code; name the binary", path)
	}
	return r, err
}

// selectRules checks the flags, and returns the rules that they leave.
func (f *checkFlags) selectRules(all []check.Rule) ([]check.Rule, error) {
	if f.top < 0 {
		return nil, fmt.Errorf("--top is %d, and cannot be negative", f.top)
	}
	if f.sourceDir != "" && !isDirectory(f.sourceDir) {
		return nil, fmt.Errorf("--source-dir: %s is no directory", f.sourceDir)
	}
	return check.SelectFrom(all, f.only, f.ignore)
}

func (a *app) check(path string, f *checkFlags) error {
	rules, err := f.selectRules(check.Rules())
	if err != nil {
		return err
	}
	baseline, err := loadBaseline(f.baseline, check.LoadBaseline, "check BINARY")
	if err != nil {
		return err
	}
	run := a.checkFile
	if isDirectory(path) {
		run = a.checkTree
	}
	result, err := run(path, &f.in, check.Options{Rules: rules})
	if err != nil {
		return err
	}
	if baseline != nil {
		result.Subtract(baseline)
	}
	if err := a.write(f.out, func(w io.Writer, style console.Style) error { return f.write(w, style, result) }); err != nil {
		return err
	}
	a.concludeCheck(path, f, result)
	return nil
}

func (a *app) checkFile(path string, in *inputFlags, options check.Options) (*check.Result, error) {
	r, err := a.openWithEvidence(path, in)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	return check.Run(r, options)
}

func (a *app) checkTree(directory string, in *inputFlags, options check.Options) (*check.Result, error) {
	open, err := a.opener(in)
	if err != nil {
		return nil, err
	}
	files, err := a.scan(directory, in)
	if err != nil {
		return nil, err
	}
	a.warnOfObjects(files)
	result, err := check.RunTree(files, check.TreeOptions{Options: options, Report: in.options, Open: open})
	a.inTree = false // what follows is about the whole
	return result, err
}

// loadBaseline returns nil if there is no --baseline.
func loadBaseline[Baseline any](path string, load func(string) (*Baseline, error), usage string) (*Baseline, error) {
	if path == "" {
		return nil, nil
	}
	baseline, err := load(path)
	if _, unreadable := errors.AsType[*fs.PathError](err); err != nil && !unreadable {
		return nil, fmt.Errorf("%w; make one with: dwloc %s --format json -o FILE", err, usage)
	}
	return baseline, err
}

func (f *checkFlags) write(w io.Writer, style console.Style, result *check.Result) error {
	switch f.out.format.value {
	case "yaml":
		return document.YAML(w, result)
	case "json":
		return document.JSON(w, result)
	case "sarif":
		return findingview.OfCheck(result).WriteSARIF(w, f.checkout())
	}
	findingview.OfCheck(result).WriteText(w, style, f.top)
	findingview.WriteCheckSummary(w, style, result)
	return nil
}

func (a *app) concludeCheck(path string, f *checkFlags, result *check.Result) {
	s, format := &result.Summary, f.out.format.value
	if format != "text" || f.out.path != "" { // otherwise the reader has just seen them
		for _, notice := range findingview.NotRunNotices(s.NotRun) {
			a.warn("%s: %s", path, notice)
		}
		for _, notice := range []string{findingview.PredatedNotice(s.Baseline), findingview.PartlyCheckedNotice(result)} {
			if notice != "" {
				a.warn("%s: %s", path, notice)
			}
		}
	}
	if format == "sarif" && len(result.Findings) > findingview.MaxSARIFResults {
		a.warn("the SARIF has only the %s gravest of %s; use --ignore, or --format json for all",
			text.Thousands(findingview.MaxSARIFResults), text.Count(len(result.Findings), "finding"))
	}
	a.warnOfSkipped(result.Skipped)
	restIsComplete := uint64(len(s.Problems))+s.MoreProblems == 0
	a.conclude(path, &f.in, report.Summary{Complete: restIsComplete, Variables: s.Variables, Problems: s.Problems, MoreProblems: s.MoreProblems})
	a.gateFindings(path, f, s.Baseline != nil, result.Count)
}

// gateFindings applies --fail-on.
func (a *app) gateFindings(path string, f *checkFlags, onlyNew bool, countAtLeast func(check.Severity) int) {
	if f.failOn.value == "never" {
		return
	}
	noun := "finding"
	if f.failOn.value == string(check.Error) {
		noun = f.failOn.value
	}
	if onlyNew {
		noun = "new " + noun
	}
	if count := countAtLeast(check.Severity(f.failOn.value)); count > 0 {
		a.failGate("%s: the check failed with %s", path, text.Count(count, noun))
	}
}
