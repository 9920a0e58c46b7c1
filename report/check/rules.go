// Package check finds variable locations that cannot be true. [Run] checks a whole report.
// docs/check.md describes the rules.
package check

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
)

// Severity says how much a finding matters.
type Severity string

// The severities.
const (
	Error   Severity = "error"   // a debugger shows a wrong value, or fails
	Warning Severity = "warning" // the debug information is wrong, but may do no harm
	Note    Severity = "note"    // it is right, but of less use than it seems
)

// AtLeast reports whether s is as grave as other.
func (s Severity) AtLeast(other Severity) bool {
	order := []Severity{Note, Warning, Error}
	return slices.Index(order, s) >= slices.Index(order, other)
}

// The names of the rules.
const (
	ClobberedByCall         = "clobbered-by-call"
	CallValueClobbered      = "call-value-clobbered"
	BeforeFrame             = "before-frame"
	WiderThanRegister       = "wider-than-register"
	FieldsDiffer            = "fields-differ"
	FieldsSharePlace        = "fields-share-place"
	PieceOverflow           = "piece-overflow"
	PieceExceedsRegister    = "piece-exceeds-register"
	PieceMisaligned         = "piece-misaligned"
	OverlapDisagrees        = "overlap-disagrees"
	ReversedRange           = "reversed-range"
	Malformed               = "malformed"
	UnknownRegister         = "unknown-register"
	DanglingPointer         = "dangling-pointer"
	OutsideFunction         = "outside-function"
	MidInstruction          = "mid-instruction"
	MissingAtEntry          = "missing-at-entry"
	UnrecoverableEntryValue = "unrecoverable-entry-value"
)

// Rule is one kind of finding.
type Rule struct {
	Name     string
	Severity Severity
	// Summary is a sentence, without its full stop, that says what the rule finds.
	Summary string
}

// Rules returns every rule, the gravest first.
func Rules() []Rule {
	return []Rule{
		{ClobberedByCall, Error, "A location still uses a scratch register after a call that changes it"},
		{CallValueClobbered, Error, "A call site computes an argument from a register that no longer has the value"},
		{BeforeFrame, Error, "A Go local has a location in the code that grows the stack, where it does not exist yet"},
		{WiderThanRegister, Error, "A variable is wider than its one register, and has no pieces"},
		{FieldsDiffer, Error, "Two fields are in one place, and the code shows that they differ"},
		{PieceOverflow, Error, "The pieces are larger than the variable"},
		{PieceExceedsRegister, Error, "A piece is larger than its register"},
		{PieceMisaligned, Error, "The pieces skip the type's padding, so fields land at wrong offsets"},
		{OverlapDisagrees, Error, "Places that hold the same bits contradict each other"},
		{ReversedRange, Error, "A range ends before it starts"},
		{Malformed, Error, "A location list or an expression is invalid"},
		{UnknownRegister, Error, "A location uses a register number that the ABI does not define"},
		{DanglingPointer, Error, "An expression refers to an entry that is no variable"},
		{FieldsSharePlace, Warning, "Two fields are in one place, which is right only while they are equal"},
		{OutsideFunction, Warning, "A range reaches outside the code of its function"},
		{MidInstruction, Warning, "A range starts or ends inside an instruction"},
		{MissingAtEntry, Note, "A parameter has no location at its function's first instruction"},
		{UnrecoverableEntryValue, Note, "A location needs an entry value that no call site supplies"},
	}
}

// Select returns the rules in only, or all if it is empty, without those in ignore. A severity
// stands for all of its rules.
func Select(only, ignore []string) ([]Rule, error) { return SelectFrom(Rules(), only, ignore) }

// SelectFrom is like [Select] for the rules of another analysis.
func SelectFrom(all []Rule, only, ignore []string) ([]Rule, error) {
	var names []string
	for _, rule := range all {
		names = append(names, rule.Name)
	}
	names = append(names, string(Error), string(Warning), string(Note))
	for _, name := range slices.Concat(only, ignore) {
		if slices.Contains(names, name) {
			continue
		}
		if near := text.Nearest(name, names, 3); len(near) > 0 {
			return nil, fmt.Errorf("unknown rule %q; did you mean %s?", name, strings.Join(near, " or "))
		}
		return nil, fmt.Errorf("unknown rule %q; choose from %s", name, strings.Join(names, ", "))
	}
	rules := slices.DeleteFunc(slices.Clone(all), func(r Rule) bool { return len(only) > 0 && !r.among(only) || r.among(ignore) })
	if len(rules) == 0 {
		return nil, errors.New("every rule is ignored")
	}
	return rules, nil
}

func (r Rule) among(names []string) bool {
	return slices.Contains(names, r.Name) || slices.Contains(names, string(r.Severity))
}
