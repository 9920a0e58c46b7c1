package experiment

import (
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
)

// Pair is an executable or a library in both builds. It serves one call of [Run].
type Pair struct {
	Reference *Reference
	Optimised *inspect.Build
	symbols   *compare.Symbols
	instances []*instance
	skipped   Skipped
}

// Skipped counts the variables of which no value was compared, by the first reason that applies.
type Skipped struct {
	OutsideFunctions, NotInReference, Folded, UnknownType, NoLocation, NotReached, NothingComparable uint64
}

// subject is a variable of the source.
type subject struct {
	counterparts []*inspect.Variable // its instances in the reference
	states       map[compare.Line]compare.Verdict
	// helpers are the reference's functions that the optimised build has inlined beside the
	// variable. What they store through its address, a statement there may show.
	helpers []*inspect.Body
	ledger  *compare.Ledger // of the current round
}

// NewPair reads the report of the optimised build, which must stay open, and pairs its variables with the reference's.
func NewPair(reference *Reference, optimised *report.Report, opcodes *eval.Opcodes) (*Pair, error) {
	sources, err := match.Read(optimised, match.Options{})
	if err != nil {
		return nil, err
	}
	build, err := inspect.Load(optimised, opcodes)
	if err != nil {
		return nil, err
	}
	p := &Pair{Reference: reference, Optimised: build, symbols: compare.NewSymbols(reference.Image, build.Image)}
	subjects := map[*match.Variable]*subject{}
	for _, function := range match.Pair(reference.sources, sources).Functions {
		for _, v := range function.Variables() {
			if counterparts := reference.instances[v.Old]; v.Old != nil && v.New != nil && len(counterparts) > 0 {
				subjects[v.New] = &subject{counterparts: counterparts}
			}
		}
	}
	for _, v := range build.Variables {
		if v.Body == nil {
			p.skipped.OutsideFunctions++
		} else {
			p.add(v, subjects[sources.Find(&v.Variable)])
		}
	}
	return p, nil
}

func (p *Pair) add(v *inspect.Variable, s *subject) {
	switch {
	case s == nil || !sameDeclaration(v, s.counterparts[0]) || !p.callersAreInReference(v.Instance()):
		p.skipped.NotInReference++
	case p.symbols.Folded(v.Body.Entry):
		p.skipped.Folded++
	case v.Name == "": // No debugger shows it.
		p.skipped.NothingComparable++
	case len(v.Fields()) == 0:
		p.skipped.UnknownType++
	default:
		in := newInstance(v, s)
		if len(in.probes) == 0 {
			p.skipped.NoLocation++
			return
		}
		in.addEarlyProbes()
		p.instances = append(p.instances, in)
	}
}

// sameDeclaration refuses the pairs that were made across an edit of the source.
func sameDeclaration(a, b *inspect.Variable) bool {
	sameName := a.Name == b.Name || a.Artificial && b.Artificial
	return sameName && a.FunctionDecl.Line == b.FunctionDecl.Line && (a.Kind == report.Parameter || a.Decl.Line == b.Decl.Line)
}

// callersAreInReference reports whether the reference makes the calls that an instance was inlined
// through. It does not if it calls a library's copy of one of the functions, as of an extern template.
func (p *Pair) callersAreInReference(in *elfdw.Instance) bool {
	for caller := in.Caller; caller != nil; caller = caller.Caller {
		if !p.Reference.hasCodeOf(caller.Function()) {
			return false
		}
	}
	return true
}

// stateOn says why the variable cannot be compared on a line, or is Right if it can. The second
// result tells whether the reference has the line in the variable's scope.
func (s *subject) stateOn(line compare.Line, reference *Reference) (compare.Verdict, bool) {
	if s.states == nil {
		s.states = map[compare.Line]compare.Verdict{}
		for _, v := range s.counterparts {
			reference.addStates(v, s.states)
		}
	}
	state, known := s.states[line]
	return state, known
}

// addHelpers adds the functions that are inlined into an instance, at any depth.
func (s *subject) addHelpers(in *elfdw.Instance, reference *Reference) {
	for call := range in.Inlined() {
		for _, body := range reference.bodies[keyOf(call.Function())] {
			if !slices.Contains(s.helpers, body) {
				s.helpers = append(s.helpers, body)
			}
		}
		s.addHelpers(call, reference)
	}
}
