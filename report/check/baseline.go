package check

import (
	"maps"
	"slices"

	"github.com/dwloc/dwloc/internal/baseline"
)

// revision counts the releases that made the rules find more. A finding records the first revision that
// would make it, so that a baseline saved before then does not take it for a new fault.
const revision = 2

// sinceOfRule returns the revision that brought a rule.
func sinceOfRule(rule string) int {
	switch rule {
	case CallValueClobbered, BeforeFrame, WiderThanRegister, FieldsDiffer, FieldsSharePlace:
		return 2
	}
	return 1
}

// Baseline is the findings of an earlier run.
type Baseline struct {
	saved baseline.Baseline
}

// BaselineCounts compares the findings with those of a baseline.
type BaselineCounts struct {
	// Known findings are in both, and are left out of the result. Gone ones are only in the baseline.
	Known int `json:"known" yaml:"known"`
	Gone  int `json:"gone" yaml:"gone"`
	// Predated findings are left out too: the release that saved the baseline did not look for them.
	Predated int `json:"predated,omitempty" yaml:"predated,omitempty"`
	// Withdrawn findings are in the baseline, and their locations are still there, but the evidence does not show a fault.
	Withdrawn int `json:"withdrawn,omitempty" yaml:"withdrawn,omitempty"`
}

// LoadBaseline reads a result that was saved as JSON, YAML or SARIF.
func LoadBaseline(path string) (*Baseline, error) {
	saved, err := baseline.Load(path, Schema)
	if err != nil {
		return nil, err
	}
	return &Baseline{*saved}, nil
}

// Subtract removes the findings that a baseline has too or predates, and brings the summary up to date.
func (r *Result) Subtract(b *Baseline) {
	ran := slices.Collect(maps.Keys(r.Summary.Rules))
	fingerprintOf := func(f *Finding) string { return f.Fingerprint }
	added, gone := baseline.Subtract(&b.saved, r.Findings, fingerprintOf, ran)
	counts := &BaselineCounts{Known: len(r.Findings) - len(added), Gone: gone}
	if saved := max(b.saved.Revision, 1); saved < revision {
		unmatched := len(added)
		added = slices.DeleteFunc(added, func(f Finding) bool { return f.since > saved })
		counts.Predated = unmatched - len(added)
		_, counts.Gone = baseline.Subtract(b.saved.Without(r.dismissed.has), r.Findings, fingerprintOf, ran)
		counts.Withdrawn = gone - counts.Gone
	}
	r.Summary.Baseline = counts
	r.Findings = added
	r.countFindings()
}

// dismissals are the findings that an earlier revision may have made, and that this one has weighed and dropped.
type dismissals struct {
	stems map[string]bool
	// gccgo tells that there is code from gccgo, which the first revision held to the rules of Go's own compiler.
	gccgo bool
}

func (d *dismissals) add(stem string) {
	if d.stems == nil {
		d.stems = map[string]bool{}
	}
	d.stems[stem] = true
}

func (d *dismissals) merge(other *dismissals) {
	d.gccgo = d.gccgo || other.gccgo
	for stem := range other.stems {
		d.add(stem)
	}
}

func (d *dismissals) has(rule, fingerprint string) bool {
	return d.stems[baseline.StemOf(fingerprint)] || d.gccgo && (rule == ClobberedByCall || rule == PieceMisaligned)
}
