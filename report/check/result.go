package check

import (
	"errors"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/tree"
)

// Schema names the version of the saved form.
const Schema = "dwloc.check/1"

// Result is the findings in one binary, or in a tree of them. The Binary of a tree has only its path and machine.
type Result struct {
	Schema string `json:"schema" yaml:"schema"`
	// Revision is that of the rules. A baseline without one has the first.
	Revision int             `json:"revision" yaml:"revision"`
	Binary   report.Binary   `json:"binary" yaml:"binary"`
	Options  report.Settings `json:"options,omitzero" yaml:"options,omitempty"`
	Findings []Finding       `json:"findings" yaml:"findings"`
	Summary  Summary         `json:"summary" yaml:"summary"`
	// Binaries and Skipped are the files of a tree.
	Binaries []Binary       `json:"binaries,omitempty" yaml:"binaries,omitempty"`
	Skipped  []tree.Skipped `json:"skipped,omitempty" yaml:"skipped,omitempty"`

	dismissed dismissals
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
	Rules        map[string]int `json:"rules" yaml:"rules"`
	Examined     `yaml:",inline"`
	Baseline     *BaselineCounts  `json:"baseline,omitempty" yaml:"baseline,omitempty"`
	Problems     []report.Problem `json:"problems,omitempty" yaml:"problems,omitempty"`
	MoreProblems uint64           `json:"more_problems,omitempty" yaml:"more_problems,omitempty"`
}

// Run checks a binary whose report was opened with [report.Options.Evidence].
func Run(r *report.Report, options Options) (*Result, error) {
	header := r.Header()
	result := &Result{Schema: Schema, Revision: revision, Binary: header.Binary, Options: header.Options, Findings: []Finding{}}
	checker := New(options)
	err := report.Each(r, checker.Check, func(findings []Finding) error {
		result.Findings = append(result.Findings, findings...)
		return nil
	})
	if err == nil && checker.severities[CallValueClobbered] != "" {
		err = r.EachFile(func(f *elfdw.File) { result.Findings = append(result.Findings, checker.checkCallValues(r, f)...) })
	}
	if err != nil {
		return nil, err
	}
	result.dismissed = checker.total.dismissed
	s := &result.Summary
	s.takeProblems(r.Summary(), checker.total.malformed)
	if s.Variables > 0 && !checker.total.hadEvidence {
		return nil, errors.New("the report has no evidence to check: open a binary, with report.Options.Evidence set")
	}
	s.Examined = checker.Examined()
	s.Rules = map[string]int{}
	for rule := range checker.severities {
		s.Rules[rule] = 0
	}
	for _, skipped := range s.NotRun {
		delete(s.Rules, skipped.Rule)
	}
	result.countFindings()
	return result, nil
}

// countFindings sets the summary's counts by rule and by severity.
func (r *Result) countFindings() {
	s := &r.Summary
	for rule := range s.Rules {
		s.Rules[rule] = 0
	}
	bySeverity := map[Severity]int{}
	for i := range r.Findings {
		s.Rules[r.Findings[i].Rule]++
		bySeverity[r.Findings[i].Severity]++
	}
	s.Errors, s.Warnings, s.Notes = bySeverity[Error], bySeverity[Warning], bySeverity[Note]
	if len(r.Binaries) > 0 {
		r.countByBinary()
	}
}

// takeProblems copies the problems of a report, except those of the variables that are explained by
// a malformed location, which is a finding and not a failure to read.
func (s *Summary) takeProblems(from report.Summary, explained []report.Address) {
	slices.Sort(explained)
	s.Variables = from.Variables
	s.Problems = slices.DeleteFunc(slices.Clone(from.Problems), func(p report.Problem) bool {
		_, found := slices.BinarySearch(explained, p.DIE)
		return found
	})
	// Each variable has one problem at most, which is either listed or counted.
	// Those with an invalid expression have none.
	explainedProblems := max(len(explained)-int(from.InvalidExpressions.Variables), 0)
	left := max(len(from.Problems)+int(from.MoreProblems)-explainedProblems, len(s.Problems))
	s.Complete = left == 0
	s.MoreProblems = uint64(left - len(s.Problems))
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
