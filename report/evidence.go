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
	// PC may be empty or reversed if Bounded is set. Otherwise the claim is a default entry, or a
	// location that is no list, and there is one for each run of PCs at which it holds.
	PC      loclist.Range
	Bounded bool
	// Storage is nil if the expression is empty or has an error, or if it holds at no PC.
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
	if l.location.location.Kind != elfdw.ListLocation {
		for _, s := range l.steps {
			e.Claims = append(e.Claims, Claim{PC: s.Range, Storage: s.outcome.storage, Err: s.outcome.err})
		}
		return e
	}
	e.Claims = make([]Claim, 0, len(l.location.entries))
	var bounded []loclist.Range
	hasDefault := false
	for i := range l.location.entries {
		if entry := &l.location.entries[i]; entry.Kind.Bounded() {
			e.Claims, bounded = append(e.Claims, l.claim(entry)), append(bounded, entry.Range)
		} else if entry.Kind == loclist.Default {
			hasDefault = true
		}
	}
	if hasDefault {
		e.Claims = l.appendDefaults(e.Claims, loclist.Merge(bounded))
	}
	return e
}

func (l *locator) claim(entry *loclist.Entry) Claim {
	var o *outcome
	switch expressions := [][]byte{entry.Expression}; {
	case entry.Range.Empty():
		o = nowhere
	case l.options.Overlap == loclist.OverlapIncremental || l.options.Overlap == loclist.OverlapFirst ||
		l.mapping.location.Kind != elfdw.NoLocation:
		o, _ = l.at(entry.Range.Start) // the entry means nothing on its own
	case l.heap && len(entry.Expression) > 0:
		o, _ = l.evaluator.evaluate(expressions, dereference, entry.Range.Start)
	default:
		o, _ = l.evaluator.evaluate(expressions, nil, entry.Range.Start)
	}
	return Claim{PC: entry.Range, Bounded: true, Storage: o.storage, Err: o.err}
}

// appendDefaults adds the parts of the steps at which no bounded entry holds.
func (l *locator) appendDefaults(claims []Claim, bounded loclist.Ranges) []Claim {
	for _, s := range l.steps {
		for pc := s.Start; pc < s.End; {
			next := loclist.Range{Start: math.MaxUint64, End: math.MaxUint64}
			if rest := bounded.From(pc); len(rest) > 0 {
				next = rest[0]
			}
			if gap := (loclist.Range{Start: pc, End: min(next.Start, s.End)}); !gap.Empty() {
				claims = append(claims, Claim{PC: gap, Storage: s.outcome.storage, Err: s.outcome.err})
			}
			pc = next.End
		}
	}
	return claims
}
