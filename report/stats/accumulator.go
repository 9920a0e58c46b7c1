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

// ByteFigures count covered bytes of code and not bits, as llvm-dwarfdump --statistics does.
type ByteFigures struct {
	// Located counts the variables that have a location somewhere, statics and globals among them.
	Located uint64
	// OutsideScopeBytes is the code at which parameters and locals have a location but are not in scope.
	OutsideScopeBytes uint64
	// The histograms count parameters and locals by the share of their scope bytes that is covered.
	Histogram, HistogramWithoutEntryValues []Bucket
}

// Accumulator adds variables up, for a caller that makes its own pass over a report. The zero value
// is empty. Fill one for each batch of [report.Each] and merge them: the order makes no difference.
type Accumulator struct {
	// By says what [Accumulator.Groups] groups by. Set it before adding a variable.
	By Grouping

	parameters, locals kindSums
	stepping           report.Tally // which both kinds share
	located            uint64
	groups             groupTable
	gaps               gapTable
}

// kindSums adds up the variables of one kind.
type kindSums struct {
	tally                              report.Tally
	byBits                             histogram
	outsideScope                       uint64
	byBytes, byBytesWithoutEntryValues histogram
}

// Add counts a variable. It needs [report.CoverageOnly], or [report.NamesAndCoverage] for groups.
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
	if a.By != Ungrouped && v.Counts() {
		a.groups.add(a.By, v)
	}
	a.gaps.add(v)
}

// AddStepping counts the lines of a report's functions, from [report.ReferenceSummary.Stepping]. Call it
// after adding that report's variables, since it makes no group of its own.
func (a *Accumulator) AddStepping(functions []report.FunctionStepping) {
	for i := range functions {
		f := &functions[i]
		a.stepping.AddStepping(f.ReferenceLines, f.SteppedLines)
		a.groups.addStepping(a.By, f)
	}
}

// Merge counts the variables of another accumulator. To save copying, it takes the groups and the gaps away from the other.
func (a *Accumulator) Merge(other *Accumulator) {
	a.located += other.located
	a.parameters.merge(&other.parameters)
	a.locals.merge(&other.locals)
	a.stepping.Merge(&other.stepping)
	a.groups.take(&other.groups)
	a.gaps.take(&other.gaps)
}

// Figures returns the figures so far.
func (a *Accumulator) Figures() Figures {
	both := a.parameters
	both.merge(&a.locals)
	totals := func(kind report.Tally) report.Totals {
		kind.Merge(&a.stepping)
		return kind.Totals()
	}
	return Figures{
		Totals: totals(both.tally), Parameters: totals(a.parameters.tally), Locals: totals(a.locals.tally),
		Histogram: buckets(&a.parameters.byBits, &a.locals.byBits),
	}
}

// Groups returns the n groups that lose the most, worst first, or all groups if n is 0.
func (a *Accumulator) Groups(n int) []Group { return a.groups.top(n) }

// LiveGaps returns the n variables that lose the most live lines, worst first, or all if n is 0. It
// also returns how many there are. It needs [report.Options.Reference].
func (a *Accumulator) LiveGaps(n int) (worst []LiveGap, all int) { return a.gaps.top(n) }

func (a *Accumulator) byteFigures() ByteFigures {
	parameters, locals := &a.parameters, &a.locals
	return ByteFigures{
		Located:                     a.located,
		OutsideScopeBytes:           parameters.outsideScope + locals.outsideScope,
		Histogram:                   buckets(&parameters.byBytes, &locals.byBytes),
		HistogramWithoutEntryValues: buckets(&parameters.byBytesWithoutEntryValues, &locals.byBytesWithoutEntryValues),
	}
}

func (k *kindSums) add(v *report.Variable) {
	c := &v.Coverage
	k.tally.Add(v)
	if v.ReferenceOnly {
		return
	}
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
