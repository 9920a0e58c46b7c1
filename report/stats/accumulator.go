// Package stats adds the variables of reports up into coverage figures, and writes those for
// people and for dashboards.
package stats

import "github.com/dwloc/dwloc/report"

// Figures are the coverage of the parameters and locals of some code.
type Figures struct {
	Totals     report.Totals `json:"totals" yaml:"totals"`
	Parameters report.Totals `json:"parameters" yaml:"parameters"`
	Locals     report.Totals `json:"locals" yaml:"locals"`
	// Histogram counts variables by their bit_percent.
	Histogram []Bucket `json:"histogram" yaml:"histogram"`
}

// Accumulator adds variables up. The zero value is empty. Fill one for each batch of
// [report.Each] and merge them: the order makes no difference.
type Accumulator struct {
	parameters, locals kindSums
	located            uint64 // variables of any kind that have a location somewhere
}

type kindSums struct {
	tally        report.Tally
	byBits       histogram
	outsideScope uint64
	// LLVM's buckets go by bytes.
	byBytes, byBytesWithoutEntryValues histogram
}

// Add counts a variable. It needs no more than [report.CoverageOnly].
func (a *Accumulator) Add(v *report.Variable) {
	if v.Located() {
		a.located++
	}
	switch v.Kind {
	case report.Parameter:
		a.parameters.add(v)
	case report.Local:
		a.locals.add(v)
	}
}

// Merge counts the variables of another accumulator.
func (a *Accumulator) Merge(other *Accumulator) {
	a.located += other.located
	a.parameters.merge(&other.parameters)
	a.locals.merge(&other.locals)
}

// Figures returns the figures so far.
func (a *Accumulator) Figures() Figures {
	f := Figures{Totals: a.both().tally.Totals(), Parameters: a.parameters.tally.Totals(), Locals: a.locals.tally.Totals()}
	for i := range bucketCount {
		parameters, locals := a.parameters.byBits[i], a.locals.byBits[i]
		f.Histogram = append(f.Histogram, Bucket{bucketName(i), parameters + locals, parameters, locals})
	}
	return f
}

func (a *Accumulator) both() *kindSums {
	both := a.parameters
	both.merge(&a.locals)
	return &both
}

func (k *kindSums) add(v *report.Variable) {
	c := &v.Coverage
	k.tally.Add(v)
	k.outsideScope += c.OutsideScopeBytes
	k.byBits[bucketOf(c.BitPercent)]++
	k.byBytes[bucketOfShare(c.CoveredBytes, c.ScopeBytes)]++
	k.byBytesWithoutEntryValues[bucketOfShare(c.CoveredBytes-c.EntryValueBytes, c.ScopeBytes)]++
}

func (k *kindSums) merge(other *kindSums) {
	k.tally.Merge(&other.tally)
	k.outsideScope += other.outsideScope
	k.byBits.merge(&other.byBits)
	k.byBytes.merge(&other.byBytes)
	k.byBytesWithoutEntryValues.merge(&other.byBytesWithoutEntryValues)
}
