package report

import "github.com/dwloc/dwloc/report/internal/saved"

// maxProblems is the number of problems that a summary lists.
const maxProblems = 1000

// Summary is the end of a report.
type Summary struct {
	// Complete tells that all of the input was read, and every expression evaluated or found invalid.
	Complete bool `json:"complete" yaml:"complete"`
	// Variables counts those in the report, of every kind.
	Variables       uint64 `json:"variables" yaml:"variables"`
	UnknownMappings uint64 `json:"unknown_mappings" yaml:"unknown_mappings"`
	Totals          Totals `json:"totals" yaml:"totals"`
	// Lifetimes is zero unless lines have states.
	Lifetimes LifetimeCounts `json:"lifetimes,omitzero" yaml:"lifetimes,omitempty"`
	// InvalidExpressions are the compiler's faults. They are not among Problems.
	InvalidExpressions InvalidExpressions `json:"invalid_expressions,omitzero" yaml:"invalid_expressions,omitempty"`
	// BareFunctions have out-of-line code and no variable, which tells a comparison that their
	// variables are lost. They are listed with Options.Lines, unless a filter picks among variables.
	BareFunctions []BareFunction `json:"bare_functions,omitempty" yaml:"bare_functions,omitempty"`
	// Functions lists those with code, for [Options.Lifetimes], unless a filter picks among variables.
	Functions []FunctionLines `json:"functions,omitempty" yaml:"functions,omitempty"`
	// Reference needs [Options.Reference].
	Reference *ReferenceSummary `json:"reference,omitempty" yaml:"reference,omitempty"`
	LeftOut   LeftOut           `json:"left_out" yaml:"left_out"`
	// Problems lists the first thousand, and MoreProblems counts the rest.
	Problems     []Problem `json:"problems,omitempty" yaml:"problems,omitempty"`
	MoreProblems uint64    `json:"more_problems,omitempty" yaml:"more_problems,omitempty"`
}

// BareFunction names a function as its variables would.
type BareFunction struct {
	Function    string   `json:"function" yaml:"function"`
	LinkageName string   `json:"linkage_name,omitempty" yaml:"linkage_name,omitempty"`
	Decl        Position `json:"decl,omitzero" yaml:"decl,omitempty,flow"`
	Unit        string   `json:"unit,omitempty" yaml:"unit,omitempty"`
}

// maxBareBytes keeps the list of bare functions, and so the summary, small enough to be read back.
const maxBareBytes = saved.MaxPartSize / 4

// LeftOut counts what is not in the totals.
type LeftOut struct {
	// Statics and Globals are in the report.
	Statics uint64 `json:"statics" yaml:"statics"`
	Globals uint64 `json:"globals" yaml:"globals"`
	// Discarded variables belong to code or data that the linker dropped. They are not in the report.
	Discarded uint64 `json:"discarded" yaml:"discarded"`
	// NoScope variables belong to a block that has no code. They are not in the report.
	NoScope uint64 `json:"no_scope" yaml:"no_scope"`
	// UnreadableUnits could not be read, or only in part.
	UnreadableUnits uint64 `json:"unreadable_units" yaml:"unreadable_units"`
}

// Add adds the counts of another report.
func (l *LeftOut) Add(other LeftOut) {
	l.Statics += other.Statics
	l.Globals += other.Globals
	l.Discarded += other.Discarded
	l.NoScope += other.NoScope
	l.UnreadableUnits += other.UnreadableUnits
}

// Problem is a part of the input that could not be read or evaluated.
type Problem struct {
	// Message names the file, the section and the offset.
	Message string `json:"message" yaml:"message"`
	Unit    string `json:"unit,omitempty" yaml:"unit,omitempty"`
	// Name and DIE are set if the problem is confined to one variable.
	Name string  `json:"name,omitempty" yaml:"name,omitempty"`
	DIE  Address `json:"die,omitempty" yaml:"die,omitempty"`
}

// account accumulates a [Summary].
type account struct {
	Summary
	tally     Tally
	saved     savedCounts
	bareBytes int
}

func (a *account) count(v *Variable) {
	a.Variables++
	a.tally.Add(v)
	a.Lifetimes.count(v.Lines)
	switch v.Kind {
	case Static:
		a.LeftOut.Statics++
	case Global:
		a.LeftOut.Globals++
	}
}

// note records a problem. One fault that many variables in a row share is listed once.
func (a *account) note(p Problem) {
	if n := len(a.Problems); n == maxProblems || n > 0 && a.Problems[n-1].Message == p.Message {
		a.MoreProblems++
	} else {
		a.Problems = append(a.Problems, p)
	}
}

func (a *account) merge(other *account) {
	a.Variables += other.Variables
	a.UnknownMappings += other.UnknownMappings
	a.InvalidExpressions.add(other.InvalidExpressions)
	a.MoreProblems += other.MoreProblems
	a.LeftOut.Add(other.LeftOut)
	a.Lifetimes.add(&other.Lifetimes)
	a.tally.Merge(&other.tally)
	a.saved.add(other.saved)
	a.Functions = append(a.Functions, other.Functions...)
	for _, f := range other.BareFunctions {
		const keys = 100 // bytes of syntax around the names
		a.bareBytes += keys + len(f.Function) + len(f.LinkageName) + len(f.Decl.File) + len(f.Unit)
		if a.bareBytes <= maxBareBytes {
			a.BareFunctions = append(a.BareFunctions, f)
		}
	}
	for _, p := range other.Problems {
		a.note(p)
	}
}

func (a *account) summary() Summary {
	s := a.Summary
	s.Complete = len(s.Problems) == 0 && s.UnknownMappings == s.InvalidExpressions.Mappings
	s.Totals = a.tally.Totals()
	return s
}
