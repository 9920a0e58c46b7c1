// Package stats adds the variables of reports up into coverage figures: how much of all parameters
// and locals has a location. [Measure] does so for files and directories. docs/metrics.md defines
// the figures.
package stats

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/inputs"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/reference"
	"github.com/dwloc/dwloc/report/tree"
)

// Options says how to measure. The zero value gives the totals of every variable.
type Options struct {
	// Report selects the variables and says how to read them. Measure sets its Detail, and its
	// Progress if the one below is set.
	Report report.Options
	// Exclude, if set, leaves out the files of a directory whose paths below it match.
	Exclude *regexp.Regexp
	// By groups the variables, to show where most is lost.
	By Grouping
	// Top is the number of groups, and of live gaps, to keep; 0 keeps all.
	Top int
	// Labels tag the result with, say, its compiler or commit.
	Labels map[string]string
	// Progress, if set, is told which file is being read and what share of the whole run is done.
	Progress func(path string, share float64)
	// Open, if set, is called for each file in place of [report.Open]. Measure closes the report.
	Open func(path string, options report.Options) (*report.Report, error)
}

// MismatchError says that two inputs cannot be added up, because they were scored by different rules.
// It arises with saved reports, which keep the options that they were made with.
type MismatchError struct {
	// First and Second are the paths of the inputs.
	First, Second string
}

func (e *MismatchError) Error() string {
	return fmt.Sprintf("%s and %s cannot be added up: they treat entry values or overlapping entries differently", e.First, e.Second)
}

// run holds what one call of Measure has added up so far.
type run struct {
	Options
	total      Accumulator
	seen       inputs.Set
	binaries   []Binary
	skipped    []Skipped
	otherFiles uint64
}

// Measure adds up binaries, saved reports and directories of those. An input that cannot be read
// makes the result incomplete; it is an error if none can, or if one that is named has other source
// than the reference.
func Measure(paths []string, options Options) (*Result, error) {
	switch options.By {
	case Ungrouped, ByUnit, ByFile, ByFunction, ByVariable:
	default:
		return nil, fmt.Errorf("cannot group by %q", options.By)
	}
	if len(paths) == 0 {
		return nil, errors.New("there is no input to measure")
	}
	files, err := inputs.Find(paths, options.Exclude)
	if err != nil {
		return nil, err
	}
	if options.Open == nil {
		options.Open = report.Open
	}
	r := &run{Options: options, total: Accumulator{By: options.By}, seen: inputs.Set{}}
	r.passOverExcluded(paths)
	var failures []error
	for i, file := range files {
		err := r.add(file, r.reportOptions(file.Path, i, len(files)))
		switch {
		case err == nil:
		case file.InDirectory && errors.Is(err, elfdw.ErrNotELF):
			r.otherFiles++
		case !file.InDirectory && errors.Is(err, reference.ErrOtherSource):
			return nil, err
		default:
			failures = append(failures, err)
			stripped := file.InDirectory && errors.Is(err, elfdw.ErrNoDebugInfo)
			r.skipped = append(r.skipped, Skipped{Path: text.Valid(file.Path), Reason: text.Valid(err.Error()), Unreadable: !stripped})
		}
	}
	if len(r.binaries) == 0 {
		return nil, nothingToMeasure(paths, failures)
	}
	return r.finish()
}

// passOverExcluded keeps a binary that is excluded from being counted through a link or its debug file.
func (r *run) passOverExcluded(paths []string) {
	if r.Exclude == nil {
		return
	}
	for _, path := range paths {
		files, err := tree.Scan(path, nil)
		if err != nil {
			continue // Reading it will say what is wrong.
		}
		for _, f := range files.Files {
			if f.Path != path && r.Exclude.MatchString(f.Name) {
				r.seen.Add(f.Path)
				r.seen.Add(cmp.Or(f.DebugPath, f.Path))
			}
		}
	}
}

func nothingToMeasure(paths []string, failures []error) error {
	if len(failures) == 0 {
		return fmt.Errorf("%s: found no ELF file or saved report", strings.Join(paths, ", "))
	}
	return inputs.JoinFailures(failures)
}

// reportOptions returns the options for one file, which has an index among count files.
func (r *run) reportOptions(path string, index, count int) report.Options {
	options := r.Report
	options.Detail = r.By.detail()
	if r.Progress != nil {
		options.Progress = func(share float64) { r.Progress(path, (float64(index)+share)/float64(count)) }
	}
	return options
}

// add counts all of an input or, after an error, none of it. A file that was found in a directory
// is passed over if it, or its separate debug file, has been counted already.
func (r *run) add(file inputs.File, options report.Options) error {
	if file.Err != nil {
		return file.Err
	}
	isNew := r.seen.Add(file.Path)
	if !isNew && file.InDirectory {
		return nil
	}
	source, err := r.Open(file.Path, options)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }() // It was only read.
	sums := Accumulator{By: r.By}
	err = report.Stream(source, r.newBatch, func(b *batch) error {
		sums.Merge(&b.sums)
		return nil
	})
	if err != nil {
		return err
	}
	// The header is slow to work out before the pass, and cheap after it.
	header, summary := source.Header(), source.Summary()
	if header.Binary.DebugPath != "" && !source.Saved() {
		isNew := r.seen.Add(header.Binary.DebugPath)
		if !isNew && file.InDirectory {
			return nil
		}
	}
	var matched *report.ReferenceSummary
	if summary.Reference != nil {
		sums.AddStepping(summary.Reference.Stepping)
		matched = new(*summary.Reference)
		matched.Stepping = nil
	}
	r.total.Merge(&sums)
	r.binaries = append(r.binaries, Binary{
		Name: file.Name, Path: text.Valid(file.Path), Arch: header.Binary.Arch, BuildID: header.Binary.BuildID,
		Options: header.Options, Complete: summary.Complete, Figures: sums.Figures(), LeftOut: summary.LeftOut,
		Problems: summary.Problems, MoreProblems: summary.MoreProblems, Summary: summary,
		MetricVersion: header.MetricVersion, Reference: matched, InvalidExpressions: summary.InvalidExpressions,
	})
	return nil
}

// batch is the [report.Collector] that adds up one unit. No figure depends on the numbers of twins.
type batch struct{ sums Accumulator }

func (r *run) newBatch() *batch { return &batch{Accumulator{By: r.By}} }

func (b *batch) Add(v *report.Variable, _ int, _ bool) { b.sums.Add(v) }
func (b *batch) SetTwins(func(int) int)                {}

func (r *run) finish() (*Result, error) {
	first := &r.binaries[0]
	result := &Result{
		Schema: Schema, MetricVersion: first.MetricVersion, Labels: r.Labels, Options: first.Options, Complete: true,
		Figures: r.total.Figures(), ByBytes: r.total.byteFigures(),
		By: r.By, GroupCount: len(r.total.groups.sums), Groups: r.total.Groups(r.Top),
		Binaries: r.binaries, Skipped: r.skipped, OtherFiles: r.otherFiles,
	}
	for i := range result.Binaries {
		b := &result.Binaries[i]
		if b.Options.NoEntryValues != first.Options.NoEntryValues || b.Options.Overlap != first.Options.Overlap {
			return nil, &MismatchError{First: first.Path, Second: b.Path}
		}
		result.Complete = result.Complete && b.Complete
		result.Options = commonSettings(result.Options, b.Options)
		result.MetricVersion = min(result.MetricVersion, b.MetricVersion)
		result.LeftOut.Add(b.LeftOut)
	}
	for _, s := range result.Skipped {
		result.Complete = result.Complete && !s.Unreadable
	}
	if result.Options.Reference {
		result.LiveGaps, result.LiveGapCount = r.total.LiveGaps(r.Top)
	}
	result.dropPartial()
	return result, nil
}

// commonSettings keeps the settings that two inputs agree on. Shards differ in their filters.
func commonSettings(a, b report.Settings) report.Settings {
	same := func(x, y string) string {
		if x != y {
			return ""
		}
		return x
	}
	return report.Settings{
		Function: same(a.Function, b.Function), Variable: same(a.Variable, b.Variable), Unit: same(a.Unit, b.Unit),
		File: same(a.File, b.File), Kind: same(a.Kind, b.Kind), PC: same(a.PC, b.PC),
		Overlap: a.Overlap, NoEntryValues: a.NoEntryValues, Lines: a.Lines && b.Lines, Reference: a.Reference && b.Reference,
	}
}
