package check

import (
	"maps"
	"slices"

	"github.com/dwloc/dwloc/internal/baseline"
)

// Baseline is the findings of an earlier run.
type Baseline struct {
	saved baseline.Baseline
}

// BaselineCounts compares the findings with those of a baseline.
type BaselineCounts struct {
	// Known findings are in both, and are left out of the result. Gone ones are only in the baseline.
	Known int `json:"known" yaml:"known"`
	Gone  int `json:"gone" yaml:"gone"`
}

// LoadBaseline reads a result that was saved as JSON, YAML or SARIF.
func LoadBaseline(path string) (*Baseline, error) {
	saved, err := baseline.Load(path, Schema)
	if err != nil {
		return nil, err
	}
	return &Baseline{*saved}, nil
}

// Subtract removes the findings that a baseline has too, and brings the summary up to date.
func (r *Result) Subtract(b *Baseline) {
	ran := slices.Collect(maps.Keys(r.Summary.Rules))
	added, gone := baseline.Subtract(&b.saved, r.Findings, func(f *Finding) string { return f.Fingerprint }, ran)
	r.Summary.Baseline = &BaselineCounts{Known: len(r.Findings) - len(added), Gone: gone}
	r.Findings = added
	r.countFindings()
}
