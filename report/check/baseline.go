package check

import (
	"maps"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/baseline"
	"github.com/dwloc/dwloc/report/internal/machinecode"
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
	fingerprintOf := r.keysIn(b)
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

// dismissals are the findings that an earlier revision may have made, and that this one has weighed and
// dropped: by the stem of a fingerprint, or by the name of a rule for all of its findings.
type dismissals map[string]bool

func (d *dismissals) add(stemOrRule string) {
	if *d == nil {
		*d = dismissals{}
	}
	(*d)[stemOrRule] = true
}

// addForProducer covers the compilers that the first revision misread throughout.
func (d *dismissals) addForProducer(u *elfdw.Unit) {
	switch {
	case byGccgo(u): // it was held to the rules of Go's own compiler
		d.add(ClobberedByCall)
		d.add(PieceMisaligned)
	case strings.HasPrefix(u.Producer, "GNU GIMPLE"): // link-time optimisation seemed to omit parameters
		d.add(MissingAtEntry)
	}
}

func (d dismissals) has(rule, fingerprint string) bool {
	return d[rule] || d[baseline.StemOf(fingerprint)]
}

// byGccgo reports whether a unit is Go that follows the platform's convention for C.
func byGccgo(u *elfdw.Unit) bool {
	return u.Language == elfdw.LanguageGo && machinecode.ProducerOf(u) != machinecode.FromGo
}
