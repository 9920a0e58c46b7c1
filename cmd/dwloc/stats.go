package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/statsview"
	"github.com/dwloc/dwloc/internal/collector"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/stats"
)

// statsFlags are the flags of dwloc stats.
type statsFlags struct {
	in        inputFlags
	out       outputFlags
	by        choice
	top       int
	topGiven  bool
	labels    statsview.Labels
	metric    choice
	failUnder threshold
}

// gatedFigure is a figure that --fail-under can hold to a threshold.
type gatedFigure struct {
	metric, title  string
	needsReference bool
	of             func(*report.Totals) *float64 // nil if there is nothing to average
}

var gatedFigures = []gatedFigure{
	{"bits", "bit", false, func(t *report.Totals) *float64 { return &t.BitPercent }},
	{"lines", "line", false, func(t *report.Totals) *float64 { return t.LinePercent }},
	{"defined", "defined", true, func(t *report.Totals) *float64 { return t.DefinedPercent }},
	{"live", "live", true, func(t *report.Totals) *float64 { return t.LivePercent }},
	{"stepping", "stepping", true, func(t *report.Totals) *float64 { return t.SteppingPercent }},
}

func (f *statsFlags) gated() gatedFigure {
	return gatedFigures[slices.IndexFunc(gatedFigures, func(g gatedFigure) bool { return g.metric == f.metric.value })]
}

// threshold is a flag that takes a percentage.
type threshold float64

func (t *threshold) Type() string   { return "PERCENT" }
func (t *threshold) String() string { return strconv.FormatFloat(float64(*t), 'f', -1, 64) }

func (t *threshold) Set(value string) error {
	percent, err := strconv.ParseFloat(strings.TrimSuffix(value, "%"), 64)
	inRange := percent >= 0 && percent <= 100 // false for NaN
	if err != nil || !inRange {
		return errors.New("give a number from 0 to 100")
	}
	*t = threshold(percent)
	return nil
}

func newStatsCommand(a *app) *cobra.Command {
	var f statsFlags
	cmd := &cobra.Command{
		Use:   "stats BINARY...",
		Short: "Say how much of all parameters and locals has a location",
		Long: `Say how much of all parameters and locals has a location. BINARY may also be a saved
report or a directory; several give the figures of each, and their total.

  bits    the share of data bits with a location, over all bytes of code in scope
  bytes   the share of those bytes at which any data bit has one, which LLVM measures
  mean    the mean of "bits" over variables, so that small scopes count too
  lines   like "bits", but over source lines, which compare better between compilers

With --reference, an unoptimised build of the same source:

  defined   like "lines", but only over those where the variable has been set
  live      only over those where the program still needs its value
  stepping  the share of the reference's lines at which this build can still stop

Padding, statics, globals and code that the linker discarded do not count. A variable that
the compiler dropped does.`,
		Example: `  dwloc stats a.out
  dwloc stats a.out --by function --top 10     # where most is lost
  dwloc stats --lines gcc.out clang.out        # two compilers, side by side
  dwloc stats a.out --reference a.out-O0       # which gaps matter
  dwloc stats build/ --fail-under 65           # every binary below, as a CI gate
  dwloc stats shard-*.jsonl --format json      # the sum of saved reports
  dwloc stats a.out --format prometheus --label compiler=gcc-14
  dwloc stats a.out --format llvm              # in place of llvm-dwarfdump --statistics`,
		Args: func(cmd *cobra.Command, args []string) error {
			return arguments("BINARY")(cmd, args[:min(len(args), 1)])
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			f.topGiven = cmd.Flags().Changed("top")
			options, err := f.options()
			if err != nil {
				return err
			}
			return a.stats(args, options, &f)
		},
	}
	f.in.register(cmd)
	f.in.registerReference(cmd)
	f.in.registerExclude(cmd)
	f.out.register(cmd, "text", "json", "yaml", "csv", "llvm", "github", "benchfmt", "prometheus")
	f.by.register(cmd, "by", "list where most is lost, by", "unit", "file", "function", "variable")
	flags, o := cmd.Flags(), &f.in.options
	// Unlike other choices, --by has no default.
	f.by.value = ""
	flags.Lookup("by").DefValue = ""
	flags.IntVar(&f.top, "top", 0, "with --by or --reference, list the worst `N`; 0 lists all (default: 20 as text, otherwise all)")
	flags.BoolVar(&o.Lines, "lines", false, "add coverage by source line")
	flags.BoolVar(&o.NoEntryValues, "no-entry-values", false, "score without locations that need an entry value")
	flags.Var(&f.labels, "label", "tag the run with, say, its compiler or commit (repeatable)")
	flags.Var(&f.failUnder, "fail-under", "exit 1 if the figure of --metric is lower than this")
	var metrics []string
	for _, g := range gatedFigures {
		metrics = append(metrics, g.metric)
	}
	f.metric.register(cmd, "metric", "the figure that --fail-under holds", metrics...)
	return cmd
}

func (f *statsFlags) options() (stats.Options, error) {
	const screenful = 20
	o := stats.Options{Report: f.in.options, By: stats.Grouping(f.by.value), Top: f.top, Labels: f.labels, Exclude: f.in.exclude}
	o.Report.Lines = o.Report.Lines || f.metric.value == "lines"
	format := f.out.format.value
	switch {
	case f.top < 0:
		return o, fmt.Errorf("--top is %d, and cannot be negative", f.top)
	case o.By != stats.Ungrouped && !slices.Contains([]string{"text", "json", "yaml", "csv"}, format):
		return o, fmt.Errorf("--format %s has no place for --by; use text, json, yaml or csv", format)
	case !f.topGiven && format == "text":
		o.Top = screenful
	}
	return o, nil
}

func (a *app) stats(paths []string, options stats.Options, f *statsFlags) error {
	collector.AllowMore()
	open, err := a.opener(&f.in)
	if err != nil {
		return err
	}
	if err := a.serveDirectories(paths, &f.in); err != nil {
		return err
	}
	options.Report.Opcodes = f.in.options.Opcodes
	options.Progress = a.progress.Update
	options.Open = open
	result, err := stats.Measure(paths, options)
	if mismatch, ok := errors.AsType[*stats.MismatchError](err); ok {
		return fmt.Errorf("%s and %s cannot be added up: they differ in --no-entry-values or --overlap", mismatch.First, mismatch.Second)
	}
	if err != nil {
		return err
	}
	if err := f.checkAgainst(result); err != nil {
		return err
	}
	err = a.write(f.out, func(w io.Writer, style console.Style) error {
		return statsview.Write(w, result, f.out.format.value, style)
	})
	if err != nil {
		return err
	}
	a.concludeStats(result, &f.in)
	gated := f.gated()
	if percent := gated.of(&result.Totals); percent == nil && f.failUnder > 0 {
		a.failGate("there is no %s coverage to hold to the %s%% of --fail-under", gated.title, &f.failUnder)
	} else if percent != nil && *percent < float64(f.failUnder) {
		a.failGate("%s coverage is %v%%, under the %s%% of --fail-under", gated.title, *percent, &f.failUnder)
	}
	return nil
}

// checkAgainst refuses the flags that need a reference. A saved report may bring its own, so this must wait for the result.
func (f *statsFlags) checkAgainst(result *stats.Result) error {
	switch {
	case result.Options.Reference:
	case f.gated().needsReference:
		return fmt.Errorf("--metric %s needs --reference, or reports that were all saved with it", f.metric.value)
	case f.topGiven && result.By == stats.Ungrouped:
		return errors.New("--top needs --by unit, file, function or variable, or --reference")
	}
	return nil
}

// concludeStats warns of what the total leaves out or counts twice, and sets the exit code.
func (a *app) concludeStats(result *stats.Result, in *inputFlags) {
	var variables uint64
	for i := range result.Binaries {
		variables += result.Binaries[i].Summary.Variables
	}
	for i := range result.Binaries {
		// Among many inputs, it is no news that one has no variable to show.
		b := &result.Binaries[i]
		if !b.Complete || variables == 0 || !b.Summary.InvalidExpressions.IsZero() {
			a.conclude(b.Path, in, b.Summary)
		} else {
			a.concludeReference(b.Path, in, &b.Summary)
		}
		if b.MetricVersion < stats.MetricVersion {
			a.warn("%s was saved under metric version %d, not %d; save it again to compare its figures", b.Path, b.MetricVersion, stats.MetricVersion)
		}
	}
	if variables > 0 && result.Totals.Variables == 0 {
		a.warn("there are only statics and globals, which do not count in coverage")
	}
	a.warnOfSkipped(result.Skipped)
	var duplicates []string
	for _, pair := range result.Duplicates() {
		duplicates = append(duplicates, pair[0]+" and "+pair[1])
	}
	if len(duplicates) > 0 {
		a.warn("the total counts the same build twice: %s", firstFew(duplicates))
	}
}

func firstFew(items []string) string {
	const few = 3
	if more := len(items) - few; more > 0 {
		items = append(items[:few:few], text.Thousands(more)+" more")
	}
	return strings.Join(items, ", ")
}
