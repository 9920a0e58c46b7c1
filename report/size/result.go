package size

import (
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/size/internal/recode"
)

// Schema names the version of the saved form.
const Schema = "dwloc.size/1"

// Result is the size of a binary's location lists in each dialect.
type Result struct {
	Schema       string        `json:"schema" yaml:"schema"`
	Binary       report.Binary `json:"binary" yaml:"binary"`
	OneByteCodes bool          `json:"one_byte_codes" yaml:"one_byte_codes"`
	Totals       `yaml:",inline"`
	// Composite is the part of the totals from lists that have a location in several parts.
	Composite Totals `json:"composite" yaml:"composite"`
	// Mismatches counts the re-encoded lists that, read back, do not mean what the compiler's does. Any is a
	// fault in this package. Mismatched describes the first few.
	Mismatches uint64     `json:"mismatches" yaml:"mismatches"`
	Mismatched []Mismatch `json:"mismatched,omitempty" yaml:"mismatched,omitempty"`
	// Unevaluated counts the entries that have no known meaning, and Inexpressible those that were not
	// written in a dialect. Both count with the compiler's own expression.
	Unevaluated   uint64   `json:"unevaluated" yaml:"unevaluated"`
	Inexpressible Dialects `json:"inexpressible" yaml:"inexpressible,flow"`
	// Gains has the variables that a proposed dialect shrinks most, largest first.
	Gains []Gain `json:"gains" yaml:"gains"`
	// Complete, Problems and MoreProblems are those of the [report.Summary].
	Complete     bool             `json:"complete" yaml:"complete"`
	Problems     []report.Problem `json:"problems,omitempty" yaml:"problems,omitempty"`
	MoreProblems uint64           `json:"more_problems,omitempty" yaml:"more_problems,omitempty"`
}

// Totals sums up some lists. One that several variables share counts once.
type Totals struct {
	Lists   uint64 `json:"lists" yaml:"lists"`
	Entries uint64 `json:"entries" yaml:"entries"`
	// Bytes is the size of the lists as the binary has them, and Dialects their size in DWARF 5's format of lists.
	Bytes    uint64   `json:"bytes" yaml:"bytes"`
	Dialects Dialects `json:"dialects" yaml:"dialects"`
}

// Dialects has a number for each way to write a list.
type Dialects struct {
	// Piece is DWARF 5 written by the same means as the rest, and so the one to compare them with.
	Piece   uint64 `json:"piece" yaml:"piece"`
	Overlay uint64 `json:"overlay" yaml:"overlay"`
	Stk     uint64 `json:"stk" yaml:"stk"`
	Map     uint64 `json:"map" yaml:"map"`
	// Incremental is Overlay with entries that build on one another, where that is shorter.
	Incremental uint64 `json:"incremental" yaml:"incremental"`
	// MappingList is Map with one home location and a DW_AT_mapping list, where that is shorter.
	MappingList uint64 `json:"mapping_list" yaml:"mapping_list"`
	// PieceDefault is Piece with a default entry, where that is shorter. It needs no proposal.
	PieceDefault uint64 `json:"piece_default" yaml:"piece_default"`
}

// formNames are the keys of [Dialects].
var formNames = [recode.Forms]string{"piece", "overlay", "stk", "map", "incremental", "mapping_list", "piece_default"}

func (d *Dialects) byForm() [recode.Forms]*uint64 {
	return [...]*uint64{&d.Piece, &d.Overlay, &d.Stk, &d.Map, &d.Incremental, &d.MappingList, &d.PieceDefault}
}

func (d *Dialects) add(other *Dialects) {
	sums := d.byForm()
	for form, n := range other.byForm() {
		*sums[form] += *n
	}
}

func (t *Totals) add(other *Totals) {
	t.Lists += other.Lists
	t.Entries += other.Entries
	t.Bytes += other.Bytes
	t.Dialects.add(&other.Dialects)
}

// Variable names the first variable that has a list, as a report does.
type Variable struct {
	Name     string         `json:"name" yaml:"name"`
	Function string         `json:"function,omitempty" yaml:"function,omitempty"`
	Unit     string         `json:"unit,omitempty" yaml:"unit,omitempty"`
	Member   string         `json:"member,omitempty" yaml:"member,omitempty"`
	DIE      report.Address `json:"die" yaml:"die"`
}

// Gain is a variable whose list a proposed dialect makes smaller.
type Gain struct {
	Variable `yaml:",inline"`
	// Dialect is the key of the smallest, and Saved how many bytes it takes less than pieces do.
	Dialect string `json:"dialect" yaml:"dialect"`
	Saved   uint64 `json:"saved" yaml:"saved"`
	// Bytes and Dialects are as in [Totals].
	Bytes    uint64   `json:"bytes" yaml:"bytes"`
	Dialects Dialects `json:"dialects" yaml:"dialects,flow"`
}

// Mismatch is a list that changed its meaning in one dialect.
type Mismatch struct {
	Variable `yaml:",inline"`
	Dialect  string `json:"dialect" yaml:"dialect"`
	Message  string `json:"message" yaml:"message"`
}
