package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/diffview"
	"github.com/dwloc/dwloc/internal/collector"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
)

type diffFlags struct {
	in                  inputFlags
	out                 outputFlags
	metric              choice
	minChange, maxDrop  points
	maxRegressions, top uint
}

var diffMetrics = []string{string(diff.Lines), string(diff.Bits), string(diff.Defined), string(diff.Live), string(diff.Stepping)}

func newDiffCommand(a *app) *cobra.Command {
	f := diffFlags{minChange: diff.DefaultMinChange}
	cmd := &cobra.Command{
		Use:   "diff OLD NEW",
		Short: "List the variables that got worse between two builds",
		Long: `List the variables that got worse, or better, between two builds of one program, worst first.

OLD and NEW are binaries, or reports saved with "dwloc report --lines". Source variables are
matched, each with all its inlined and out-of-line instances, and compared on the source lines
that both builds have code for. --function and --variable add the two maps, side by side.

OLD and NEW may be two directories. Their files are paired by path, then by soname; the counts
are sums over the pairs, and the gates apply to the whole.`,
		Example: `  dwloc diff gcc-11/app gcc-12/app
  dwloc diff build-old/ build-new/ --max-drop 0.5
  dwloc diff app-O0 app-O2                       # what optimisation cost
  dwloc diff old new --reference app-O0          # losses on live lines first
  dwloc diff old new --reference app-O0 --metric live --max-drop 0.5
  dwloc diff old new --function '^parse$' --variable '^token$'
  dwloc diff baseline.jsonl.zst app --max-drop 0.5 --max-regressions 10
  dwloc diff old new --format markdown -o comment.md`,
		Args: arguments("OLD", "NEW"),
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := a.compare(args[0], args[1], &f)
			if err != nil {
				return err
			}
			err = a.write(f.out, func(w io.Writer, style console.Style) error {
				a.progress.Clear()
				return diffview.Write(w, result, f.out.format.value, int(min(f.top, math.MaxInt32)), style)
			})
			a.judge(result, &f, cmd.Flags().Changed("max-drop"), cmd.Flags().Changed("max-regressions"))
			return err
		},
	}
	f.in.register(cmd)
	f.in.registerReference(cmd)
	f.in.registerExclude(cmd)
	f.out.register(cmd, diffview.Formats()...)
	f.metric.register(cmd, "metric", "what to average coverage over", diffMetrics...)
	flags := cmd.Flags()
	flags.Var(&f.minChange, "min-change", "list changes of less than `POINTS` apart, and count them as no regression")
	flags.Var(&f.maxDrop, "max-drop", "exit 1 if the overall figure falls by more than `POINTS`")
	flags.UintVar(&f.maxRegressions, "max-regressions", 0, "exit 1 if more than `N` variables regressed or were lost")
	flags.UintVar(&f.top, "top", 20, "in text and Markdown, show the worst `N` changes; 0 shows all")
	flags.BoolVar(&f.in.options.NoEntryValues, "no-entry-values", false, "score without locations that need an entry value")
	return cmd
}

// points is a flag that takes percentage points.
type points float64

func (p *points) Type() string   { return "POINTS" }
func (p *points) String() string { return strconv.FormatFloat(float64(*p), 'f', -1, 64) }

func (p *points) Set(value string) error {
	n, err := strconv.ParseFloat(strings.TrimSuffix(value, "%"), 64)
	if err != nil || !(n >= 0 && n <= 100) {
		return errors.New("give percentage points from 0 to 100, such as 0.5")
	}
	*p = points(n)
	return nil
}

func (a *app) compare(oldPath, newPath string, f *diffFlags) (*diff.Result, error) {
	in, asked := f.in, &f.in.options
	options := diff.Options{
		Metric: diff.Metric(f.metric.value), MinChange: float64(f.minChange),
		Variable: asked.Variable, File: asked.File, Kinds: asked.Kinds, Maps: asked.Variable != nil || asked.Function != nil,
	}
	in.options.Variable, in.options.File, in.options.Kinds = nil, nil, nil
	in.options.Lines = true
	compare := a.compareFiles
	if isDirectory(oldPath) || isDirectory(newPath) {
		compare = a.compareTrees
	}
	result, err := compare(oldPath, newPath, &in, options)
	var mismatch *diff.SettingsError
	if errors.Is(err, diff.ErrNoReference) {
		return nil, fmt.Errorf("--metric %s needs --reference and the binaries, or reports that were saved with it", f.metric.value)
	}
	if errors.As(err, &mismatch) {
		return nil, errors.New(adviseOnSettings(mismatch))
	}
	if err != nil {
		return nil, err
	}
	for _, side := range []*diff.Side{&result.Old, &result.New} {
		if side.SavedWithoutLines { // the library's note cannot name the flag
			result.Notes[0] = side.Path + " was saved without --lines, so the metric is bits, not lines"
		}
	}
	return result, nil
}

func (a *app) compareFiles(oldPath, newPath string, in *inputFlags, options diff.Options) (*diff.Result, error) {
	collector.ExpectGrowth(!a.inTree) // or else the room would grow with the number of files
	var inputs []diff.Input
	for _, path := range []string{oldPath, newPath} {
		r, err := a.open(path, in)
		if err != nil {
			return nil, err
		}
		defer r.Close()
		inputs = append(inputs, diff.Input{Path: path, Report: r, Done: func() {
			a.conclude(path, in, r.Summary())
			_ = r.Close() // its sections take as much memory as what is kept of it
		}})
	}
	return diff.Compare(inputs[0], inputs[1], options)
}

// adviseOnSettings words the error in terms of flags, and says how to put it right.
func adviseOnSettings(e *diff.SettingsError) string {
	flag := "--" + strings.ReplaceAll(e.Setting, "_", "-")
	spell := func(value string) string {
		switch value {
		case "":
			return "no " + flag
		case "true":
			return flag
		}
		return flag + " '" + value + "'"
	}
	advice := "save both with the same options"
	if (e.Old == "" || e.New == "") && flag != "--pc" {
		advice = "add " + spell(cmp.Or(e.Old, e.New)) + " to this command, or " + advice
	}
	return fmt.Sprintf("the two sides were made with different filters or options: %s has %s, and %s has %s; %s",
		e.OldPath, spell(e.Old), e.NewPath, spell(e.New), advice)
}

// judge applies the gates. With nothing to compare they fail, or a wrong path would pass for ever.
func (a *app) judge(r *diff.Result, f *diffFlags, gateDrop, gateRegressions bool) {
	if f.out.format.value != "text" || f.out.path != "" {
		for _, note := range r.Notes {
			a.warn("%s", note)
		}
	}
	if !r.Compared() {
		a.warn("no variable can be compared: %s", whyNothing(r, &f.in.options))
		if gateDrop || gateRegressions {
			a.failGate("a gate cannot pass with nothing to compare")
		}
	}
	if gateDrop && -r.Delta > float64(f.maxDrop) {
		a.failGate("coverage fell by %v points, from %v%% to %v%%; --max-drop allows %s%s",
			-r.Delta, r.Old.Percent, r.New.Percent, &f.maxDrop, largestCause(r))
	}
	if gateRegressions && uint(r.Regressions()) > f.maxRegressions {
		a.failGate("%s got worse; --max-regressions allows %d; the worst is %s",
			text.Count(r.Regressions(), "variable"), f.maxRegressions, diffview.DescribeChange(r.Changes[0], diffview.Backquoted))
	}
}

func largestCause(r *diff.Result) string {
	if loss := r.SteppingCause; r.Metric == diff.Stepping && loss != nil {
		return fmt.Sprintf("; the largest cause is `%s` in %s, which lost %s to step on", loss.Function, loss.File, text.Count(loss.Lines, "line"))
	}
	if r.Metric == diff.Stepping {
		return "; no function lost a line, but the builds have code for different functions"
	}
	if len(r.Causes) == 0 {
		return ""
	}
	return "; the largest cause is " + diffview.DescribeCause(&r.Causes[0], diffview.Backquoted)
}

func whyNothing(r *diff.Result, o *report.Options) string {
	switch {
	case r.Binaries != nil && len(r.Binaries) == 0:
		return "no file has a partner with the same path or soname"
	case r.Counts.NotCompared > 0 && (r.Metric == diff.Live || r.Metric == diff.Defined):
		return fmt.Sprintf("none is %s on a line that both builds have code for", r.Metric)
	case r.Counts.NotCompared > 0:
		return "the builds have code for different lines; try --metric bits"
	case o.Function != nil || o.Variable != nil || o.Unit != nil || o.File != nil || len(o.Kinds) > 0:
		return "none that matches the filters is in a function that both builds have"
	}
	return fmt.Sprintf("are %s and %s builds of one program?", r.Old.Path, r.New.Path)
}
