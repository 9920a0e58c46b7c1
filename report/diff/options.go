package diff

import (
	"regexp"
	"slices"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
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

// MaxMaps is the number of a variable's instances whose maps Options.Maps keeps.
const MaxMaps = match.MaxMaps

// Options says how to compare.
type Options struct {
	// Metric falls back to Bits if a build has no lines. The default is Lines.
	Metric Metric
	// MinChange is the number of points below which a change is listed apart.
	MinChange float64
	// These filters apply after matching, since the other variables of a function are what shows
	// that it has code, and how its lines moved. Kinds defaults to parameters and locals.
	Variable, File *regexp.Regexp
	Kinds          []report.Kind
	// Maps keeps the maps of the variables that pass the filters, in Change.Rows and Instance.Maps.
	Maps bool
}

func (o *Options) forMatching() match.Options {
	statics := o.wantsKind(report.Static) || o.wantsKind(report.Global)
	return match.Options{Statics: statics, Maps: o.Maps, Select: o.selects}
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
