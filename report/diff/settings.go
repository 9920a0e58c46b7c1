package diff

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/report"
)

// SettingsError tells that two reports were made with different filters or options, so that their
// figures cannot be compared.
type SettingsError struct {
	OldPath, NewPath string
	// Setting is the first that differs, as its JSON key in [report.Settings].
	Setting string
	// Old and New are its values: "" if it is not set, and "true" for a switch that is on.
	Old, New string
}

func (e *SettingsError) Error() string {
	return fmt.Sprintf("the reports were made with different settings: %s is %q in %s, and %q in %s", e.Setting, e.Old, e.OldPath, e.New, e.NewPath)
}

func (o *Options) checkSettings(older, newer Input) error {
	oldSettings, newSettings := o.settingsOf(older), o.settingsOf(newer)
	for i, s := range oldSettings {
		if s.value != newSettings[i].value {
			return &SettingsError{OldPath: older.Path, NewPath: newer.Path, Setting: s.key, Old: s.value, New: newSettings[i].value}
		}
	}
	return nil
}

type setting struct{ key, value string }

// settingsOf lists a report's settings that change the figures. A filter that o applies to both
// sides anyway makes no difference, and counts as not set.
func (o *Options) settingsOf(in Input) []setting {
	s := in.Report.Header().Options
	if o.wantsOnly(strings.Split(s.Kind, ",")) {
		s.Kind = ""
	}
	return []setting{
		{"function", s.Function}, {"variable", unlessApplied(s.Variable, o.Variable)}, {"unit", s.Unit},
		{"file", unlessApplied(s.File, o.File)}, {"kind", s.Kind}, {"pc", s.PC}, {"overlap", s.Overlap},
		{"no_entry_values", switchValue(s.NoEntryValues)}, {"at_entry", switchValue(s.AtEntry)},
	}
}

func switchValue(on bool) string {
	if on {
		return "true"
	}
	return ""
}

// wantsOnly reports whether every kind that is wanted is among the given ones.
func (o *Options) wantsOnly(kinds []string) bool {
	for _, kind := range []report.Kind{report.Parameter, report.Local, report.Static, report.Global} {
		if o.wantsKind(kind) && !slices.Contains(kinds, string(kind)) {
			return false
		}
	}
	return true
}

func unlessApplied(pattern string, applied *regexp.Regexp) string {
	if applied != nil && applied.String() == pattern {
		return ""
	}
	return pattern
}
