package verify

import (
	"maps"
	"slices"

	"github.com/dwloc/dwloc/internal/baseline"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/experiment"
)

// Schema names the version of the saved form.
const Schema = "dwloc.verify/1"

// Result is the findings in one program, on one input.
type Result struct {
	Schema string `json:"schema" yaml:"schema"`
	// Binary and Reference are the first pair. Libraries are the optimised builds of the others.
	Binary    report.Binary   `json:"binary" yaml:"binary"`
	Reference report.Binary   `json:"reference" yaml:"reference"`
	Libraries []report.Binary `json:"libraries,omitempty" yaml:"libraries,omitempty"`
	Args      []string        `json:"args,omitempty" yaml:"args,omitempty"`
	Options   report.Settings `json:"options,omitzero" yaml:"options,omitempty"`
	Findings  []Finding       `json:"findings" yaml:"findings"`
	Summary   Summary         `json:"summary" yaml:"summary"`
}

// Summary counts the findings and the values, and says what was not verified.
type Summary struct {
	// Complete tells that all debug information could be read, that no run ran out of time, and that
	// no finding was held back because the builds behave differently.
	Complete bool `json:"complete" yaml:"complete"`
	Errors   int  `json:"errors" yaml:"errors"`
	Warnings int  `json:"warnings" yaml:"warnings"`
	// Rules counts the findings of each rule that is reported.
	Rules map[string]int `json:"rules" yaml:"rules"`

	// Values counts those that were compared: one for each field of each variable at each stop.
	Values      uint64 `json:"values" yaml:"values"`
	RightValues uint64 `json:"right_values" yaml:"right_values"`
	StaleValues uint64 `json:"stale_values" yaml:"stale_values"`
	WrongValues uint64 `json:"wrong_values" yaml:"wrong_values"`
	// AccuracyPercent is the share of Values that are right, or nil if there are none.
	AccuracyPercent *float64 `json:"accuracy_percent" yaml:"accuracy_percent"`
	// NotVerified counts the other values that had a location, by the reasons that docs/verify.md lists.
	NotVerified map[string]uint64 `json:"not_verified" yaml:"not_verified"`

	// Variables counts those of the optimised build. VerifiedVariables had some value compared, and
	// TruncatedVariables are those of them that have more fields than are read.
	Variables          uint64 `json:"variables" yaml:"variables"`
	VerifiedVariables  uint64 `json:"verified_variables" yaml:"verified_variables"`
	TruncatedVariables uint64 `json:"truncated_variables" yaml:"truncated_variables"`
	// SkippedVariables counts the rest by reason.
	SkippedVariables map[string]uint64 `json:"skipped_variables" yaml:"skipped_variables"`

	// Runs and Stops are of both builds together.
	Runs         int    `json:"runs" yaml:"runs"`
	Stops        uint64 `json:"stops" yaml:"stops"`
	ReferenceRun Ending `json:"reference_run" yaml:"reference_run"`
	OptimisedRun Ending `json:"optimised_run" yaml:"optimised_run"`
	// BuildsDiffer says how they behave differently, or is "". If they do, there are no findings.
	BuildsDiffer string `json:"builds_differ,omitempty" yaml:"builds_differ,omitempty"`

	Baseline     *check.BaselineCounts `json:"baseline,omitempty" yaml:"baseline,omitempty"`
	Problems     []report.Problem      `json:"problems,omitempty" yaml:"problems,omitempty"`
	MoreProblems uint64                `json:"more_problems,omitempty" yaml:"more_problems,omitempty"`
}

// Ending is how a build's first run ended, or a later one that ran out of time.
type Ending struct {
	// ExitCode is nil if the program was killed: by Signal, or because it TimedOut.
	ExitCode *int   `json:"exit_code,omitempty" yaml:"exit_code,omitempty"`
	Signal   string `json:"signal,omitempty" yaml:"signal,omitempty"`
	TimedOut bool   `json:"timed_out,omitempty" yaml:"timed_out,omitempty"`
}

func endingOf(e *experiment.Ending) Ending {
	if e.TimedOut || e.Signal != "" {
		return Ending{Signal: e.Signal, TimedOut: e.TimedOut}
	}
	return Ending{ExitCode: new(e.ExitCode)}
}

var reasonNames = map[compare.Verdict]string{
	compare.Unset: "unset", compare.NoState: "no_state", compare.NotReached: "not_reached", compare.Union: "union",
	compare.Address: "address", compare.Rounding: "rounding", compare.LineNumber: "line_number",
	compare.Pointed: "implicit_pointer", compare.Capped: "capped",
	compare.Folded: "folded", compare.Varies: "varies", compare.BuildsDiffer: "builds_differ", compare.Unreadable: "unreadable",
}

func newResult(pairs []Pair, outcome *experiment.Outcome, config *experiment.Config, rules []check.Rule) *Result {
	header := pairs[0].Optimised.Header()
	r := &Result{Schema: Schema, Binary: header.Binary, Reference: pairs[0].Reference.binary, Options: header.Options, Summary: summaryOf(outcome)}
	for _, arg := range config.Args {
		r.Args = append(r.Args, text.Valid(arg))
	}
	binaries := map[string]*report.Binary{}
	for i, pair := range pairs {
		binary := pair.Optimised.Header().Binary
		binaries[binary.Path] = &binary
		if i > 0 {
			r.Libraries = append(r.Libraries, binary)
		}
		r.Summary.addProblems(pair.Reference.summary)
		r.Summary.addProblems(pair.Optimised.Summary())
	}
	if rules == nil {
		rules = Rules()
	}
	for _, rule := range rules {
		r.Summary.Rules[rule.Name] = 0
	}
	r.Findings = slices.DeleteFunc(findingsOf(outcome.Findings, binaries, config), func(f Finding) bool {
		_, reported := r.Summary.Rules[f.Rule]
		return !reported
	})
	r.countFindings()
	return r
}

func summaryOf(o *experiment.Outcome) Summary {
	s := Summary{
		Complete: !o.Reference.TimedOut && !o.Optimised.TimedOut && o.Values[compare.BuildsDiffer] == 0,
		Rules:    map[string]int{},
		Values:   o.Compared(), RightValues: o.Values[compare.Right], StaleValues: o.Values[compare.Stale], WrongValues: o.Values[compare.Wrong],
		NotVerified: map[string]uint64{},
		Variables:   o.Variables, VerifiedVariables: o.Verified, TruncatedVariables: o.Truncated,
		SkippedVariables: map[string]uint64{
			"outside_functions": o.Skipped.OutsideFunctions, "not_in_reference": o.Skipped.NotInReference, "folded": o.Skipped.Folded,
			"unknown_type": o.Skipped.UnknownType, "no_location": o.Skipped.NoLocation, "not_reached": o.Skipped.NotReached,
			"nothing_comparable": o.Skipped.NothingComparable,
		},
		Runs: o.Runs, Stops: o.Stops, ReferenceRun: endingOf(&o.Reference), OptimisedRun: endingOf(&o.Optimised), BuildsDiffer: o.Difference,
	}
	for verdict, name := range reasonNames {
		s.NotVerified[name] = o.Values[verdict]
	}
	if s.Values > 0 {
		s.AccuracyPercent = new(report.Percent(float64(s.RightValues), float64(s.Values)))
	}
	return s
}

func (s *Summary) addProblems(from report.Summary) {
	s.Complete = s.Complete && from.Complete
	s.Problems = append(s.Problems, from.Problems...)
	s.MoreProblems += from.MoreProblems
}

// countFindings sets the summary's counts by rule and by severity.
func (r *Result) countFindings() {
	s := &r.Summary
	for rule := range s.Rules {
		s.Rules[rule] = 0
	}
	for i := range r.Findings {
		s.Rules[r.Findings[i].Rule]++
	}
	s.Errors, s.Warnings = s.Rules[WrongValue], s.Rules[StaleValue]
}

// Count returns the number of findings that are at least as grave as a severity.
func (r *Result) Count(least check.Severity) int {
	if check.Warning.AtLeast(least) {
		return r.Summary.Errors + r.Summary.Warnings
	}
	return r.Summary.Errors
}

// Baseline is the findings of an earlier run.
type Baseline struct {
	saved baseline.Baseline
}

// LoadBaseline reads a result that was saved as JSON, YAML or SARIF.
func LoadBaseline(path string) (*Baseline, error) {
	saved, err := baseline.Load(path, Schema)
	if err != nil {
		return nil, err
	}
	return &Baseline{*saved}, nil
}

// Subtract removes the findings that a baseline has too, and brings their counts up to date.
func (r *Result) Subtract(b *Baseline) {
	reported := slices.Collect(maps.Keys(r.Summary.Rules))
	added, gone := baseline.Subtract(&b.saved, r.Findings, func(f *Finding) string { return f.Fingerprint }, reported)
	r.Summary.Baseline = &check.BaselineCounts{Known: len(r.Findings) - len(added), Gone: gone}
	r.Findings = added
	r.countFindings()
}
