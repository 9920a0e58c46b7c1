package compare

import "slices"

// Verdict judges the value once the reference has run. A finding still has to be repeated, with the same [Witness].
func (q *Question) Verdict() Verdict {
	a := q.account
	f, h := &a.field, a.lines[q.line]
	switch {
	case q.onLine == exact:
		return Right
	case h.poisoned && f.poisonIsCertain():
		return Unset
	case !h.reached && !q.line.Incomplete:
		return NotReached
	case f.Shared:
		return Union
	case q.hasNoCounterpart():
		return Address
	case a.roundsDifferently():
		return Rounding
	case q.anywhere == exact && !q.line.Incomplete:
		return Stale
	case q.anywhere == exact || !h.reached:
		return Capped
	case q.mayBeLineNumber():
		return LineNumber
	case f.Pointee:
		return Pointed
	case a.ledger.Incomplete || a.ledger.Piecemeal && q.line.Incomplete:
		return Capped
	}
	return Wrong
}

// hasNoCounterpart reports whether the value may differ from the reference's only because addresses do.
func (q *Question) hasNoCounterpart() bool {
	a := q.account
	switch {
	case a.field.Class != Pointer:
		return a.namedAddress || a.otherAddress
	case !q.Shown.IsAddress:
		return false
	case q.Shown.Symbol == "":
		return a.namedAddress || a.otherAddress
	}
	return a.otherAddress // The optimiser may have merged a nameless constant into the symbol.
}

// roundsDifferently reports whether some value of the field came close to one of the reference,
// and equalled none. Errors of rounding grow, so its other values prove nothing either.
func (a *Account) roundsDifferently() bool {
	if a.rounding == nil {
		a.rounding = new(slices.ContainsFunc(a.questions, func(q *Question) bool { return q.anywhere == approximate }))
	}
	return *a.rounding
}

// Expected returns the first different values that the reference had on the line.
func (q *Question) Expected() []Example { return q.account.lines[q.line].examples }

// Witness sums up the values of the reference that a finding rests on.
type Witness struct {
	line, written digest
	poisoned      bool
}

// Witness is meaningful if the verdict is a finding, since the reference was then watched to the end.
func (q *Question) Witness() Witness {
	h := q.account.lines[q.line]
	return Witness{h.values, q.account.written, h.poisoned}
}

// Confirms returns a verdict that two runs have given, if they saw the same values, and otherwise the reason for doubt.
func (w Witness) Confirms(earlier Witness, verdict Verdict) Verdict {
	switch {
	case w.line != earlier.line && w.poisoned && earlier.poisoned:
		return Unset
	case w.line != earlier.line, verdict == Wrong && w.written != earlier.written:
		return Varies
	}
	return verdict
}
