package report

import (
	"fmt"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/locate"
)

// rawEntries returns the entries of the location and of the mapping as they are encoded.
func rawEntries(l *locate.Locator) []RawEntry {
	entries := appendRaw(nil, l, &l.Location)
	located := len(entries)
	entries = appendRaw(entries, l, &l.Mapping)
	for i := located; i < len(entries); i++ {
		entries[i].Mapping = true
	}
	return entries
}

func appendRaw(raw []RawEntry, l *locate.Locator, t *locate.Timeline) []RawEntry {
	switch t.Attribute.Kind {
	case elfdw.SingleLocation:
		return append(raw, RawEntry{Kind: "expression", Expression: l.Format(t.Attribute.Bytes)})
	case elfdw.ConstantLocation:
		return append(raw, RawEntry{Kind: "const_value", Expression: fmt.Sprintf("% x", t.Attribute.Bytes)})
	case elfdw.ListLocation:
		if t == &l.Location {
			t.Attribute.AddViews(t.Entries)
		}
	}
	for _, entry := range t.Entries {
		out := RawEntry{Kind: entry.Kind.String(), Expression: l.Format(entry.Expression)}
		if entry.Kind != loclist.Default {
			out.PC = new(spanOf(entry.Range))
		}
		if entry.HasViews {
			out.Views = new(entry.Views)
		}
		raw = append(raw, out)
	}
	return raw
}
