package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Reference is an unoptimised build that tells the lifetimes of another build's variables.
// Package report/reference makes one; other programs need not implement it.
type Reference interface {
	// Match passes over an unfiltered report of the other build, which has lines and lists its
	// functions, and pairs its variables with those of the reference.
	Match(build *Report) (Counterparts, error)
}

// Counterparts is a [Reference] that has been matched with one build. It is safe for concurrent use.
type Counterparts interface {
	// Of returns what the reference has for a variable of the build, or nil. All instances of a
	// source variable get the same pointer.
	Of(v *Variable) *Counterpart
	// In returns the variables that each copy of a function of the build should have.
	In(function *BareFunction) []*Counterpart
	// Summary describes the match of the whole build, and what could not be read of the reference.
	Summary() (ReferenceSummary, []Problem)
}

// Counterpart is a variable of a [Reference]. Its names are spelled as the matched build has them.
type Counterpart struct {
	Name string
	Kind Kind
	Type string
	Decl Position
	// ReferenceLines have a statement in its scope, and SteppedLines of those have one in the build too.
	ReferenceLines, SteppedLines uint64
	// StateOn gives neither a state nor a reason for a line that is not in its scope.
	StateOn func(file string, line int) (State, NoState)
}

// ReferenceSummary says how a build and its reference were matched. Filters change only Stepping.
type ReferenceSummary struct {
	// Functions have code in both. Those that have code in one only, that are optimised in the reference
	// too, or whose source differs, are in none of the figures that need a reference.
	Functions            uint64 `json:"functions" yaml:"functions"`
	OnlyInBuild          uint64 `json:"only_in_build" yaml:"only_in_build"`
	OnlyInReference      uint64 `json:"only_in_reference" yaml:"only_in_reference"`
	OptimisedInReference uint64 `json:"optimised_in_reference" yaml:"optimised_in_reference"`
	OtherSource          uint64 `json:"other_source" yaml:"other_source"`
	// OtherSourceBecause is the evidence against the first function whose source differs.
	OtherSourceBecause string `json:"other_source_because,omitempty" yaml:"other_source_because,omitempty"`
	// SteppingUnknown tells that the build is a saved report that does not list the lines of its functions.
	SteppingUnknown bool `json:"stepping_unknown,omitempty" yaml:"stepping_unknown,omitempty"`
	// Stepping is what [Totals.SteppingPercent] adds up.
	Stepping []FunctionStepping `json:"stepping,omitempty" yaml:"stepping,omitempty"`
}

// FunctionStepping counts the lines of a source function at which a debugger can still stop.
type FunctionStepping struct {
	Function string   `json:"function" yaml:"function"`
	Decl     Position `json:"decl,omitzero" yaml:"decl,omitempty,flow"`
	// Units have code of the function in the build.
	Units []string `json:"units" yaml:"units,flow"`
	// ReferenceLines have a statement in the reference, and SteppedLines of those have one in the build too.
	ReferenceLines uint64 `json:"reference_lines" yaml:"reference_lines"`
	SteppedLines   uint64 `json:"stepped_lines" yaml:"stepped_lines"`
}

// withReference matches a newly opened report with the reference of its options, if there is one.
// It closes the report if that fails.
func withReference(r *Report) (*Report, error) {
	if r.options.Reference == nil {
		return r, nil
	}
	if err := r.source.match(); err != nil {
		_ = r.Close() // the other error says more
		return nil, err
	}
	return r, nil
}

// forMatching returns the options of the pass that [Reference.Match] makes. Filters would hide the
// variables and functions that show which is which.
func (o *Options) forMatching() *Options {
	return &Options{
		Jobs: o.Jobs, Progress: o.Progress, Overlap: o.Overlap, Opcodes: o.Opcodes, OptionName: o.OptionName,
		Lines: true, forReference: true,
	}
}

// borrow returns a report that reads the input of another, and so does not close it.
func borrow(name string, from source, options *Options) *Report {
	r := newReport(name, from, options)
	r.users.release = func() error { return nil }
	return r
}

func (s *binarySource) match() error {
	options := s.options.forMatching()
	whole := &binarySource{path: s.path, input: s.input, options: options, binary: s.binary}
	counterparts, err := s.options.Reference.Match(borrow(s.path, whole, options))
	if err != nil {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	s.counterparts = counterparts
	return nil
}

// takeStates gives a variable's lines their states, and works out the figures that need those.
func (v *Variable) takeStates(from *Counterpart) {
	if from == nil || !v.Counts() {
		from = &noCounterpart
	}
	c := &v.Coverage
	c.DefinedLines, c.LiveLines = 0, 0
	var defined, live float64 // sums of whole millionths
	for i := range v.Lines {
		l := &v.Lines[i]
		l.State, l.NoState = from.StateOn(cmp.Or(l.File, v.Decl.File), l.Line)
		millionths := math.Round(l.Percent * millionthsPerPercent)
		if l.State == Live || l.State == Dead {
			c.DefinedLines++
			defined += millionths
		}
		if l.State == Live {
			c.LiveLines++
			live += millionths
		}
	}
	const whole = 100 * millionthsPerPercent
	c.DefinedPercent = Percent(defined, whole*float64(c.DefinedLines))
	c.LivePercent = Percent(live, whole*float64(c.LiveLines))
	c.ReferenceLines = from.ReferenceLines
	c.SteppingPercent = Percent(float64(from.SteppedLines), float64(from.ReferenceLines))
}

var noCounterpart = Counterpart{StateOn: func(string, int) (State, NoState) { return "", "" }}

// addReference completes the account of a pass with what the reference says of the whole build.
func (a *account) addReference(from Counterparts, o *Options) {
	summary, problems := from.Summary()
	a.setReference(summary, o)
	for _, p := range problems {
		a.note(p)
	}
}

// setReference keeps the functions that pass the filters, and adds up their lines.
func (a *account) setReference(summary ReferenceSummary, o *Options) {
	all := summary.Stepping
	summary.Stepping = nil
	for _, f := range all {
		f.Units = slices.DeleteFunc(slices.Clone(f.Units), func(unit string) bool { return !passes(o.Unit, unit) })
		if o.PC == "" && !o.AtEntry && len(f.Units) > 0 && passes(o.Function, f.Function) && passes(o.File, f.Decl.File) {
			summary.Stepping = append(summary.Stepping, f)
			a.tally.AddStepping(f.ReferenceLines, f.SteppedLines)
		}
	}
	a.Reference = &summary
}
