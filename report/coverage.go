package report

import (
	"math"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report/internal/locate"
)

// Coverage says how much of a variable has a location. Percentages have four decimals, and are 0
// or 100 only if that is exact.
type Coverage struct {
	ScopeBytes uint64 `json:"scope_bytes" yaml:"scope_bytes"`
	// CoveredBytes have a location for some data bit, and CompleteBytes for all of them.
	CoveredBytes  uint64 `json:"covered_bytes" yaml:"covered_bytes"`
	CompleteBytes uint64 `json:"complete_bytes" yaml:"complete_bytes"`
	// EntryValueBytes are the covered bytes at which some data bit is known only through an entry value.
	EntryValueBytes uint64 `json:"entry_value_bytes" yaml:"entry_value_bytes"`
	// BitPercent is the share of data bits with a location, averaged over scope bytes.
	BitPercent float64 `json:"bit_percent" yaml:"bit_percent"`
	// ByKind divides CoveredBytes by the kind of place that holds most of the data bits.
	ByKind KindBytes `json:"by_kind,omitzero" yaml:"by_kind,omitempty"`
	// UnknownBytes have a location that could not be evaluated, and are not covered.
	UnknownBytes uint64 `json:"unknown_bytes,omitempty" yaml:"unknown_bytes,omitempty"`
	// OutsideScopeBytes are in the location list but not in scope, and count for nothing.
	OutsideScopeBytes uint64 `json:"outside_scope_bytes,omitempty" yaml:"outside_scope_bytes,omitempty"`
	// ScopeLines and LinePercent need Options.Lines.
	ScopeLines  uint64  `json:"scope_lines,omitempty" yaml:"scope_lines,omitempty"`
	LinePercent float64 `json:"line_percent,omitempty" yaml:"line_percent,omitempty"`
	// The rest needs Options.Reference, and a percentage means something only if its lines are not 0.
	// DefinedPercent is LinePercent over the lines that are [Live] or [Dead], and LivePercent over the live ones.
	DefinedLines   uint64  `json:"defined_lines,omitempty" yaml:"defined_lines,omitempty"`
	DefinedPercent float64 `json:"defined_percent,omitempty" yaml:"defined_percent,omitempty"`
	LiveLines      uint64  `json:"live_lines,omitempty" yaml:"live_lines,omitempty"`
	LivePercent    float64 `json:"live_percent,omitempty" yaml:"live_percent,omitempty"`
	// ReferenceLines are in the variable's scope in the reference. SteppingPercent of them have a statement in this build.
	ReferenceLines  uint64  `json:"reference_lines,omitempty" yaml:"reference_lines,omitempty"`
	SteppingPercent float64 `json:"stepping_percent,omitempty" yaml:"stepping_percent,omitempty"`
}

// coverageOf sums up the steps of the variable that l has traced.
func coverageOf(l *locate.Locator) Coverage {
	scope := l.Variable.Scope
	if len(scope) == 0 {
		return Coverage{}
	}
	c := Coverage{ScopeBytes: scope.Size(), OutsideScopeBytes: l.Location.BytesOutside(scope)}
	var byKind [eval.KindUnknown]uint64
	var located float64
	for i := range l.Steps {
		s := &l.Steps[i]
		bytes := s.End - s.Start
		if s.Outcome.Err != nil {
			c.UnknownBytes += bytes
		}
		if s.Score.Share == 0 {
			continue
		}
		c.CoveredBytes += bytes
		byKind[s.Score.Kind] += bytes
		located += float64(s.Score.Share * float64(bytes)) // the conversion forbids a fused operation, which only some machines have
		if s.Score.Share == 1 {
			c.CompleteBytes += bytes
		}
		if s.Score.EntryValue {
			c.EntryValueBytes += bytes
		}
	}
	c.BitPercent = Percent(located, float64(c.ScopeBytes))
	c.ByKind = KindBytes{
		Register: byKind[eval.KindRegister], Memory: byKind[eval.KindMemory], Value: byKind[eval.KindValue],
		Constant: byKind[eval.KindConstant], Pointer: byKind[eval.KindPointer],
	}
	return c
}

// KindBytes counts bytes of code by the kind of place that a variable is in.
type KindBytes struct {
	Register uint64 `json:"register" yaml:"register"`
	Memory   uint64 `json:"memory" yaml:"memory"`
	Value    uint64 `json:"value" yaml:"value"`
	Constant uint64 `json:"constant" yaml:"constant"`
	Pointer  uint64 `json:"pointer" yaml:"pointer"`
}

func (k *KindBytes) add(other KindBytes) {
	k.Register += other.Register
	k.Memory += other.Memory
	k.Value += other.Value
	k.Constant += other.Constant
	k.Pointer += other.Pointer
}

// Totals are the figures for a set of parameters and locals. A percentage of nothing is 0.
type Totals struct {
	Variables uint64 `json:"variables" yaml:"variables"`
	// OmittedVariables are among Variables.
	OmittedVariables uint64 `json:"omitted_variables" yaml:"omitted_variables"`
	ScopeBytes       uint64 `json:"scope_bytes" yaml:"scope_bytes"`
	CoveredBytes     uint64 `json:"covered_bytes" yaml:"covered_bytes"`
	CompleteBytes    uint64 `json:"complete_bytes" yaml:"complete_bytes"`
	EntryValueBytes  uint64 `json:"entry_value_bytes" yaml:"entry_value_bytes"`
	UnknownBytes     uint64 `json:"unknown_bytes" yaml:"unknown_bytes"`
	// BytePercent is CoveredBytes over ScopeBytes. BitPercent weighs each variable by its scope,
	// MeanPercent weighs all alike, and LinePercent weighs each by its lines.
	BytePercent float64  `json:"byte_percent" yaml:"byte_percent"`
	BitPercent  float64  `json:"bit_percent" yaml:"bit_percent"`
	MeanPercent float64  `json:"mean_percent" yaml:"mean_percent"`
	ScopeLines  uint64   `json:"scope_lines,omitempty" yaml:"scope_lines,omitempty"`
	LinePercent *float64 `json:"line_percent,omitempty" yaml:"line_percent,omitempty"` // nil without lines
	// These need a reference, and each percentage is nil if it has no lines. DefinedLines and LiveLines are
	// summed over variables, with those that only the reference has. ReferenceLines is summed over functions.
	DefinedLines    uint64   `json:"defined_lines,omitempty" yaml:"defined_lines,omitempty"`
	DefinedPercent  *float64 `json:"defined_percent,omitempty" yaml:"defined_percent,omitempty"`
	LiveLines       uint64   `json:"live_lines,omitempty" yaml:"live_lines,omitempty"`
	LivePercent     *float64 `json:"live_percent,omitempty" yaml:"live_percent,omitempty"`
	ReferenceLines  uint64   `json:"reference_lines,omitempty" yaml:"reference_lines,omitempty"`
	SteppingPercent *float64 `json:"stepping_percent,omitempty" yaml:"stepping_percent,omitempty"`

	ByKind KindBytes `json:"by_kind" yaml:"by_kind,flow"`
}

// Tally adds variables up. The zero value is empty.
type Tally struct {
	counts Totals
	// Weighted sums of percentages, in whole millionths, so that the order of adding does not matter, and a
	// saved report gives the same totals as its binary.
	overBytes, overVariables, overLines, overDefined, overLive float64
	steppedLines                                               uint64
}

const millionthsPerPercent = 1e4

// Add counts a variable, unless it is a static or a global.
func (t *Tally) Add(v *Variable) {
	if !v.Counts() {
		return
	}
	c, sum := &v.Coverage, &t.counts
	t.addLifetime(c)
	if v.ReferenceOnly {
		return
	}
	sum.Variables++
	if v.Omitted {
		sum.OmittedVariables++
	}
	sum.ScopeBytes += c.ScopeBytes
	sum.CoveredBytes += c.CoveredBytes
	sum.CompleteBytes += c.CompleteBytes
	sum.EntryValueBytes += c.EntryValueBytes
	sum.UnknownBytes += c.UnknownBytes
	sum.ScopeLines += c.ScopeLines
	sum.ByKind.add(c.ByKind)
	millionths := math.Round(c.BitPercent * millionthsPerPercent)
	t.overBytes += float64(millionths * float64(c.ScopeBytes))
	t.overVariables += millionths
	if c.ScopeLines > 0 {
		t.overLines += float64(math.Round(c.LinePercent*millionthsPerPercent) * float64(c.ScopeLines))
	}
}

func (t *Tally) addLifetime(c *Coverage) {
	if c.DefinedLines == 0 {
		return
	}
	t.counts.DefinedLines += c.DefinedLines
	t.counts.LiveLines += c.LiveLines
	t.overDefined += float64(math.Round(c.DefinedPercent*millionthsPerPercent) * float64(c.DefinedLines))
	t.overLive += float64(math.Round(c.LivePercent*millionthsPerPercent) * float64(c.LiveLines))
}

// AddStepping counts the lines of a [FunctionStepping]. Add does not, since variables share their lines.
func (t *Tally) AddStepping(referenceLines, steppedLines uint64) {
	t.counts.ReferenceLines += referenceLines
	t.steppedLines += steppedLines
}

// Merge counts the variables of another tally.
func (t *Tally) Merge(other *Tally) {
	c, sum := &other.counts, &t.counts
	sum.Variables += c.Variables
	sum.OmittedVariables += c.OmittedVariables
	sum.ScopeBytes += c.ScopeBytes
	sum.CoveredBytes += c.CoveredBytes
	sum.CompleteBytes += c.CompleteBytes
	sum.EntryValueBytes += c.EntryValueBytes
	sum.UnknownBytes += c.UnknownBytes
	sum.ScopeLines += c.ScopeLines
	sum.ByKind.add(c.ByKind)
	t.overBytes += other.overBytes
	t.overVariables += other.overVariables
	t.overLines += other.overLines
	sum.DefinedLines += c.DefinedLines
	sum.LiveLines += c.LiveLines
	t.overDefined += other.overDefined
	t.overLive += other.overLive
	t.AddStepping(c.ReferenceLines, other.steppedLines)
}

// Totals returns the figures so far.
func (t *Tally) Totals() Totals {
	const whole = 100 * millionthsPerPercent
	totals := t.counts
	totals.BytePercent = Percent(float64(totals.CoveredBytes), float64(totals.ScopeBytes))
	totals.BitPercent = Percent(t.overBytes, whole*float64(totals.ScopeBytes))
	totals.MeanPercent = Percent(t.overVariables, whole*float64(totals.Variables))
	over := func(millionths float64, lines uint64) *float64 {
		if lines == 0 {
			return nil
		}
		return new(Percent(millionths, whole*float64(lines)))
	}
	totals.LinePercent = over(t.overLines, totals.ScopeLines)
	totals.DefinedPercent = over(t.overDefined, totals.DefinedLines)
	totals.LivePercent = over(t.overLive, totals.LiveLines)
	totals.SteppingPercent = over(whole*float64(t.steppedLines), totals.ReferenceLines)
	return totals
}

// Percent returns part over whole as every percentage here is given: with four decimals, and never
// rounded to 0 or to 100. It is 0 if whole is.
func Percent(part, whole float64) float64 {
	const all = 100 * millionthsPerPercent
	switch {
	case part <= 0 || whole <= 0:
		return 0
	case part >= whole:
		return 100
	}
	return min(max(math.Round(part/whole*all), 1), all-1) / millionthsPerPercent
}
