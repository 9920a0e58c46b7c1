package check

import (
	"slices"

	"github.com/dwloc/dwloc/report"
)

// Schema names the version of the saved form.
const Schema = "dwloc.check/1"

// Result is the audit of one binary.
type Result struct {
	Schema   string          `json:"schema" yaml:"schema"`
	Binary   report.Binary   `json:"binary" yaml:"binary"`
	Options  report.Settings `json:"options,omitzero" yaml:"options,omitempty"`
	Findings []Finding       `json:"findings" yaml:"findings"`
	Summary  Summary         `json:"summary" yaml:"summary"`

	rules []Rule
}

// Summary counts the findings, and says what could not be checked.
type Summary struct {
	// Complete tells that every variable could be read. A malformed location is a finding, and leaves it true.
	Complete  bool   `json:"complete" yaml:"complete"`
	Variables uint64 `json:"variables" yaml:"variables"`
	Errors    int    `json:"errors" yaml:"errors"`
	Warnings  int    `json:"warnings" yaml:"warnings"`
	Notes     int    `json:"notes" yaml:"notes"`
	// Rules counts the findings of each rule that ran.
	Rules  map[string]int `json:"rules" yaml:"rules"`
	NotRun []Skipped      `json:"not_run,omitempty" yaml:"not_run,omitempty"`
	// CodeBytes is the size of the functions that have variables.
	CodeBytes      uint64           `json:"code_bytes" yaml:"code_bytes"`
	UndecodedBytes uint64           `json:"undecoded_bytes" yaml:"undecoded_bytes"`
	OpaqueBytes    uint64           `json:"opaque_bytes" yaml:"opaque_bytes"`
	Baseline       *BaselineCounts  `json:"baseline,omitempty" yaml:"baseline,omitempty"`
	Problems       []report.Problem `json:"problems,omitempty" yaml:"problems,omitempty"`
	MoreProblems   uint64           `json:"more_problems,omitempty" yaml:"more_problems,omitempty"`
}

// BaselineCounts compares the findings with those of a baseline.
type BaselineCounts struct {
	// Known findings are in both, and are left out of the result. Gone ones are only in the baseline.
	Known int `json:"known" yaml:"known"`
	Gone  int `json:"gone" yaml:"gone"`
}

// Run audits a report that was opened with [report.Options.Evidence]. The baseline may be nil.
func Run(r *report.Report, rules []Rule, baseline *Baseline) (*Result, error) {
	header := r.Header()
	result := &Result{Schema: Schema, Binary: header.Binary, Options: header.Options, Findings: []Finding{}}
	var all Batch
	err := report.Each(r, New(Options{Rules: rules}).Check, func(b Batch) error {
		result.Findings, all.explained = append(result.Findings, b.Findings...), append(all.explained, b.explained...)
		all.Code.Merge(b.Code)
		return nil
	})
	if err != nil {
		return nil, err
	}
	s := &result.Summary
	s.CodeBytes, s.UndecodedBytes, s.OpaqueBytes = all.Code.Bytes, all.Code.Bytes-all.Code.Decoded, all.Code.Opaque
	s.NotRun = all.Code.NotRun()
	result.rules = slices.DeleteFunc(slices.Clone(rules), func(rule Rule) bool {
		return slices.ContainsFunc(s.NotRun, func(skipped Skipped) bool { return skipped.Rule == rule.Name })
	})
	if baseline != nil {
		result.Findings, s.Baseline = baseline.subtract(result.Findings, result.rules)
	}
	result.count()
	s.takeProblems(r.Summary(), all.explained)
	return result, nil
}

func (r *Result) count() {
	s := &r.Summary
	s.Rules = map[string]int{}
	for _, rule := range r.rules {
		s.Rules[rule.Name] = 0
	}
	counts := map[Severity]*int{Error: &s.Errors, Warning: &s.Warnings, Note: &s.Notes}
	for i := range r.Findings {
		s.Rules[r.Findings[i].Rule]++
		*counts[r.Findings[i].Severity]++
	}
}

// takeProblems keeps the problems of a report other than the malformed locations of some variables.
func (s *Summary) takeProblems(from report.Summary, explained []report.Address) {
	slices.Sort(explained)
	s.Variables = from.Variables
	s.Problems = slices.DeleteFunc(slices.Clone(from.Problems), func(p report.Problem) bool {
		_, found := slices.BinarySearch(explained, p.DIE)
		return found
	})
	// Each variable has one problem at most, which is either listed or counted.
	left := max(len(from.Problems)+int(from.MoreProblems)-len(explained), len(s.Problems))
	s.Complete, s.MoreProblems = left == 0, uint64(left-len(s.Problems))
}

// Count returns the number of findings that are at least as grave as a severity.
func (r *Result) Count(least Severity) int {
	count := 0
	for i := range r.Findings {
		if r.Findings[i].Severity.AtLeast(least) {
			count++
		}
	}
	return count
}
