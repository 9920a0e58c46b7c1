package statsview

import (
	"slices"
	"strconv"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/stats"
)

// metric is one figure of the totals, for the formats that list figures one by one.
type metric struct {
	key, help string
	// title is set for a percentage, which is better the higher it is.
	title string
	// of is nil for totals that lack the figure.
	of func(*report.Totals) *float64
}

// metrics lists the figures that the result has.
func (r view) metrics() []metric {
	type totals = *report.Totals
	all := []metric{
		{"variables", "Parameters and locals, one for each instance of their function.", "", func(t totals) *float64 { return new(float64(t.Variables)) }},
		{"omitted_variables", "Variables that an instance of their function leaves out.", "", func(t totals) *float64 { return new(float64(t.OmittedVariables)) }},
		{"scope_bytes", "Bytes of code in scope, summed over variables.", "", func(t totals) *float64 { return new(float64(t.ScopeBytes)) }},
		{"covered_bytes", "Scope bytes at which some data bit has a location.", "", func(t totals) *float64 { return new(float64(t.CoveredBytes)) }},
		{"complete_bytes", "Scope bytes at which every data bit has a location.", "", func(t totals) *float64 { return new(float64(t.CompleteBytes)) }},
		{"entry_value_bytes", "Covered bytes that depend on an entry value.", "", func(t totals) *float64 { return new(float64(t.EntryValueBytes)) }},
		{"unknown_bytes", "Scope bytes whose location could not be evaluated.", "", func(t totals) *float64 { return new(float64(t.UnknownBytes)) }},
		{"byte_percent", "Covered bytes over scope bytes.", "byte coverage", func(t totals) *float64 { return new(t.BytePercent) }},
		{"bit_percent", "Share of data bits with a location, averaged over scope bytes.", "bit coverage", func(t totals) *float64 { return new(t.BitPercent) }},
		{"mean_percent", "Mean over variables of the share of data bits with a location.", "mean coverage", func(t totals) *float64 { return new(t.MeanPercent) }},
	}
	for _, m := range lineMetrics {
		if m.of(&r.Totals) != nil {
			all = append(all, m)
		}
	}
	return all
}

// lineMetrics are there only if the variables were scored by line, and all but the first need a reference.
var lineMetrics = []metric{
	{"line_percent", "Share of data bits with a location, averaged over source lines.", "line coverage",
		func(t *report.Totals) *float64 { return t.LinePercent }},
	{"defined_percent", "Share of data bits with a location, averaged over the lines where the variable is set.", "defined coverage",
		func(t *report.Totals) *float64 { return t.DefinedPercent }},
	{"live_percent", "Share of data bits with a location, averaged over the lines where the value is still needed.", "live coverage",
		func(t *report.Totals) *float64 { return t.LivePercent }},
	{"stepping_percent", "Share of the reference's lines with a statement that have one in this build too.", "stepping coverage",
		func(t *report.Totals) *float64 { return t.SteppingPercent }},
}

// value formats the metric, unless the totals lack it.
func (m *metric) value(t *report.Totals) (formatted string, ok bool) {
	figure := m.of(t)
	if figure == nil {
		return "", false
	}
	return number(*figure), true
}

func (r view) percentages() []metric {
	return slices.DeleteFunc(r.metrics(), func(m metric) bool { return m.title == "" })
}

func number(f float64) string { return strconv.FormatFloat(f, 'f', -1, 64) }

// kindTotals are the totals of one kind of variable, or of both if kind is "".
type kindTotals struct {
	kind report.Kind
	*report.Totals
}

func kindsOf(f *stats.Figures) []kindTotals {
	return []kindTotals{{"", &f.Totals}, {report.Parameter, &f.Parameters}, {report.Local, &f.Locals}}
}
