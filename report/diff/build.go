// Package diff compares the source variables of two builds of one program.
//
// A [Build] gathers the instances of each source variable. [Compare] pairs the files, functions,
// lines and variables of two builds, and measures each pair on what both have code for.
package diff

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/dwloc/dwloc/internal/intern"
	"github.com/dwloc/dwloc/internal/outline"
	"github.com/dwloc/dwloc/report"
)

// Build is one side of a comparison.
type Build struct {
	*store
	path    string
	header  report.Header
	summary report.Summary
	saved   bool

	// These are made from the store in the background, while the other build is read.
	unfolding sync.WaitGroup
	functions []*function // in source order
	variables []variable  // by record
	code      codeLines
}

// function is a function of the source, or with no name, the variables outside functions in one file.
type function struct {
	name, signature, linkageName string
	decl                         report.Position
	file                         intern.Number // of decl
	variables                    []*variable   // sorted by variableKey
	partner                      *function     // in the other build
}

// Read makes a build of a whole report, which should have been opened with Lines.
func Read(path string, r *report.Report, options Options) (*Build, error) {
	s := newStore(options)
	if !options.Maps && !options.wantsStatics() {
		outline.Divert(r, func() outline.Sink[report.Variable] { return s.newBatch() })
	}
	fill := func(variables []report.Variable) *batch {
		if len(variables) == 0 {
			return nil
		}
		b := s.newBatch()
		b.addAll(variables)
		return b
	}
	err := report.Each(r, fill, func(b *batch) error {
		if b != nil {
			b.Deliver()
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	s.spare.batches = nil
	b := &Build{store: s, path: path, header: r.Header(), summary: r.Summary(), saved: r.Saved()}
	for _, f := range b.summary.BareFunctions {
		s.addFunction(&functionName{f.Function, f.LinkageName, f.Decl})
	}
	b.unfolding.Go(b.unfold)
	b.unfolding.Go(func() { b.code = b.codeLines() })
	return b, nil
}

// unfold makes the functions and variables that are matched.
func (b *Build) unfold() {
	text := b.strings.String
	functions := make([]function, len(b.owners))
	b.functions = make([]*function, len(functions))
	for key, number := range b.functionNumbers {
		b.functions[number] = &functions[number]
		functions[number] = function{
			name: text(key.name), signature: text(key.signature), linkageName: text(b.owners[number].linkageName),
			decl: report.Position{File: text(key.file), Line: int(key.line)}, file: key.file,
		}
	}
	b.variables = make([]variable, b.records.length)
	for i := range b.variables {
		v := &b.variables[i]
		*v = b.variableOf(uint32(i))
		f := &functions[v.key.function]
		f.variables = append(f.variables, v)
	}
	for _, f := range b.functions {
		slices.SortFunc(f.variables, func(v, w *variable) int { return v.compare(&w.variableKey) })
	}
	slices.SortFunc(b.functions, func(f, g *function) int {
		if f.decl.File != g.decl.File {
			return strings.Compare(f.decl.File, g.decl.File)
		} else if f.decl.Line != g.decl.Line {
			return f.decl.Line - g.decl.Line
		}
		return cmp.Or(strings.Compare(f.name, g.name), strings.Compare(f.signature, g.signature))
	})
}

func (b *Build) changeOf(v *report.Variable) *Change {
	if record, known := b.find(v); known {
		return b.variables[record].change
	}
	return nil
}

func (b *Build) hasLines() bool { return b.summary.Totals.ScopeLines > 0 }
