package experiment

import (
	"cmp"
	"fmt"
	"sort"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/lifetimes"
	"github.com/dwloc/dwloc/report/internal/machinecode"
	"github.com/dwloc/dwloc/report/internal/match"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
	"github.com/dwloc/dwloc/report/verify/internal/tracer"
)

// Reference is an unoptimised build, and what its code says of the source.
type Reference struct {
	*inspect.Build
	sources   *match.Build
	instances map[*match.Variable][]*inspect.Variable
	bodies    map[functionKey][]*inspect.Body // that hold code of a function
	analyzer  *lifetimes.Analyzer
	units     map[*elfdw.Unit]*lifetimes.Unit
	rows      map[*elfdw.Instance][]elfdw.Statement
	// lineNumbers is nil until a build by another compiler needs it.
	lineNumbers compare.LineNumbers
	// These are nil until there is a finding to hold against them.
	byShape     map[uint64][]*inspect.Body
	addressBits *machinecode.AddressBits
}

// functionKey names a function in a way that holds across builds. Overloads on one line share it.
type functionKey struct {
	name string
	line int
}

func keyOf(f *elfdw.Function) functionKey { return functionKey{f.Name, f.Declaration().Line} }

// NewReference reads a report, which must stay open.
func NewReference(r *report.Report) (*Reference, error) {
	build, err := inspect.Load(r, nil)
	if err != nil {
		return nil, err
	}
	if len(build.Bodies) == 0 {
		return nil, fmt.Errorf("%s cannot be the reference: it describes no variable of a function", build.Path)
	}
	if err := cmp.Or(tracer.Supports(build.File.Machine), r.Summary().Lifetimes.Err()); err != nil {
		return nil, fmt.Errorf("%s cannot be the reference: %w", build.Path, err)
	}
	ref := &Reference{
		Build: build, instances: map[*match.Variable][]*inspect.Variable{}, bodies: map[functionKey][]*inspect.Body{},
		analyzer: lifetimes.NewAnalyzer(), units: map[*elfdw.Unit]*lifetimes.Unit{}, rows: map[*elfdw.Instance][]elfdw.Statement{},
	}
	ref.sources, err = match.Read(r, match.Options{})
	if err != nil {
		return nil, err
	}
	for _, body := range build.Bodies {
		for _, v := range body.Variables {
			source := ref.sources.Find(&v.Variable)
			ref.instances[source] = append(ref.instances[source], v)
			key := keyOf(v.Instance().Function())
			if known := ref.bodies[key]; len(known) == 0 || known[len(known)-1] != body {
				ref.bodies[key] = append(known, body)
			}
		}
	}
	return ref, nil
}

// hasCodeOf reports whether the reference has a function's code itself, and not in a library.
func (r *Reference) hasCodeOf(f *elfdw.Function) bool {
	return len(r.bodies[keyOf(f)]) > 0 || len(r.File.LookupSymbol(cmp.Or(f.LinkageName, f.Name))) > 0
}

func (r *Reference) lifetimeOf(v *inspect.Variable) *lifetimes.Lifetime {
	unit := v.Instance().Entry.Unit()
	if r.units[unit] == nil {
		r.units[unit] = r.analyzer.Unit(unit)
	}
	return r.units[unit].Variable(uint64(v.DIE))
}

// rowsFrom returns the rows of a variable's function, from the one that holds an address.
func (r *Reference) rowsFrom(v *inspect.Variable, pc uint64) []elfdw.Statement {
	in := v.Instance()
	if r.rows[in] == nil {
		r.rows[in], _ = in.Rows() // A damaged line table is among the report's problems.
	}
	rows := r.rows[in]
	after := sort.Search(len(rows), func(i int) bool { return rows[i].PC > pc })
	return rows[max(after-1, 0):]
}

// lineAt returns the line of an instruction in a variable's function.
func (r *Reference) lineAt(v *inspect.Variable, pc uint64) compare.Line {
	if rows := r.rowsFrom(v, pc); len(rows) > 0 {
		return inspect.LineOf(rows[0])
	}
	return compare.Line{}
}

// addStates notes each line on which an instance of a variable has a statement. The verdict is Right
// if it is set throughout the line, wherever in the line an optimiser may have put its statement.
func (r *Reference) addStates(v *inspect.Variable, states map[compare.Line]compare.Verdict) {
	for _, s := range v.Statements() {
		if _, known := states[s.Line]; !known {
			states[s.Line] = compare.Right
		}
	}
	life := r.lifetimeOf(v)
	for _, span := range v.Evidence().Variable.Scope {
		for _, row := range r.rowsFrom(v, span.Start) {
			if row.PC >= span.End {
				break
			}
			line := inspect.LineOf(row)
			fact := life.At(max(row.PC, span.Start))
			_, hasStatement := states[line]
			switch {
			case !hasStatement, fact.Reason == lifetimes.Unreachable:
			case v.Kind == report.Static && fact.Reason != lifetimes.Optimised:
			case fact.State == "":
				states[line] = compare.NoState
			case fact.State == lifetimes.Unset, fact.State == lifetimes.Maybe:
				states[line] = max(states[line], compare.Unset)
			}
		}
	}
}
