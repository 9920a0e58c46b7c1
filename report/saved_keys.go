package report

import "github.com/dwloc/dwloc/report/internal/saved"

// These are the keys without which a saved report would be misread, since a key that is null or
// missing decodes as zero. They are those that docs/report.schema.json requires, but a report that
// was slimmed down to its figures may leave out the addresses.
var (
	required = saved.Key{Need: saved.Required}
	notNull  = saved.Key{Need: saved.NotNull}

	coverageKeys = saved.Keys{
		"scope_bytes": required, "covered_bytes": required, "complete_bytes": required, "entry_value_bytes": required,
		"bit_percent": required, "scope_lines": {With: "line_percent"}, "line_percent": {With: "scope_lines"},
	}
	rangeKeys = saved.Keys{
		"pc":  {},
		"map": {Need: saved.Required, Inside: saved.Keys{"bits": required, "kind": required}},
	}
	variableKeys = saved.Keys{
		"name": required, "kind": required, "die": notNull, "scope": {},
		"coverage":      {With: "scope", Inside: coverageKeys},
		"inlined_into":  {Inside: saved.Keys{"function": required}},
		"section_scope": {Inside: saved.Keys{"section": required, "pc": required}},
		"ranges":        {Need: saved.NotNull, Inside: rangeKeys},
		"lines":         {Inside: saved.Keys{"line": required, "percent": required, "pcs": notNull}},
		"raw":           {Inside: saved.Keys{"kind": required}},
	}

	// The totals are worked out again from the variables. A summary that lacks its last keys was cut off, and is reported so.
	totalsKeys = saved.Keys{
		"variables": notNull, "scope_bytes": notNull, "covered_bytes": notNull, "complete_bytes": notNull,
		"entry_value_bytes": notNull, "byte_percent": notNull, "bit_percent": notNull, "mean_percent": notNull,
	}
	problemKeys = saved.Keys{"message": required}
	summaryKeys = saved.Keys{
		"complete": {Need: saved.NotNull, With: "left_out"}, "variables": {Need: saved.NotNull, With: "left_out"},
		"unknown_mappings":    {Need: saved.NotNull, With: "left_out"},
		"totals":              {Need: saved.NotNull, Inside: totalsKeys},
		"left_out":            {Need: saved.NotNull, Inside: saved.Keys{"unreadable_units": notNull}},
		"bare_functions":      {Inside: saved.Keys{"function": required}},
		"invalid_expressions": {Inside: saved.Keys{"variables": notNull, "mappings": notNull, "listed": {Inside: problemKeys}}},
		"problems":            {Inside: problemKeys},
	}
	documentKeys = saved.Keys{
		"binary":    {Need: saved.NotNull, Inside: saved.Keys{"path": required, "arch": required}},
		"variables": {Inside: variableKeys},
		"summary":   {Need: saved.NotNull, Inside: summaryKeys},
	}
)

// keysOf returns the keys for a mapping at the top of a part, which is a variable unless it has a key of the document.
func keysOf(role saved.Role) saved.Choice {
	return func(has func(key string) bool) saved.Keys {
		if role == saved.KeysPart || has("summary") || has("schema") {
			return documentKeys
		}
		return variableKeys
	}
}
