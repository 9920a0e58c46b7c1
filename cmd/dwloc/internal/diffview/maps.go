package diffview

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
)

// mapsRow has a variable's maps on one source line, in words. Without lines, one row has all its ranges.
type mapsRow struct {
	file         string
	line         int
	older, newer []placed
	change       float64
}

// placed is a map in words, and the PCs at which it holds.
type placed struct {
	pc    string
	place string
}

func hasMaps(c *diff.Change) bool {
	return c.Old != nil && len(c.Old.Maps) > 0 || c.New != nil && len(c.New.Maps) > 0
}

func mapsRows(c *diff.Change) []mapsRow {
	if len(c.Rows) == 0 {
		return []mapsRow{{older: rangesOf(c.Old), newer: rangesOf(c.New)}}
	}
	var rows []mapsRow
	for _, r := range c.Rows {
		row := mapsRow{r.File, r.Line, describeAll(r.Old), describeAll(r.New), r.Delta}
		last := len(rows) - 1
		switch {
		case last < 0 || rows[last].file != row.file || rows[last].line != row.line:
			rows = append(rows, row)
		case len(row.older) >= len(rows[last].older): // of several old lines that became one, show the fullest
			rows[last] = row
		}
	}
	return rows
}

// describeAll puts maps into words, and drops those that read the same as an earlier one.
func describeAll(locations []diff.Location) []placed {
	var places []placed
	for _, l := range locations {
		place := describeMap(l.Map)
		if !slices.ContainsFunc(places, func(p placed) bool { return p.place == place }) {
			places = append(places, placed{l.PC.String(), place})
		}
	}
	return places
}

// rangesOf lists the scope of the first instance, gaps included.
func rangesOf(v *diff.Instance) []placed {
	if v == nil || len(v.Maps) == 0 {
		return nil
	}
	in := &v.Maps[0]
	if len(in.Scope) == 0 && len(in.Ranges) > 0 {
		return []placed{{place: describeMap(in.Ranges[0].Map)}}
	}
	var places []placed
	add := func(start, end report.Address, mappings []report.Mapping) {
		if start < end {
			places = append(places, placed{start.String() + "-" + end.String(), describeMap(mappings)})
		}
	}
	ranges := in.Ranges
	for _, span := range in.Scope {
		pc := span[0]
		for ; len(ranges) > 0 && ranges[0].PC[0] < span[1]; pc, ranges = ranges[0].PC[1], ranges[1:] {
			add(pc, ranges[0].PC[0], nil)
			add(ranges[0].PC[0], ranges[0].PC[1], ranges[0].Map)
		}
		add(pc, span[1], nil)
	}
	return places
}

// describeMap spells a map on one line, as in "x: rdi; y: [cfa-24]".
func describeMap(mappings []report.Mapping) string {
	var parts []string
	for _, m := range mappings {
		place := m.At
		switch m.Kind {
		case report.Memory:
			place = "[" + m.At + "]"
		case report.Value, report.Constant, report.Pointer:
			place = "= " + m.At
		case report.Undefined:
			place = "nowhere"
		case report.Unknown:
			place = "unknown"
		}
		if m.Field != "" {
			place = strings.ReplaceAll(m.Field, ", ", ",") + ": " + place
		} else if m.Bits != mappings[0].Bits || m.Bits != mappings[len(mappings)-1].Bits {
			place = fmt.Sprintf("bits %d-%d: %s", m.Bits[0], max(m.Bits[1], m.Bits[0]+1)-1, place)
		}
		if !m.Padding {
			parts = append(parts, place)
		}
	}
	return cmp.Or(strings.Join(parts, "; "), "nowhere")
}
