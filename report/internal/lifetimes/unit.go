package lifetimes

import (
	"errors"
	"slices"
	"sync"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/locate"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// Analyzer works out the lifetimes in the files of one input. It is safe for concurrent use.
type Analyzer struct {
	mu    sync.Mutex
	files map[*elfdw.File]*file
	idle  []*worker
}

// NewAnalyzer returns an Analyzer, which reads nothing until it is given a unit.
func NewAnalyzer() *Analyzer { return &Analyzer{files: map[*elfdw.File]*file{}} }

// Unit has the lifetimes of a compilation unit's variables.
type Unit struct {
	// Optimised is the evidence that the whole unit is optimised, or "".
	Optimised string

	variables map[uint64]*Lifetime
	others    Lifetime
}

// Variable returns the lifetime of the variable whose entry is at an offset. It is never nil.
func (u *Unit) Variable(die uint64) *Lifetime {
	if l := u.variables[die]; l != nil {
		return l
	}
	return &u.others
}

// Unit analyses every function of a unit. It passes over damage, which any other walk of the unit meets too.
func (a *Analyzer) Unit(u *elfdw.Unit) *Unit {
	w := a.take(u.File())
	result := w.analyse(u)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.idle = append(a.idle, w)
	return result
}

func (a *Analyzer) take(f *elfdw.File) *worker {
	a.mu.Lock()
	defer a.mu.Unlock()
	var w *worker
	if last := len(a.idle) - 1; last >= 0 {
		w, a.idle = a.idle[last], a.idle[:last]
	} else {
		w = &worker{reader: elfdw.NewReader()}
		w.locator = locate.New(w.reader, locate.Options{})
	}
	if a.files[f] == nil {
		a.files[f] = newFile(f)
	}
	if w.file != a.files[f] {
		w.file = a.files[f]
		w.tracer.Open(w.code)
	}
	return w
}

// file is what the workers share of one ELF file.
type file struct {
	program          *machinecode.Program
	code             *machinecode.Linked
	hasUnoptimisedGo func() bool
}

func newFile(f *elfdw.File) *file {
	program := machinecode.NewProgram(f)
	return &file{program, machinecode.NewLinked(program), sync.OnceValue(func() bool { return hasUnoptimisedGo(f) })}
}

// worker holds what one goroutine reuses from unit to unit.
type worker struct {
	*file
	reader           *elfdw.Reader
	locator          *locate.Locator
	tracer           machinecode.Tracer
	places           map[*locate.Outcome]place
	declaredNoReturn func(symbol string) bool // in the unit
	graph            graph
	slots            slots
	solver           solver
}

// function is an out-of-line body with its variables, including those of the calls inlined into it.
type function struct {
	body      *elfdw.Instance
	variables []variable
	census    census
}

// variable is one that DWARF puts in one place in the frame.
type variable struct {
	place
	*Lifetime
	entry elfdw.Entry
	scope loclist.Ranges
	typ   *elfdw.Type
	size  int64 // in bytes
	// parameter is not set for Go's results, which have result.
	parameter, result bool
	loadedOnce        bool // it is clang's "this"
	inRegisterFirst   bool
	slot              *slot
}

func (w *worker) analyse(u *elfdw.Unit) *Unit {
	result := &Unit{others: Lifetime{Reason: NoSlot}}
	optimised := func(evidence string) *Unit {
		return &Unit{Optimised: evidence, others: Lifetime{Reason: Optimised, OptimisedBecause: evidence}}
	}
	flags := flagsOf(u)
	if flags.optimised != "" && u.Language == elfdw.LanguageGo && w.hasUnoptimisedGo() {
		// Go always optimises its runtime, which outweighs a small program and is no evidence against it.
		return &Unit{Optimised: flags.optimised, others: Lifetime{Reason: Optimised}}
	}
	if flags.optimised != "" {
		return optimised(flags.optimised)
	}
	result.variables = map[uint64]*Lifetime{}
	functions, all := w.collect(u, result)
	if evidence := all.againstUnit(u); evidence != "" && !flags.recorded {
		return optimised(evidence)
	}
	producer := machinecode.ProducerOf(u)
	w.declaredNoReturn = nil
	if producer == machinecode.FromGCC {
		w.declaredNoReturn = w.noReturnIn(u)
	}
	for _, f := range functions {
		if evidence := f.census.againstFunction(f.body); evidence != "" && producer != machinecode.FromGo {
			l := &Lifetime{Reason: Optimised, OptimisedBecause: evidence}
			for _, die := range f.census.entries {
				result.variables[die] = l
			}
		} else if len(f.variables) > 0 {
			w.follow(f, producer)
		}
	}
	_ = w.reader.Err()
	return result
}

// noReturnIn returns a test of whether a unit declares that a function does not return. Its first use reads the unit.
func (w *worker) noReturnIn(u *elfdw.Unit) func(symbol string) bool {
	symbols := sync.OnceValue(func() []string {
		list, _ := w.reader.NoReturnSymbols(u)
		slices.Sort(list)
		return list
	})
	return func(symbol string) bool {
		_, found := slices.BinarySearch(symbols(), symbol)
		return found
	}
}

// collect walks a unit, and gives each variable that is in one place a Lifetime to be filled in.
func (w *worker) collect(u *elfdw.Unit, into *Unit) (functions []*function, all census) {
	byBody := map[*elfdw.Instance]*function{}
	w.places = map[*locate.Outcome]place{}
	for v, err := range w.reader.Variables(u) {
		if err != nil || v.Discarded || len(v.Scope) == 0 {
			continue
		}
		l := w.locator
		l.Load(u, v)
		if l.Static() && !v.Parameter {
			continue
		}
		l.Trace(v.Scope)
		f := byBody[v.Instance.Body]
		if f == nil {
			f = &function{body: v.Instance.Body}
			byBody[f.body] = f
			functions = append(functions, f)
		}
		all.count(l)
		f.census.count(l)
		if !v.Omitted {
			f.census.entries = append(f.census.entries, v.Offset())
		}
		if placed, ok := w.placed(v); ok {
			f.variables = append(f.variables, placed)
			into.variables[v.Offset()] = placed.Lifetime
		}
		_ = w.reader.Err() // or the walk would take it for its own
	}
	return functions, all
}

// maxScopeWork bounds a scope's variables times its nodes. A report refuses to list the lines of so many.
const maxScopeWork = 1 << 24

// follow fills in the lifetimes of a function's variables.
func (w *worker) follow(f *function, producer machinecode.Producer) {
	frame, err := w.tracer.Trace(machinecode.Function{
		Ranges: f.body.Ranges, Entry: f.body.EntryPC(), Producer: producer, DeclaredNoReturn: w.declaredNoReturn,
		ReusesLoads: slices.ContainsFunc(f.variables, func(v variable) bool { return v.loadedOnce }),
	})
	if err != nil {
		reason := ControlFlow
		if errors.Is(err, machinecode.ErrNoCode) {
			reason = NoCode
		}
		for i := range f.variables {
			f.variables[i].Reason = reason
		}
		return
	}
	w.slots.assign(f, frame)
	w.graph.build(frame, f.variables)
	w.slots.distribute(frame, &w.graph, producer)
	w.solver.start(&w.graph, frame, f.body, producer)
	sharing := map[*loclist.Range]int{} // the number of variables, by scope
	for i := range f.variables {
		sharing[&f.variables[i].scope[0]]++
	}
	for i := range f.variables {
		switch v := &f.variables[i]; {
		case v.slot == nil:
			v.Reason = NoSlot
		case producer == machinecode.FromOtherLLVM && v.slot.isOnlyWritten():
			// Rust works with a variable that is assigned once in registers, and stores a copy for the debugger.
			v.Reason = NoSlot
		case v.slot.shared, sharing[&v.scope[0]]*w.graph.nodesIn(v.scope) > maxScopeWork:
			v.Reason = ControlFlow
		default:
			w.solver.solve(v)
		}
	}
}
