package inspect

import (
	"path"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/locate"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
)

// Variable is a variable in one instance of its function.
type Variable struct {
	report.Variable
	// Body is nil for a variable with no code in its scope.
	Body *Body

	statements []Statement // of the whole instance
	steps      []locate.Step
	locatedBy  *locate.Locator // that made steps
}

// Statement is an address at which a debugger stops for a line.
type Statement struct {
	PC   uint64
	Line compare.Line
	// Path is the whole path of the line's file.
	Path string
}

// LineOf returns the line of a row in the terms that both builds share.
func LineOf(row elfdw.Statement) compare.Line {
	return compare.Line{File: path.Base(row.Path), Number: row.Line}
}

// ownStatements leaves out the statements of calls that are inlined into an instance. They have the
// line of the call, but are in the middle of it.
func ownStatements(in *elfdw.Instance) []Statement {
	rows, _ := in.Rows() // A damaged line table is among the report's problems.
	var own []Statement
	for _, s := range in.Statements() {
		for len(rows) > 0 && rows[0].PC < s.PC {
			rows = rows[1:]
		}
		here := sort.Search(len(rows), func(i int) bool { return rows[i].PC > s.PC })
		if slices.Contains(rows[:here], s) {
			own = append(own, Statement{s.PC, LineOf(s), s.Path})
		}
	}
	return own
}

// Instance returns the code that the variable belongs to, or nil.
func (v *Variable) Instance() *elfdw.Instance { return v.Evidence().Variable.Instance }

// InScope reports whether the variable is in scope at an address.
func (v *Variable) InScope(pc uint64) bool {
	rest := v.Evidence().Variable.Scope.From(pc)
	return len(rest) > 0 && rest[0].Start <= pc
}

// Statements returns those in the variable's scope, by address, and at one address in the order in which they begin.
func (v *Variable) Statements() []Statement {
	var inScope []Statement
	for _, r := range v.Evidence().Variable.Scope {
		first := sort.Search(len(v.statements), func(i int) bool { return v.statements[i].PC >= r.Start })
		end := sort.Search(len(v.statements), func(i int) bool { return v.statements[i].PC >= r.End })
		inScope = append(inScope, v.statements[first:end]...)
	}
	return inScope
}

// RangeAt returns the map at an address as the report has it, or nil.
func (v *Variable) RangeAt(pc uint64) *report.Range {
	i := sort.Search(len(v.Ranges), func(i int) bool { return uint64(v.Ranges[i].PC[1]) > pc })
	if i == len(v.Ranges) || uint64(v.Ranges[i].PC[0]) > pc {
		return nil
	}
	return &v.Ranges[i]
}

// storageAt returns the map at an address as it is in a running program, or nil. Just after the last
// instruction of a scope, which may have written the variable, it is the map of that instruction.
func (v *Variable) storageAt(pc, bias uint64) eval.Map {
	if l := v.Body.Build.locatorAt(bias); l != v.locatedBy {
		described := &v.Evidence().Variable
		l.Load(described.Unit(), described)
		l.Trace(described.Scope)
		v.steps = append(v.steps[:0], l.Steps...)
		v.locatedBy = l
	}
	if !v.InScope(pc) {
		pc--
	}
	i := sort.Search(len(v.steps), func(i int) bool { return v.steps[i].End > pc })
	if i == len(v.steps) || v.steps[i].Start > pc {
		return nil
	}
	return v.steps[i].Outcome.Storage
}
