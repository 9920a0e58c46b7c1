package match

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/dwloc/dwloc/internal/intern"
	"github.com/dwloc/dwloc/report"
)

// Options says what a Build keeps.
type Options struct {
	// Bridge is for both of two builds that have different metric versions. They can then be paired
	// only with each other, and their methods must wait for Pair.
	Bridge bool
	// Statics keeps the variables outside functions too.
	Statics bool
	// Maps keeps the first MaxMaps instances of each selected variable whole.
	Maps bool
	// Lifetimes keeps the states of each variable's lines.
	Lifetimes bool
	// Functions adds all those that the report's summary lists, even the inlined ones that have no variable.
	Functions bool
	// Select sets Variable.Selected, and is called concurrently. Nil selects all. The other variables
	// are still matched, since they show which functions have code and how lines have moved.
	Select func(*report.Variable) bool
}

// Build holds the functions and variables of the source that one binary describes.
type Build struct {
	*store
	producers []string
	bridge    *bridge // with Options.Bridge

	// These are made from the store in the background, while the other build is read.
	indexing  sync.WaitGroup
	functions []*Function // in source order
	numbered  []Function  // by the store's number
	variables []Variable  // by record
	code      codeLines
}

// Function is a function of the source, with all its clones and inlined calls. One with no name
// holds the variables that a file declares outside functions.
type Function struct {
	name, signature, linkageName string
	decl                         report.Position
	file                         intern.Number // of decl
	variables                    []*Variable   // sorted by variableKey
	partner                      *Function     // in the other build, while Pair runs
}

// Read reads a report to its end. Lines can be matched only if it has them.
func Read(r *report.Report, options Options) (*Build, error) {
	s := newStore(options)
	b := &Build{store: s}
	var err error
	if options.Bridge {
		b.bridge, err = readBridged(r, s)
	} else {
		err = s.read(r)
	}
	if err != nil {
		return nil, err
	}
	s.spare.batches = nil
	b.producers = r.Header().Binary.Producers
	for _, f := range r.Summary().BareFunctions {
		s.addFunction(&functionName{f.Function, f.LinkageName, f.Decl})
	}
	if options.Functions {
		for _, f := range r.Summary().Functions {
			s.addFunction(&functionName{f.Function, f.LinkageName, f.Decl})
		}
	}
	if !options.Bridge {
		b.startIndexing()
	}
	return b, nil
}

func (b *Build) startIndexing() {
	b.indexing.Go(b.index)
	b.indexing.Go(func() { b.code = b.codeLines() })
}

// read takes in a report's variables, by the lighter walk if that gives all that the options need.
func (s *store) read(r *report.Report) error {
	use := func(b *batch) error {
		if b.nameless {
			return errNoNames
		}
		s.take(b)
		return nil
	}
	if !s.options.Maps && !s.options.Statics {
		return report.Outline(r, s.newBatch, use)
	}
	fill := func(variables []report.Variable) *batch {
		b := s.newBatch()
		b.addAll(variables)
		return b
	}
	return report.Each(r, fill, use)
}

var errNoNames = errors.New("the report was opened without names, so its variables cannot be matched")

// index makes a Function and a Variable of each of the store's records, and sorts them.
func (b *Build) index() {
	text := b.strings.String
	functions := make([]Function, len(b.functionRecords))
	b.numbered = functions
	b.functions = make([]*Function, len(functions))
	for key, number := range b.functionNumbers {
		b.functions[number] = &functions[number]
		functions[number] = Function{
			name: text(key.name), signature: text(key.signature), linkageName: text(b.functionRecords[number].linkageName),
			decl: report.Position{File: text(key.file), Line: int(key.line)}, file: key.file,
		}
	}
	b.variables = make([]Variable, b.records.length)
	for i := range b.variables {
		v := &b.variables[i]
		*v = b.variableOf(uint32(i))
		f := &functions[v.key.function]
		f.variables = append(f.variables, v)
	}
	for _, f := range b.functions {
		slices.SortFunc(f.variables, func(v, w *Variable) int { return v.compare(&w.variableKey) })
	}
	slices.SortFunc(b.functions, func(f, g *Function) int {
		if f.decl.File != g.decl.File {
			return strings.Compare(f.decl.File, g.decl.File)
		}
		if f.decl.Line != g.decl.Line {
			return f.decl.Line - g.decl.Line
		}
		return cmp.Or(strings.Compare(f.name, g.name), strings.Compare(f.signature, g.signature))
	})
}

// Find returns the source variable that v is an instance of, or nil. Once Pair has returned, it may
// be called concurrently, though not together with the methods of a FunctionPair.
func (b *Build) Find(v *report.Variable) *Variable {
	b.indexing.Wait()
	if record, known := b.find(v); known {
		return &b.variables[record]
	}
	return nil
}

// FindFunction is Find for a function.
func (b *Build) FindFunction(f *report.BareFunction) *Function {
	b.indexing.Wait()
	if number, known := b.findFunction(&functionName{f.Function, f.LinkageName, f.Decl}); known {
		return &b.numbered[number]
	}
	return nil
}

// Len is the number of source variables. With Options.Bridge, it allows for those that Pair may add.
func (b *Build) Len() int {
	if b.bridge != nil {
		return int(b.records.length) + len(b.bridge.folded)
	}
	return int(b.records.length)
}
