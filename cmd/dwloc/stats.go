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
	labels    statsview.Labels
	failUnder threshold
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

Padding, statics, globals and code that the linker discarded do not count. A variable that
the compiler dropped does.`,
		Example: `  dwloc stats a.out
  dwloc stats a.out --by function --top 10     # where most is lost
  dwloc stats --lines gcc.out clang.out        # two compilers, side by side
  dwloc stats build/ --fail-under 65           # every binary below, as a CI gate
  dwloc stats shard-*.jsonl --format json      # the sum of saved reports
  dwloc stats a.out --format prometheus --label compiler=gcc-14
  dwloc stats a.out --format llvm              # in place of llvm-dwarfdump --statistics`,
		Args: func(cmd *cobra.Command, args []string) error {
			return arguments("BINARY")(cmd, args[:min(len(args), 1)])
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			options, err := f.options(cmd.Flags().Changed("top"))
			if err != nil {
				return err
			}
			return a.stats(args, options, &f)
		},
	}
	f.in.register(cmd)
	f.out.register(cmd, "text", "json", "yaml", "csv", "llvm", "github", "benchfmt", "prometheus")
	f.by.register(cmd, "by", "list where most is lost, by", "unit", "file", "function", "variable")
	flags, o := cmd.Flags(), &f.in.options
	// Unlike other choices, --by has no default.
	f.by.value = ""
	flags.Lookup("by").DefValue = ""
	flags.IntVar(&f.top, "top", 0, "with --by, list `N` of them; 0 lists all (default: 20 as text, otherwise all)")
	flags.BoolVar(&o.Lines, "lines", false, "add coverage by source line")
	flags.BoolVar(&o.NoEntryValues, "no-entry-values", false, "score without locations that need an entry value")
	flags.Var(&f.labels, "label", "tag the run with, say, its compiler or commit (repeatable)")
	flags.Var(&f.failUnder, "fail-under", "exit 1 if bit coverage is lower than this")
	return cmd
}

func (f *statsFlags) options(topGiven bool) (stats.Options, error) {
	const screenful = 20
	o := stats.Options{Report: f.in.options, By: stats.Grouping(f.by.value), Top: f.top, Labels: f.labels}
	format := f.out.format.value
	switch {
	case f.top < 0:
		return o, fmt.Errorf("--top is %d, and cannot be negative", f.top)
	case topGiven && o.By == stats.Ungrouped:
		return o, errors.New("--top needs --by unit, file, function or variable")
	case o.By != stats.Ungrouped && !slices.Contains([]string{"text", "json", "yaml", "csv"}, format):
		return o, fmt.Errorf("--format %s has no place for --by; use text, json, yaml or csv", format)
	case !topGiven && format == "text":
		o.Top = screenful
	}
	return o, nil
}

func (a *app) stats(paths []string, options stats.Options, f *statsFlags) error {
	options.Progress = a.progress.Update
	options.Open = func(path string, forFile report.Options) (*report.Report, error) {
		in := f.in
		in.options = forFile
		return a.open(path, &in)
	}
	result, err := stats.Measure(paths, options)
	if mismatch, ok := errors.AsType[*stats.MismatchError](err); ok {
		return fmt.Errorf("%s and %s cannot be added up: they differ in --no-entry-values or --overlap", mismatch.First, mismatch.Second)
	}
	if err != nil {
		return err
	}
	err = a.write(f.out, func(w io.Writer, style console.Style) error {
		return statsview.Write(w, result, f.out.format.value, style)
	})
	if err != nil {
		return err
	}
	a.concludeStats(result, &f.in)
	if percent := result.Totals.BitPercent; percent < float64(f.failUnder) {
		a.failGate("bit coverage is %v%%, under the %s%% of --fail-under", percent, &f.failUnder)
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
		if b := &result.Binaries[i]; !b.Complete || variables == 0 {
			a.conclude(b.Path, in, b.Summary)
		}
	}
	if variables > 0 && result.Totals.Variables == 0 {
		a.warn("there are only statics and globals, which do not count in coverage")
	}
	var stripped []string
	for _, file := range result.Skipped {
		if file.Unreadable {
			a.warn("%s", file.Reason)
			a.outcome = exitIncomplete
		} else {
			stripped = append(stripped, file.Path)
		}
	}
	if len(stripped) > 0 {
		a.warn("skipped %s with no debug information: %s", text.Count(len(stripped), "file"), firstFew(stripped))
	}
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
