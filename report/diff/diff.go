// Package diff finds the variables whose debug information got worse, or better, between two builds
// of one program.
//
// [Compare] pairs the files, functions, lines and source variables of two reports. It measures each
// variable over all its instances, inlined ones included, on the lines that both builds have code for.
// [CompareTrees] does so for two directories.
package diff

import (
	"cmp"
	"fmt"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// Input is one of the two builds.
type Input struct {
	// Path names the build in the result and in errors.
	Path string
	// Report is of a binary, or a saved one. Open it with the default Detail, and with Lines for the
	// metric [Lines]. Filter by variable, file and kind in [Options], not in the report, since matching
	// needs all of a function's variables.
	Report *report.Report
	// Done, if not nil, is called as soon as Report has been read to its end. Closing the report
	// there frees its memory before the other is read.
	Done func()
}

// Compare reads two reports and compares them. It closes neither, and the result outlives both.
// If they were made with different filters or options, the error is a [*SettingsError].
func Compare(older, newer Input, options Options) (*Result, error) {
	c, err := compare(older, newer, &options)
	if err != nil {
		return nil, err
	}
	return c.conclude()
}

func newComparison(options *Options) (*comparison, error) {
	r := &Result{Schema: Schema, Metric: cmp.Or(options.Metric, Lines), MinChange: options.MinChange, Changes: []*Change{}, Minor: []*Change{}, Complete: true}
	if r.Metric != Lines && r.Metric != Bits && !r.Metric.needsReference() {
		return nil, fmt.Errorf("unknown metric %q", r.Metric)
	}
	if !options.wantsKind(report.Parameter) && !options.wantsKind(report.Local) {
		r.Metric = Bits // statics and globals have no lines
	}
	return &comparison{options: options, result: r, hasLines: true}, nil
}

func compare(older, newer Input, options *Options) (*comparison, error) {
	if err := options.checkSettings(older, newer); err != nil {
		return nil, err
	}
	c, err := newComparison(options)
	if err != nil {
		return nil, err
	}
	r := c.result
	c.hasStates = hasStates(older, newer)
	if r.Metric.needsReference() && !c.hasStates {
		return nil, ErrNoReference
	}
	c.bridged = older.Report.Header().MetricVersion != newer.Report.Header().MetricVersion
	oldBuild, err := c.read(older, &r.Old)
	if err != nil {
		return nil, err
	}
	newBuild, err := c.read(newer, &r.New)
	if err != nil {
		return nil, err
	}
	c.compareBuilds(oldBuild, newBuild)
	return c, nil
}

// conclude completes the result, once the overall figures are there.
func (c *comparison) conclude() (*Result, error) {
	r := c.result
	if err := c.finishStates(); err != nil {
		return nil, err
	}
	if n := r.Counts.Rescored; n > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("metric versions %d and %d score %s differently, which is not counted as a change; save the report again",
			r.Old.MetricVersion, r.New.MetricVersion, text.Count(n, "variable")))
	}
	return r, nil
}

// read reads one build and describes it in side. If it has no lines, the metric falls back to Bits.
func (c *comparison) read(in Input, side *Side) (*match.Build, error) {
	options := c.options.forMatching()
	options.Bridge, options.Lifetimes = c.bridged, c.hasStates
	build, err := match.Read(in.Report, options)
	if err != nil {
		return nil, err
	}
	header, summary := in.Report.Header(), in.Report.Summary()
	*side = Side{
		Path: text.Valid(in.Path), Arch: header.Binary.Arch, BuildID: header.Binary.BuildID, Producers: header.Binary.Producers,
		MetricVersion: header.MetricVersion, Options: header.Options, Totals: summary.Totals,
		InvalidExpressions: summary.InvalidExpressions, Problems: summary.Problems, MoreProblems: summary.MoreProblems,
	}
	c.missed.add(summary.Reference, side == &c.result.New)
	r, hasLines := c.result, summary.Totals.ScopeLines > 0
	r.Complete = r.Complete && summary.Complete
	c.hasLines = c.hasLines && hasLines
	if r.Metric.needsReference() && !hasLines && summary.Totals.Variables > 0 {
		return nil, fmt.Errorf("%s has no lines, which the metric %s needs", side.Path, r.Metric)
	}
	if r.Metric == Lines && !hasLines && summary.Totals.Variables > 0 {
		side.SavedWithoutLines = in.Report.Saved() && !header.Options.Lines
		cause := "has no line data"
		if side.SavedWithoutLines {
			cause = "was saved without its lines"
		}
		r.Metric = Bits
		r.Notes = append(r.Notes, fmt.Sprintf("%s %s, so the metric is bits, not lines", side.Path, cause))
	}
	if in.Done != nil {
		in.Done()
	}
	return build, nil
}
