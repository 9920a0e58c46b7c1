package diff

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/report"
)

// Metric is what a variable's coverage is averaged over.
type Metric string

// The metrics.
const (
	Lines Metric = "lines" // the source lines that both builds have code for
	Bits  Metric = "bits"  // each build's own bytes of scope
)

// DefaultMinChange is the usual Options.MinChange.
const DefaultMinChange = 1.0

// Options says how to compare. Both builds need the same.
type Options struct {
	// Metric falls back to Bits if a build has no lines. The default is Lines.
	Metric Metric
	// MinChange is the number of points below which a change is listed apart.
	MinChange float64
	// These filters apply after matching, since the other variables of a function are what shows
	// that it has code, and how its lines moved. Kinds defaults to parameters and locals.
	Variable, File *regexp.Regexp
	Kinds          []report.Kind
	// Maps keeps the maps of the variables that pass, to show them side by side.
	Maps bool
}

func (o *Options) wantsStatics() bool {
	return slices.Contains(o.Kinds, report.Static) || slices.Contains(o.Kinds, report.Global)
}

func (o *Options) wantsKind(kind report.Kind) bool {
	if len(o.Kinds) == 0 {
		return kind == report.Parameter || kind == report.Local
	}
	return slices.Contains(o.Kinds, kind)
}

func (o *Options) selects(v *report.Variable) bool {
	return (o.Variable == nil || o.Variable.MatchString(v.Name)) && (o.File == nil || o.File.MatchString(v.Decl.File))
}

// CheckSettings tells whether two reports were made alike, once the filters in o are applied.
func (o *Options) CheckSettings(oldPath string, older report.Settings, newPath string, newer report.Settings) error {
	theirs, ours := o.flags(older), o.flags(newer)
	for i, flag := range theirs {
		if flag.value == ours[i].value {
			continue
		}
		advice := "save both with the same options"
		if (flag.value == "" || ours[i].value == "") && flag.name != "--pc" {
			advice = "add " + cmp.Or(flag.String(), ours[i].String()) + " to this command, or " + advice
		}
		return fmt.Errorf("the two sides were made with different filters or options: %s has %s, and %s has %s; %s",
			oldPath, cmp.Or(flag.String(), "no "+flag.name), newPath, cmp.Or(ours[i].String(), "no "+flag.name), advice)
	}
	return nil
}

type flag struct{ name, value string }

func (f flag) String() string {
	switch f.value {
	case "":
		return ""
	case "true":
		return f.name
	}
	return f.name + " '" + f.value + "'"
}

// flags lists the settings that change the figures. Those that o applies anyway make no difference.
func (o *Options) flags(s report.Settings) []flag {
	unlessApplied := func(saved string, re *regexp.Regexp) string {
		if re != nil && re.String() == saved {
			return ""
		}
		return saved
	}
	saved := strings.Split(s.Kind, ",")
	if !slices.ContainsFunc([]report.Kind{report.Parameter, report.Local, report.Static, report.Global}, func(kind report.Kind) bool {
		return o.wantsKind(kind) && !slices.Contains(saved, string(kind))
	}) {
		s.Kind = ""
	}
	return []flag{
		{"--function", s.Function}, {"--variable", unlessApplied(s.Variable, o.Variable)}, {"--unit", s.Unit},
		{"--file", unlessApplied(s.File, o.File)}, {"--kind", s.Kind}, {"--pc", s.PC}, {"--overlap", s.Overlap},
		{"--no-entry-values", strings.TrimSuffix(strconv.FormatBool(s.NoEntryValues), "false")},
	}
}
