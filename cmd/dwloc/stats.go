package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/internal/console"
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
	labels    stats.Labels
	failUnder threshold
}

// threshold is a flag that takes a percentage.
type threshold float64

func (t *threshold) Type() string   { return "PERCENT" }
func (t *threshold) String() string { return strconv.FormatFloat(float64(*t), 'f', -1, 64) }

func (t *threshold) Set(value string) error {
	percent, err := strconv.ParseFloat(strings.TrimSuffix(value, "%"), 64)
	if inRange := percent >= 0 && percent <= 100; err != nil || !inRange {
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
			request, err := f.request(cmd.Flags().Changed("top"))
			if err != nil {
				return err
			}
			request.Paths = args
			return a.stats(request, &f)
		},
	}
	f.in.register(cmd)
	f.out.register(cmd, "text", "json", "yaml", "csv", "llvm", "github", "benchfmt", "prometheus")
	f.by.register(cmd, "by", "list where most is lost, by", "unit", "file", "function", "variable")
	flags, o := cmd.Flags(), &f.in.options
	f.by.value, flags.Lookup("by").DefValue = "", ""
	flags.IntVar(&f.top, "top", 0, "with --by, list `N` of them; 0 lists all (default: 20 as text, otherwise all)")
	flags.BoolVar(&o.Lines, "lines", false, "add coverage by source line")
	flags.BoolVar(&o.NoEntryValues, "no-entry-values", false, "score without locations that need an entry value")
	flags.Var(&f.labels, "label", "tag the run with, say, its compiler or commit (repeatable)")
	flags.Var(&f.failUnder, "fail-under", "exit 1 if bit coverage is lower than this")
	return cmd
}

func (f *statsFlags) request(topGiven bool) (stats.Request, error) {
	const screenful = 20
	r, format := stats.Request{By: stats.Grouping(f.by.value), Top: f.top, Labels: f.labels}, f.out.format.value
	switch {
	case f.top < 0:
		return r, fmt.Errorf("--top is %d, and cannot be negative", f.top)
	case topGiven && r.By == stats.Ungrouped:
		return r, errors.New("--top needs --by unit, file, function or variable")
	case r.By != stats.Ungrouped && !slices.Contains([]string{"text", "json", "yaml", "csv"}, format):
		return r, fmt.Errorf("--format %s has no place for --by; use text, json, yaml or csv", format)
	case !topGiven && format == "text":
		r.Top = screenful
	}
	return r, nil
}

func (a *app) stats(request stats.Request, f *statsFlags) error {
	f.in.options.Detail = request.By.Detail()
	request.Open = func(path string, from, to float64) (*report.Report, error) {
		f.in.options.Progress = func(share float64) { a.progress.Update(path, from+share*(to-from)) }
		return a.open(path, &f.in)
	}
	result, err := stats.Measure(request)
	if err != nil {
		return err
	}
	err = a.write(f.out, func(w io.Writer, style console.Style) error { return result.Write(w, f.out.format.value, style) })
	if err != nil {
		return err
	}
	a.concludeStats(result, &f.in)
	if percent := result.Totals.BitPercent; percent < float64(f.failUnder) {
		a.failGate("bit coverage is %v%%, under the %s%% of --fail-under", percent, &f.failUnder)
	}
	return nil
}

// concludeStats warns of whatever makes the total other than it seems.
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
	var twins []string
	for _, pair := range result.Twins() {
		twins = append(twins, pair[0]+" and "+pair[1])
	}
	if len(twins) > 0 {
		a.warn("the total counts the same build twice: %s", firstFew(twins))
	}
}

func firstFew(items []string) string {
	const few = 3
	if more := len(items) - few; more > 0 {
		items = append(items[:few:few], text.Thousands(more)+" more")
	}
	return strings.Join(items, ", ")
}
