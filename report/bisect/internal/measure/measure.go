// Package measure sums up one build for each variable of the source, so that builds can be compared.
package measure

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"io"
	"maps"
	"slices"

	"github.com/dwloc/dwloc/report"
)

// Variable names a variable of the source. All the builds are of the same text, so no more is needed to pair them.
type Variable struct {
	Function, Name string
	Decl           report.Position
}

// Of returns the variable that v is an instance of.
func Of(v *report.Variable) Variable { return Variable{v.Function, v.Name, v.Decl} }

// Compare orders variables by their place in the source.
func (v Variable) Compare(other Variable) int {
	return cmp.Or(cmp.Compare(v.Decl.File, other.Decl.File), cmp.Compare(v.Decl.Line, other.Decl.Line),
		cmp.Compare(v.Decl.Column, other.Decl.Column), cmp.Compare(v.Function, other.Function), cmp.Compare(v.Name, other.Name))
}

// Figure is a percentage, and the lines or bytes that it is over.
type Figure struct{ Percent, Weight float64 }

// Build is the coverage of the variables that pass the filters.
type Build struct {
	// Figures has live_percent if the report had a reference, and otherwise bit_percent. A variable
	// with no live line, or with no scope, has none.
	Figures map[Variable]Figure
	// Percent is that figure for all of them.
	Percent float64
	// Functions hold their code: those that declare them, and those that these are inlined into.
	Functions map[string]bool
	// Fingerprint is a hash of their scopes and locations, which does not change when a function only moves.
	Fingerprint uint64
	Settings    report.Settings
	Summary     report.Summary
}

// Read measures a file.
func Read(path string, options report.Options) (*Build, error) {
	r, err := report.Open(path, options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	b := &Build{Figures: map[Variable]Figure{}, Functions: map[string]bool{}, Settings: r.Header().Options}
	for v, err := range r.Variables() {
		if err != nil {
			return nil, err
		}
		if v.Counts() || len(options.Kinds) > 0 {
			b.add(v, options.Reference != nil)
		}
	}
	b.Summary = r.Summary()
	var located, weight float64
	for _, variable := range b.Variables() {
		sums := b.Figures[variable]
		b.Figures[variable] = Figure{report.Percent(sums.Percent, 100*sums.Weight), sums.Weight}
		located, weight = located+sums.Percent, weight+sums.Weight
	}
	b.Percent = report.Percent(located, 100*weight)
	return b, nil
}

// Variables returns those that have a figure, in order.
func (b *Build) Variables() []Variable {
	return slices.SortedFunc(maps.Keys(b.Figures), Variable.Compare)
}

// add leaves a weighted sum in the Percent of the variable's figure.
func (b *Build) add(v *report.Variable, live bool) {
	b.Functions[v.Function] = true
	for _, call := range v.InlinedInto {
		b.Functions[call.Function] = true
	}
	hash := fnv.New64a()
	describe(hash, v)
	b.Fingerprint += hash.Sum64() // A sum, since the order of functions does not matter.
	if figure := figureOf(v, live); figure.Weight > 0 {
		sums := b.Figures[Of(v)]
		b.Figures[Of(v)] = Figure{sums.Percent + figure.Percent*figure.Weight, sums.Weight + figure.Weight}
	}
}

func figureOf(v *report.Variable, live bool) Figure {
	switch {
	case live:
		return Figure{v.Coverage.LivePercent, float64(v.Coverage.LiveLines)}
	case v.Counts():
		return Figure{v.Coverage.BitPercent, float64(v.Coverage.ScopeBytes)}
	case v.Located(): // A static or a global has one location or none.
		return Figure{100, 1}
	}
	return Figure{0, 1}
}

func describe(w io.Writer, v *report.Variable) {
	var origin report.Address
	if len(v.Scope) > 0 {
		origin = v.Scope[0][0]
	}
	fmt.Fprintln(w, Of(v), v.Coverage.ScopeBytes, len(v.Scope))
	for _, r := range v.Ranges {
		fmt.Fprintln(w, r.PC[0]-origin, r.PC[1]-origin)
		for i := range r.Map {
			fmt.Fprintln(w, r.Map[i].Bits, r.Map[i].Kind, r.Map[i].At)
		}
	}
	for _, line := range v.Lines {
		fmt.Fprintln(w, line.Line, line.Percent, len(line.PCs))
	}
}
