package eval

import (
	"errors"
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// Speller is the way back from a map to expressions. It lays out the object afresh in each dialect, and
// spells an address or a value as its source did, unless a single operation is shorter. It evaluates
// all that it returns, and returns only what has the same map. A Speller serves one goroutine.
type Speller struct {
	ctx         Context
	enc         ops.Encoding
	addressBits uint32
	sources     [][]byte
	target      Map
	phrases     phrases
}

// NewSpeller returns a Speller for an object that is live in all of the expressions at once, as in
// [Union]. It fails as [Evaluate] does.
func NewSpeller(ctx *Context, exprs ...[]byte) (*Speller, error) {
	s := &Speller{ctx: *ctx, enc: ctx.Encoding.resolved(), sources: exprs}
	s.ctx.Trace = nil
	s.addressBits = uint32(8 * s.enc.AddressSize)
	maps := make([]Map, len(exprs))
	for i, expr := range exprs {
		var err error
		maps[i], err = Evaluate(expr, &s.ctx)
		if err != nil {
			return nil, err
		}
		s.learn(expr)
	}
	s.target = Union(maps...)
	return s, nil
}

// Spell returns the shortest expression that it finds in a dialect, or says why it has none.
func (s *Speller) Spell(d Dialect) ([]byte, error) {
	if d > DialectMap {
		return nil, fmt.Errorf("there is no %v", d)
	}
	if reason := d.obstacle(s.target); reason != "" {
		return nil, fmt.Errorf("the %v dialect cannot express this map: %s", d, reason)
	}
	var source code
	if len(s.sources) == 1 && d.speaks(s.sources[0], &s.enc) {
		source = append(code{}, s.sources[0]...)
	}
	candidates := slices.DeleteFunc(s.layouts(d, s.target, 0), func(c code) bool { return source != nil && len(c) >= len(source) })
	if found := shortest(source, s.firstRight(d, s.target, candidates)); found != nil {
		return found, nil
	}
	return nil, fmt.Errorf("found no way to express this map in the %v dialect", d)
}

// firstRight returns the shortest candidate that keeps to a dialect and has the wanted map, or nil.
func (s *Speller) firstRight(d Dialect, want Map, candidates []code) code {
	candidates = slices.DeleteFunc(candidates, func(c code) bool { return c == nil })
	slices.SortStableFunc(candidates, func(a, b code) int { return len(a) - len(b) })
	for _, candidate := range candidates {
		if !d.speaks(candidate, &s.enc) {
			continue
		}
		got, err := Evaluate(candidate, &s.ctx)
		if errors.Is(err, ErrLimit) {
			break // the longer ones would take as long to fail
		}
		if err == nil && got.Differences(want) == nil {
			return candidate
		}
	}
	return nil
}

func (s *Speller) gives(want Map, expr code) bool {
	got, err := Evaluate(expr, &s.ctx)
	return err == nil && got.Differences(want) == nil
}

// Homes returns locations that are worth trying as the base for [Speller.Changes]: where all of the
// object would be if it lay around one of its parts, a stand-in address, and the undefined location.
func (s *Speller) Homes() [][]byte { return s.homes(s.target) }

// Changes returns expressions that, run in any order after base as by [EvaluateSequence], give the
// map. Each moves one part of the object, by DialectOverlay or DialectMap. They can be the entries of
// an incremental list (DWARF issue 251017.2) or of a DW_AT_mapping list (250408.1).
func (s *Speller) Changes(base []byte, d Dialect) ([][]byte, error) {
	s.learn(base)
	plan := s.plan(s.target)
	from := s.home(base)
	if from == nil || len(base) == 0 || d != DialectOverlay && d != DialectMap || len(plan.copies)+len(plan.floating) > 0 {
		return nil, errNoChanges
	}
	var changes [][]byte
	for _, p := range s.misplaced(plan.fixed, from) {
		change := s.change(d, from, &p)
		if change == nil {
			return nil, errNoChanges
		}
		changes = append(changes, change)
	}
	// Any two changes that disturb each other do so in one of these two orders.
	for range min(max(len(changes), 1), 2) {
		slices.Reverse(changes)
		if !s.gives(s.target, slices.Concat(base, slices.Concat(changes...))) {
			return nil, errNoChanges
		}
	}
	return changes, nil
}

var errNoChanges = errors.New("found no independent changes that turn the base into this map")

// layouts returns candidates for a map. depth counts the run-time branches around it.
func (s *Speller) layouts(d Dialect, m Map, depth int) []code {
	if condition := m.outermostCondition(); condition != nil {
		return []code{s.branch(d, m, condition, depth)}
	}
	plan := s.plan(m)
	candidates := s.wholes(plan)
	if len(m) == 1 && len(candidates) > 0 && len(candidates[0]) <= shortestComposite && d.speaks(candidates[0], &s.enc) && s.gives(m, candidates[0]) {
		return candidates[:1]
	}
	if d == DialectPiece {
		return append(candidates, s.asPieces(plan.fixed))
	}
	for _, base := range s.homes(m) {
		from := s.home(base)
		switch {
		case from == nil:
		case d == DialectStk:
			candidates = append(candidates, s.asComposites(plan.fixed, from)...)
		default:
			candidates = append(candidates, s.asChanges(d, plan, from))
		}
	}
	return candidates
}

// shortestComposite is a length that no composite beats, so an object in one place needs no search.
const shortestComposite = 4

// branch spells a map as a run-time branch on a condition, with a layout in each arm.
func (s *Speller) branch(d Dialect, m Map, condition *sym.Expr, depth int) code {
	if depth == maxCaseDepth {
		return nil
	}
	var arms [2]code
	for i, holds := range [...]*sym.Expr{condition, sym.Negate(condition)} {
		parts := slices.DeleteFunc(m.assuming(holds).appendParts(nil), func(p part) bool { return !isDefined(p) && p.runtime == nil })
		arm := m[0].origin.canonical(parts, m.end())
		arms[i] = s.firstRight(d, arm, s.layouts(d, arm, depth+1))
	}
	return s.ifElse(s.value(condition), arms[0], arms[1])
}
