package report

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// narrowed returns the settings of a saved report once the wanted ones are applied to it, or why they cannot be.
func (s Settings) narrowed(want Settings) (Settings, error) {
	const fixed = "%s needs the binary, or a report that was saved with it"
	switch {
	case want.PC != "" && want.PC != s.PC:
		return s, fmt.Errorf(fixed, "--pc "+want.PC)
	case want.Overlap != "" && want.Overlap != s.Overlap:
		return s, fmt.Errorf(fixed, "--overlap "+want.Overlap)
	case want.NoEntryValues && !s.NoEntryValues:
		return s, fmt.Errorf(fixed, "--no-entry-values")
	case want.CFA && !s.CFA:
		return s, fmt.Errorf(fixed, "--cfa")
	}
	if s.Kind != "" && want.Kind != "" {
		for kind := range strings.SplitSeq(want.Kind, ",") {
			if !slices.Contains(strings.Split(s.Kind, ","), kind) {
				return s, fmt.Errorf("the report was saved with --kind %s, so it has no %ss", s.Kind, kind)
			}
		}
	}
	both := func(saved, wanted string) string {
		if saved == "" || wanted == "" || saved == wanted {
			return cmp.Or(saved, wanted)
		}
		return saved + " && " + wanted
	}
	s.Function, s.Variable = both(s.Function, want.Function), both(s.Variable, want.Variable)
	s.Unit, s.File, s.Kind = both(s.Unit, want.Unit), both(s.File, want.File), cmp.Or(want.Kind, s.Kind)
	return s, nil
}

func passes(re *regexp.Regexp, s string) bool { return re == nil || re.MatchString(s) }

func (o *Options) dropsBare(f BareFunction) bool {
	return o.picksVariables() || !passes(o.Function, f.Function) || !passes(o.Unit, f.Unit)
}

// keeps applies the filters to a finished variable.
func (o *Options) keeps(v *Variable) bool {
	return (o.Function == nil || v.inFunction()) && (len(o.Kinds) == 0 || slices.Contains(o.Kinds, v.Kind)) &&
		passes(o.Function, v.Function) && passes(o.Variable, v.Name) && passes(o.Unit, v.Unit) && passes(o.File, v.Decl.File)
}

// checkSaved holds a variable from a file to what the model promises its readers.
func checkSaved(v *Variable) error {
	c := &v.Coverage
	if !v.Counts() && v.Kind != Static && v.Kind != Global {
		return fmt.Errorf("%q is not a kind of variable", v.Kind)
	}
	if !isPercent(c.BitPercent) || !isPercent(c.LinePercent) || c.CoveredBytes > c.ScopeBytes || c.CompleteBytes > c.CoveredBytes ||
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
		return errors.New("its addresses do not fit its coverage; a tool that rounds 64-bit numbers, as jq 1.6 does, needs --format json")
	}
	for i := range v.Ranges {
		if err := checkMap(v.Ranges[i].Map); err != nil {
			return err
		}
	}
	return nil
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
