package report

import (
	"errors"
	"fmt"
	"slices"
)

// checkSaved checks that a variable from a file has the invariants that users of the model rely on.
func checkSaved(v *Variable, o *Options) error {
	c := &v.Coverage
	if !v.Counts() && v.Kind != Static && v.Kind != Global {
		return fmt.Errorf("%q is not a kind of variable", v.Kind)
	}
	if v.Counts() && !v.ReferenceOnly && c.ScopeBytes == 0 {
		return errors.New(`it needs the key "coverage", with "scope_bytes" above 0`)
	}
	if !isPercent(c.BitPercent) || !isPercent(c.LinePercent) || !isPercent(c.DefinedPercent) || !isPercent(c.LivePercent) ||
		!isPercent(c.SteppingPercent) || c.LiveLines > c.DefinedLines || c.CoveredBytes > c.ScopeBytes || c.CompleteBytes > c.CoveredBytes ||
		c.EntryValueBytes > c.CoveredBytes || c.UnknownBytes > c.ScopeBytes-c.CoveredBytes ||
		slices.ContainsFunc(v.Lines, func(l Line) bool { return !isPercent(l.Percent) }) {
		return errors.New("its coverage is impossible")
	}
	// A report may be slimmed down to its figures, so there need be no scope.
	scopeBytes, ok := sizeIfSorted(v.Scope, func(s *Span) Span { return *s })
	if len(v.Scope) > 0 && ok {
		_, ok = sizeIfSorted(v.Ranges, func(r *Range) Span { return r.PC })
		ok = ok && scopeBytes == c.ScopeBytes
	}
	if !ok {
		return fmt.Errorf("its addresses do not fit its coverage; a tool that rounds 64-bit numbers, as jq 1.6 does, needs %s json", o.nameOf("Format"))
	}
	for i := range v.Ranges {
		if err := checkMap(v.Ranges[i].Map); err != nil {
			return err
		}
	}
	return checkStates(v.Lines)
}

func checkMap(mappings []Mapping) error {
	for i := range mappings {
		m := &mappings[i]
		if !slices.Contains([]PlaceKind{Register, Memory, Value, Constant, Pointer, Undefined, Unknown}, m.Kind) {
			return fmt.Errorf("%q is not a kind of place", m.Kind)
		}
		if m.Bits[1] != 0 && m.Bits[1] < m.Bits[0] {
			return errors.New("a mapping ends before it starts")
		}
	}
	return nil
}

func isPercent(p float64) bool { return p >= 0 && p <= 100 }

func sizeIfSorted[T any](items []T, span func(*T) Span) (size uint64, sorted bool) {
	var reached Address
	for i := range items {
		s := span(&items[i])
		if s[0] < reached || s[1] < s[0] {
			return 0, false
		}
		size, reached = size+uint64(s[1]-s[0]), s[1]
	}
	return size, true
}
