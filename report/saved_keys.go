package report

import (
	"slices"

	"github.com/dwloc/dwloc/report/internal/saved"
)

// These are the keys without which a saved report would be misread, since a key that is null or
// missing decodes as zero. They are those that docs/report.schema.json requires, but a report that
// was slimmed down to its figures may leave out the addresses.
var (
	coverageKeys = append(required("scope_bytes", "covered_bytes", "complete_bytes", "entry_value_bytes", "bit_percent"),
		saved.Key{Name: "scope_lines", With: "line_percent"}, saved.Key{Name: "line_percent", With: "scope_lines"})
	rangeKeys    = saved.Keys{{Name: "pc"}, {Name: "map", Need: saved.Required, Inside: required("bits", "kind")}}
	variableKeys = slices.Concat(required("name", "kind"), notNull("die"), saved.Keys{
		{Name: "scope"},
		{Name: "coverage", With: "scope", Inside: coverageKeys},
		{Name: "ranges", Need: saved.NotNull, Inside: rangeKeys},
		{Name: "lines", Inside: slices.Concat(required("line", "percent"), notNull("pcs"))},
		{Name: "inlined_into", Inside: required("function")},
		{Name: "section_scope", Inside: required("section", "pc")},
		{Name: "raw", Inside: required("kind")},
	})

	// The totals are worked out again from the variables. A summary that lacks its last keys was cut off, and is reported so.
	totalsKeys = notNull("variables", "scope_bytes", "covered_bytes", "complete_bytes", "entry_value_bytes",
		"byte_percent", "bit_percent", "mean_percent")
	summaryKeys = saved.Keys{
		{Name: "complete", Need: saved.NotNull, With: "left_out"},
		{Name: "variables", Need: saved.NotNull, With: "left_out"},
		{Name: "unknown_mappings", Need: saved.NotNull, With: "left_out"},
		{Name: "totals", Need: saved.NotNull, Inside: totalsKeys},
		{Name: "left_out", Need: saved.NotNull, Inside: notNull("unreadable_units")},
		{Name: "bare_functions", Inside: required("function")},
		{Name: "invalid_expressions", Inside: append(notNull("variables", "mappings"), saved.Key{Name: "listed", Inside: required("message")})},
		{Name: "problems", Inside: required("message")},
	}

	documentKeys = saved.Keys{
		{Name: "binary", Need: saved.NotNull, Inside: required("path", "arch")},
		{Name: "variables", Inside: variableKeys},
		{Name: "summary", Need: saved.NotNull, Inside: summaryKeys},
	}
	recordKeys = slices.Concat(variableKeys, saved.Keys{
		{Name: "summary", Need: saved.Instead, Inside: summaryKeys},
		{Name: "schema", Need: saved.Instead},
	})
)

func required(names ...string) saved.Keys { return keysThat(saved.Required, names) }
func notNull(names ...string) saved.Keys  { return keysThat(saved.NotNull, names) }

func keysThat(need saved.Need, names []string) saved.Keys {
	keys := make(saved.Keys, len(names))
	for i, name := range names {
		keys[i] = saved.Key{Name: name, Need: need}
	}
	return keys
}
