package report

import (
	"slices"

	"github.com/dwloc/dwloc/eval"
)

// Kind is the sort of a variable.
type Kind string

// The kinds of variable. Only the first two count in totals.
const (
	Parameter Kind = "parameter"
	Local     Kind = "local"
	Static    Kind = "static" // in a function, or private to its unit
	Global    Kind = "global"
)

// Variable is one variable in one instance of its function. Bytes of a name that are not valid
// UTF-8 are spelled \xNN.
type Variable struct {
	Name string `json:"name" yaml:"name"`
	Kind Kind   `json:"kind" yaml:"kind"`
	Type string `json:"type,omitempty" yaml:"type,omitempty"`
	// SizeBits is nil if the size is unknown.
	SizeBits *uint64 `json:"size_bits,omitempty" yaml:"size_bits,omitempty"`
	// Function is the declaring function, qualified and demangled. LinkageName and FunctionDecl
	// tell apart functions of the same name.
	Function     string   `json:"function,omitempty" yaml:"function,omitempty"`
	LinkageName  string   `json:"linkage_name,omitempty" yaml:"linkage_name,omitempty"`
	FunctionDecl Position `json:"function_decl,omitzero" yaml:"function_decl,omitempty"`
	// InlinedInto is the chain of calls that this instance was inlined through, innermost first.
	InlinedInto []Call   `json:"inlined_into,omitempty" yaml:"inlined_into,omitempty"`
	Decl        Position `json:"decl,omitzero" yaml:"decl,omitempty"`
	// Twin counts the variables that the function declares before this one with the same name and
	// Decl, as a macro may. Among parameters the name is enough.
	Twin int    `json:"twin,omitempty" yaml:"twin,omitempty"`
	Unit string `json:"unit,omitempty" yaml:"unit,omitempty"`
	// Member is the object file, if the binary is an archive.
	Member string `json:"member,omitempty" yaml:"member,omitempty"`
	// DIE is the offset of the variable's entry in its .debug_info: of the abstract one, if Omitted.
	DIE Address `json:"die" yaml:"die"`
	// Omitted tells that the function declares the variable, but this instance has no entry for it.
	Omitted    bool `json:"omitted,omitempty" yaml:"omitted,omitempty"`
	Artificial bool `json:"artificial,omitempty" yaml:"artificial,omitempty"`
	// ReferenceOnly tells that [Options.Reference] has the variable and this instance has no entry for it.
	// It has Lines but no Scope, its DIE is the instance's, and it counts only in the figures that need a reference.
	ReferenceOnly bool `json:"reference_only,omitempty" yaml:"reference_only,omitempty"`
	// Heap marks a Go variable that the compiler describes by a pointer, named "&" and its name.
	Heap bool `json:"heap,omitempty" yaml:"heap,omitempty"`
	// Folded tells that identical code folding merged the out-of-line function with another: it shares
	// its code with a function of an earlier unit, or the compiler left its code undescribed.
	Folded bool `json:"folded,omitempty" yaml:"folded,omitempty"`
	// ScoredSince is the first [MetricVersion] that gives this instance its Coverage, where the other
	// fields do not show that an earlier one differs. Otherwise it is 0.
	ScoredSince int `json:"scored_since,omitempty" yaml:"scored_since,omitempty"`
	// Scope and Coverage are empty for a variable outside any function's code.
	Scope    []Span   `json:"scope,omitempty" yaml:"scope,omitempty"`
	Coverage Coverage `json:"coverage,omitzero" yaml:"coverage,omitempty"`
	// SectionScope is Scope as objdump shows it, in a relocatable object.
	SectionScope []SectionSpan `json:"section_scope,omitempty" yaml:"section_scope,omitempty"`
	// Entry is the PC at which this instance is entered, and needs Options.AtEntry. Ranges then has at
	// most one range, for the byte at Entry, which for an inlined call may lie outside Scope.
	Entry *Address `json:"entry,omitempty" yaml:"entry,omitempty"`
	// Ranges are sorted, disjoint and inside Scope. PCs with no location are left out.
	Ranges []Range `json:"ranges,omitempty" yaml:"ranges,omitempty"`
	// Lines needs Options.Lines, and Raw needs Options.Raw.
	Lines []Line     `json:"lines,omitempty" yaml:"lines,omitempty"`
	Raw   []RawEntry `json:"raw,omitempty" yaml:"raw,omitempty"`

	located  bool // stands in for Ranges at a lower Detail
	evidence *Evidence
}

// Located reports whether some data bit has a location somewhere, at any [Detail].
func (v *Variable) Located() bool {
	if v.located || v.Coverage.ScopeBytes > 0 {
		return v.located || v.Coverage.CoveredBytes > 0
	}
	for i := range v.Ranges {
		if slices.ContainsFunc(v.Ranges[i].Map, func(m Mapping) bool { return m.Kind != Undefined && m.Kind != Unknown }) {
			return true
		}
	}
	return false
}

// Counts reports whether the variable counts in totals.
func (v *Variable) Counts() bool { return v.Kind == Parameter || v.Kind == Local }

func (v *Variable) inFunction() bool { return v.Function != "" || len(v.Scope) > 0 }

// Position is a place in the source. File is relative to one of [Binary.Directories] if it is inside one.
type Position struct {
	File   string `json:"file,omitempty" yaml:"file,omitempty"`
	Line   int    `json:"line,omitempty" yaml:"line,omitempty"`
	Column int    `json:"column,omitempty" yaml:"column,omitempty"`
}

// Call is an inlined call: the calling function, and where in it the call is.
type Call struct {
	Function string `json:"function" yaml:"function"`
	File     string `json:"file,omitempty" yaml:"file,omitempty"`
	Line     int    `json:"line,omitempty" yaml:"line,omitempty"`
}

// SectionSpan is a run of PCs that count from the start of a section.
type SectionSpan struct {
	Section string `json:"section" yaml:"section"`
	PC      Span   `json:"pc" yaml:"pc"`
}

// Range is a run of PCs over which a variable has one map.
type Range struct {
	// PC is zero for a variable that has no scope.
	PC Span `json:"pc,omitzero" yaml:"pc,omitempty,flow"`
	// Section and SectionPC are the same PCs as objdump shows them, in a relocatable object.
	Section   string    `json:"section,omitempty" yaml:"section,omitempty"`
	SectionPC Span      `json:"section_pc,omitzero" yaml:"section_pc,omitempty,flow"`
	Map       []Mapping `json:"map" yaml:"map"`

	storage eval.Map
}

// Storage returns the map as it was evaluated, which can say where to read and write given bits.
// It is nil if the expression could not be evaluated, for a constant of over 1 MiB, and in a saved report.
func (r *Range) Storage() eval.Map { return r.storage }

// PlaceKind is the sort of place that a mapping names.
type PlaceKind string

// The kinds of place.
const (
	Register  PlaceKind = "register"
	Memory    PlaceKind = "memory"
	Value     PlaceKind = "value"     // computed; nothing stores it
	Constant  PlaceKind = "constant"  // a known value
	Pointer   PlaceKind = "pointer"   // to a variable that has no address
	Undefined PlaceKind = "undefined" // the compiler gave no location
	Unknown   PlaceKind = "unknown"   // the location could not be read or evaluated
)

// Mapping says where some bits of a variable are. Two mappings over the same bits mean that those
// bits are live in both places.
type Mapping struct {
	// Bits is half-open. It ends in 0 if the mapping goes on to the end of a variable of unknown size.
	Bits [2]uint64 `json:"bits" yaml:"bits,flow"`
	// Field names the members or elements that the bits hold, unless they are the whole variable.
	Field string    `json:"field,omitempty" yaml:"field,omitempty"`
	Kind  PlaceKind `json:"kind" yaml:"kind"`
	// At is the register, the address, the value or the pointer's target.
	At string `json:"at,omitempty" yaml:"at,omitempty"`
	// BitOffset is where in the register or value the bits start; for memory it is 0 to 7.
	BitOffset uint64 `json:"bit_offset,omitempty" yaml:"bit_offset,omitempty"`
	// Symbol names an absolute address.
	Symbol string `json:"symbol,omitempty" yaml:"symbol,omitempty"`
	// Padding marks undefined bits that hold no data.
	Padding       bool `json:"padding,omitempty" yaml:"padding,omitempty"`
	EntryValue    bool `json:"entry_value,omitempty" yaml:"entry_value,omitempty"`
	Uninitialized bool `json:"uninitialized,omitempty" yaml:"uninitialized,omitempty"`
	// Condition is what must be true at run time for the mapping to hold.
	Condition string `json:"condition,omitempty" yaml:"condition,omitempty"`
	// Start and Width place a mapping whose bits are known only at run time; Bits then bounds
	// them. Overrides tells that it takes those bits from the mappings before it.
	Start     string `json:"start,omitempty" yaml:"start,omitempty"`
	Width     string `json:"width,omitempty" yaml:"width,omitempty"`
	Overrides bool   `json:"overrides,omitempty" yaml:"overrides,omitempty"`
	// Uncertain marks a location that coverage does not count, since it may not hold at run time.
	// With Options.AtEntry it also marks one in the function's own frame, which holds only after the prologue.
	Uncertain bool `json:"uncertain,omitempty" yaml:"uncertain,omitempty"`
	// Reason says why the kind is Unknown.
	Reason string `json:"reason,omitempty" yaml:"reason,omitempty"`
}

// Line is a variable's coverage on one source line.
type Line struct {
	// File is "" if it is the file of the variable's declaration.
	File string `json:"file,omitempty" yaml:"file,omitempty"`
	Line int    `json:"line" yaml:"line"`
	// Percent is the share of data bits with a location, averaged over PCs.
	Percent float64 `json:"percent" yaml:"percent"`
	// State needs [Options.Lifetimes]. A parameter or local variable then has either it or NoState.
	// With [Options.Reference] it has the reference's, and neither on a line that the reference lacks.
	State   State   `json:"state,omitempty" yaml:"state,omitempty"`
	NoState NoState `json:"no_state,omitempty" yaml:"no_state,omitempty"`
	// PCs are the addresses of the line's statements in the variable's scope.
	PCs []Address `json:"pcs" yaml:"pcs"`
}

// RawEntry is an entry of a location list, or a location that is no list, as it is encoded.
type RawEntry struct {
	// Kind is a DW_LLE_* name without its prefix, "expression" or "const_value".
	Kind string `json:"kind" yaml:"kind"`
	// Mapping marks an entry of DW_AT_mapping.
	Mapping bool `json:"mapping,omitempty" yaml:"mapping,omitempty"`
	// PC may be empty or reversed. An entry that sets the base address has it twice.
	PC *Span `json:"pc,omitempty" yaml:"pc,omitempty"`
	// Views are GCC's view numbers at the start and at the end.
	Views *[2]uint64 `json:"views,omitempty" yaml:"views,omitempty"`
	// Expression is text that eval.Assemble reads, or the bytes of a constant.
	Expression string `json:"expression,omitempty" yaml:"expression,omitempty"`
}
