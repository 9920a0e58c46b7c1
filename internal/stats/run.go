package stats

import (
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// Run gathers the figures of some inputs.
type Run struct {
	sums     Accumulator
	groups   Groups
	binaries []Binary
	skipped  []Skipped
}

// NewRun starts a run.
func NewRun(by Grouping) *Run { return &Run{groups: Groups{By: by}} }

// Detail returns what the run needs to know of each variable.
func (run *Run) Detail() report.Detail {
	if run.groups.By == Ungrouped {
		return report.CoverageOnly
	}
	return report.NamesAndCoverage
}

type partial struct {
	sums   Accumulator
	groups Groups
}

// Add passes over a report. After an error, nothing of it is counted.
func (run *Run) Add(path string, r *report.Report) error {
	by := run.groups.By
	whole := partial{groups: Groups{By: by}}
	err := report.Each(r, func(variables []report.Variable) *partial {
		p := &partial{groups: Groups{By: by}}
		for i := range variables {
			p.sums.Add(&variables[i])
			p.groups.Add(&variables[i])
		}
		return p
	}, func(p *partial) error {
		whole.sums.Merge(&p.sums)
		whole.groups.Merge(&p.groups)
		return nil
	})
	if err != nil {
		return err
	}
	run.sums.Merge(&whole.sums)
	if run.groups.Len() == 0 {
		run.groups = whole.groups
	} else {
		run.groups.Merge(&whole.groups)
	}
	header, summary := r.Header(), r.Summary() // before the pass, the header would hold it up
	run.binaries = append(run.binaries, Binary{
		Path: text.Valid(path), Arch: header.Binary.Arch, BuildID: header.Binary.BuildID, Options: header.Options,
		Complete: summary.Complete, Figures: whole.sums.Figures(), LeftOut: summary.LeftOut,
		Problems: summary.Problems, MoreProblems: summary.MoreProblems,
	})
	return nil
}

// Skip records a binary that is not counted.
func (run *Run) Skip(s Skipped) {
	s.Path, s.Reason = text.Valid(s.Path), text.Valid(s.Reason)
	run.skipped = append(run.skipped, s)
}

// Result returns the figures so far, with the top groups, or with all groups if top is 0.
func (run *Run) Result(top int, labels Labels) *Result {
	r := &Result{
		Schema: Schema, MetricVersion: MetricVersion, Labels: labels, Complete: true, Figures: run.sums.Figures(),
		By: run.groups.By, GroupCount: run.groups.Len(), Groups: run.groups.Top(top),
		Binaries: run.binaries, Skipped: run.skipped, sums: run.sums,
	}
	for i := range run.binaries {
		b := &run.binaries[i]
		r.Complete = r.Complete && b.Complete
		r.LeftOut.Add(b.LeftOut)
		if i == 0 {
			r.Options = b.Options
		}
		r.Options = shared(r.Options, b.Options)
	}
	for _, s := range run.skipped {
		r.Complete = r.Complete && !s.Unreadable
	}
	return r
}

// shared keeps the settings that two inputs agree on. Shards differ in their filters.
func shared(a, b report.Settings) report.Settings {
	return report.Settings{
		Function: same(a.Function, b.Function), Variable: same(a.Variable, b.Variable), Unit: same(a.Unit, b.Unit),
		File: same(a.File, b.File), Kind: same(a.Kind, b.Kind), PC: same(a.PC, b.PC), Overlap: same(a.Overlap, b.Overlap),
		NoEntryValues: a.NoEntryValues && b.NoEntryValues, Lines: a.Lines && b.Lines,
	}
}

func same(a, b string) string {
	if a != b {
		return ""
	}
	return a
}
