package report

import (
	"math"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/locate"
)

// Evidence is what a variable's ranges were worked out from. Its values from package elfdw decode
// lazily, and share a decoder with the rest of their batch, so while a pass runs they may be used only
// inside the work function of [Each]. After [Report.Close], what they have not yet decoded is zero.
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

// evidence describes the variable that the locator has traced.
func (b *builder) evidence() *Evidence {
	l := b.locator
	e := &Evidence{Variable: *l.Variable, Type: l.Type, Err: l.DecodeErr()}
	if e.Err != nil || b.options.Detail != Everything {
		return e
	}
	// With DW_AT_mapping, or under the other two rules for overlaps, an entry means nothing alone.
	alone := l.Mapping.Attribute.Kind == elfdw.NoLocation &&
		b.options.Overlap != loclist.OverlapIncremental && b.options.Overlap != loclist.OverlapFirst
	var claimed []loclist.Range
	e.Claims = make([]Claim, 0, max(len(l.Location.Entries), 1))
	for i := range l.Location.Entries {
		entry := &l.Location.Entries[i]
		if !entry.Kind.Bounded() {
			continue
		}
		claim := Claim{PC: entry.Range, Bounded: true}
		if alone && !entry.Range.Empty() {
			o := l.EvaluateAlone(entry)
			claim.Storage, claim.Err = o.Storage, o.Err
			claimed = append(claimed, entry.Range)
		}
		e.Claims = append(e.Claims, claim)
	}
	e.Claims = appendUnclaimed(e.Claims, l.Steps, loclist.Merge(claimed))
	return e
}

// appendUnclaimed adds the parts of the steps that no bounded entry accounts for.
func appendUnclaimed(claims []Claim, steps []locate.Step, claimed loclist.Ranges) []Claim {
	for _, s := range steps {
		claim := Claim{Storage: s.Outcome.Storage, Err: s.Outcome.Err}
		if s.Empty() { // the variable has no scope
			claims = append(claims, claim)
		}
		for pc := s.Start; pc < s.End; {
			next := loclist.Range{Start: math.MaxUint64, End: math.MaxUint64}
			if rest := claimed.From(pc); len(rest) > 0 {
				next = rest[0]
			}
			claim.PC = loclist.Range{Start: pc, End: min(next.Start, s.End)}
			if !claim.PC.Empty() {
				claims = append(claims, claim)
			}
			pc = next.End
		}
	}
	return claims
}
