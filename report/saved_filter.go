package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// narrowed returns the settings of a saved report once the wanted ones are applied to it, or why they cannot be.
func (s Settings) narrowed(o *Options) (Settings, error) {
	want := o.settings()
	const needsBinary = "%s needs the binary, or a report that was saved with it"
	switch {
	case want.PC != "" && want.PC != s.PC:
		return s, fmt.Errorf(needsBinary, o.nameOf("Options.PC")+" "+want.PC)
	case want.Overlap != "" && want.Overlap != s.Overlap:
		return s, fmt.Errorf(needsBinary, o.nameOf("Options.Overlap")+" "+want.Overlap)
	case want.NoEntryValues && !s.NoEntryValues:
		return s, fmt.Errorf(needsBinary, o.nameOf("Options.NoEntryValues"))
	case want.Lifetimes && !s.Lifetimes:
		return s, fmt.Errorf(needsBinary, o.nameOf("Options.Lifetimes"))
	case want.AtEntry && !s.AtEntry:
		return s, fmt.Errorf(needsBinary, o.nameOf("Options.AtEntry"))
	case want.CFA && !s.CFA:
		return s, fmt.Errorf(needsBinary, o.nameOf("Options.CFA"))
	}
	if s.Kind != "" && want.Kind != "" {
		for kind := range strings.SplitSeq(want.Kind, ",") {
			if !slices.Contains(strings.Split(s.Kind, ","), kind) {
				return s, fmt.Errorf("the report was saved with %s %s, so it has no %ss", o.nameOf("Options.Kinds"), s.Kind, kind)
			}
		}
	}
	both := func(saved, wanted string) string {
		if saved == "" || wanted == "" || saved == wanted {
			return cmp.Or(saved, wanted)
		}
		return saved + " && " + wanted
	}
	s.Function = both(s.Function, want.Function)
	s.Variable = both(s.Variable, want.Variable)
	s.Unit = both(s.Unit, want.Unit)
	s.File = both(s.File, want.File)
	s.Kind = cmp.Or(want.Kind, s.Kind)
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
