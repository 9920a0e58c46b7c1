package stats

import (
	"slices"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/tree"
)

const (
	// Schema names the layout of a [Result].
	Schema = "dwloc.stats/1"
	// MetricVersion goes up when a definition changes, so that one binary would get other figures.
	MetricVersion = report.MetricVersion
)

// Result is the figures of one run.
type Result struct {
	Schema string `json:"schema" yaml:"schema"`
	// MetricVersion is the lowest among the inputs.
	MetricVersion int               `json:"metric_version" yaml:"metric_version"`
	Labels        map[string]string `json:"labels,omitempty" yaml:"labels,omitempty"`
	Options       report.Settings   `json:"options,omitzero" yaml:"options,omitempty"`
	// Complete tells that all of every input was read.
	Complete bool `json:"complete" yaml:"complete"`
	Figures  `yaml:",inline"`
	LeftOut  report.LeftOut `json:"left_out" yaml:"left_out"`
	// Groups are those that lose the most, out of GroupCount.
	By         Grouping `json:"by,omitempty" yaml:"by,omitempty"`
	GroupCount int      `json:"group_count,omitempty" yaml:"group_count,omitempty"`
	Groups     []Group  `json:"groups,omitempty" yaml:"groups,omitempty"`
	// LiveGaps are the variables that lose the most live lines, out of LiveGapCount. They need a reference.
	LiveGapCount int       `json:"live_gap_count,omitempty" yaml:"live_gap_count,omitempty"`
	LiveGaps     []LiveGap `json:"live_gaps,omitempty" yaml:"live_gaps,omitempty"`
	Binaries     []Binary  `json:"binaries" yaml:"binaries"`
	Skipped      []Skipped `json:"skipped,omitempty" yaml:"skipped,omitempty"`
	// OtherFiles counts those in directories that are neither ELF nor a saved report.
	OtherFiles uint64 `json:"other_files,omitempty" yaml:"other_files,omitempty"`
	// ByBytes is for comparing with LLVM. It is no part of the saved form.
	ByBytes ByteFigures `json:"-" yaml:"-"`
}

// Binary is the figures of one input.
type Binary struct {
	// Path is a binary or a saved report. Name is a short form of it that no other input has.
	Name    string `json:"name" yaml:"name"`
	Path    string `json:"path" yaml:"path"`
	Arch    string `json:"arch" yaml:"arch"`
	BuildID string `json:"build_id,omitempty" yaml:"build_id,omitempty"`
	// MetricVersion is lower than the constant for a report that an earlier release saved.
	MetricVersion int             `json:"metric_version" yaml:"metric_version"`
	Options       report.Settings `json:"options,omitzero" yaml:"options,omitempty"`
	Complete      bool            `json:"complete" yaml:"complete"`
	Figures       `yaml:",inline"`
	LeftOut       report.LeftOut `json:"left_out" yaml:"left_out"`
	// InvalidExpressions count as no location, and leave the result complete.
	InvalidExpressions report.InvalidExpressions `json:"invalid_expressions,omitzero" yaml:"invalid_expressions,omitempty"`
	// Reference counts the functions that were matched with a reference, without listing them.
	Reference    *report.ReferenceSummary `json:"reference,omitempty" yaml:"reference,omitempty"`
	Problems     []report.Problem         `json:"problems,omitempty" yaml:"problems,omitempty"`
	MoreProblems uint64                   `json:"more_problems,omitempty" yaml:"more_problems,omitempty"`
	// Summary is that of the input's report. It is no part of the saved form.
	Summary report.Summary `json:"-" yaml:"-"`
}

// Skipped is a binary that is not in the figures.
type Skipped = tree.Skipped

// dropPartial removes the figures that only some inputs have from the sums, where they would mislead.
func (r *Result) dropPartial() {
	stepping := r.Options.Reference && !slices.ContainsFunc(r.Binaries, func(b Binary) bool { return b.Reference.SteppingUnknown })
	drop := func(t *report.Totals) {
		if !r.Options.Lines {
			t.ScopeLines, t.LinePercent = 0, nil
		}
		if !r.Options.Reference {
			t.DefinedLines, t.DefinedPercent = 0, nil
			t.LiveLines, t.LivePercent = 0, nil
		}
		if !stepping {
			t.ReferenceLines, t.SteppingPercent = 0, nil
		}
	}
	drop(&r.Totals)
	drop(&r.Parameters)
	drop(&r.Locals)
	for i := range r.Groups {
		drop(&r.Groups[i].Totals)
	}
}

// Duplicates returns the paths of inputs that cover the same variables of the same build, which the
// total therefore counts twice.
func (r *Result) Duplicates() (pairs [][2]string) {
	type coverage struct {
		buildID string
		options report.Settings
	}
	first := map[coverage]string{}
	for i := range r.Binaries {
		b := &r.Binaries[i]
		key := coverage{b.BuildID, commonSettings(b.Options, b.Options)}
		key.options.Lines, key.options.Reference = false, false
		if earlier, found := first[key]; !found {
			first[key] = b.Path
		} else if b.BuildID != "" {
			pairs = append(pairs, [2]string{earlier, b.Path})
		}
	}
	return pairs
}
