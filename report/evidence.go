package report

import (
	"math"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
)

// Evidence is what a variable's ranges were worked out from. Its values from package elfdw decode
// lazily, so it is valid only inside the work function of [Each].
type Evidence struct {
	Variable elfdw.Variable
	Type     *elfdw.Type
	// Claims are in the order of the location list. They need the Detail [Everything].
	Claims []Claim
	// Err says why the location or its list cannot be decoded. There are then no claims.
	Err error
}

// Claim is what one entry of a location list says, before it is clipped to the scope and united with others.
type Claim struct {
	// PC may be empty or reversed if Bounded is set. Otherwise the claim is a default entry, a
	// location that is no list, or what entries mean together under a rule other than DWARF 5's, and
	// there is one for each run of PCs in scope at which it holds.
	PC      loclist.Range
	Bounded bool
	// Storage is nil if the expression is empty or has an error, holds at no PC, or means nothing alone.
	Storage eval.Map
	Err     error
}

// Evidence returns nil unless [Options.Evidence] is set and the report is of a binary.
func (v *Variable) Evidence() *Evidence { return v.evidence }

// evidence must come after all else that uses the locator's steps.
func (l *locator) evidence() *Evidence {
	e := &Evidence{Variable: *l.variable, Type: l.typ}
	if l.fixed != nil && !l.fixed.invalid {
		e.Err = l.fixed.err
	}
	if e.Err != nil || l.options.Detail != Everything {
		return e
	}
	// Under these rules an entry means nothing without the others.
	alone := l.mapping.location.Kind == elfdw.NoLocation &&
		l.options.Overlap != loclist.OverlapIncremental && l.options.Overlap != loclist.OverlapFirst
	var claimed []loclist.Range
	e.Claims = make([]Claim, 0, max(len(l.location.entries), 1))
	for i := range l.location.entries {
		entry := &l.location.entries[i]
		if !entry.Kind.Bounded() {
			continue
		}
		o := nowhere
		if alone && !entry.Range.Empty() {
			o, claimed = l.evaluateAlone(entry), append(claimed, entry.Range)
		}
		e.Claims = append(e.Claims, Claim{PC: entry.Range, Bounded: true, Storage: o.storage, Err: o.err})
	}
	e.Claims = l.appendUnclaimed(e.Claims, loclist.Merge(claimed))
	return e
}

func (l *locator) evaluateAlone(entry *loclist.Entry) *outcome {
	var then [][]byte
	if l.heap && len(entry.Expression) > 0 {
		then = dereference
	}
	o, _ := l.evaluator.evaluate([][]byte{entry.Expression}, then, entry.Range.Start)
	return o
}

// appendUnclaimed adds the parts of the steps that no bounded entry accounts for.
func (l *locator) appendUnclaimed(claims []Claim, claimed loclist.Ranges) []Claim {
	for _, s := range l.steps {
		claim := Claim{Storage: s.outcome.storage, Err: s.outcome.err}
		if s.Empty() { // the variable has no scope
			claims = append(claims, claim)
		}
		for pc := s.Start; pc < s.End; {
			next := loclist.Range{Start: math.MaxUint64, End: math.MaxUint64}
			if rest := claimed.From(pc); len(rest) > 0 {
				next = rest[0]
			}
			if claim.PC = (loclist.Range{Start: pc, End: min(next.Start, s.End)}); !claim.PC.Empty() {
				claims = append(claims, claim)
			}
			pc = next.End
		}
	}
	return claims
}
