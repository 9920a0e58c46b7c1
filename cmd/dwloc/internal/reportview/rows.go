package reportview

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/notation"
	"github.com/dwloc/dwloc/report"
)

// The columns of a table. One that is empty in every row takes no room.
const (
	nameColumn = iota
	kindColumn
	typeColumn
	percentColumn
	pcColumn
	placeColumn
	columns
)

type row [columns]string

const noLocation = "-"

// rowsOf gives a variable a row for each of its ranges, and for each of its lines and raw entries.
func rowsOf(v *report.Variable) []row {
	var rows []row
	for i := range v.Ranges {
		r := &v.Ranges[i]
		rows = append(rows, row{placeColumn: places(r.Map, v.Entry != nil)})
		if v.Entry == nil {
			rows[i][pcColumn] = pcs(r)
		}
	}
	if len(rows) == 0 {
		rows = []row{{placeColumn: noLocation}}
	}
	first := &rows[0]
	if v.ReferenceOnly {
		first[placeColumn] += " (no entry; only the reference has it)"
	}
	first[nameColumn] = cmp.Or(v.Name, "(unnamed)")
	first[typeColumn] = v.Type
	if v.Entry == nil { // Otherwise all are parameters, and the rest of their scope is not the subject.
		first[kindColumn] = string(v.Kind)
		if v.Coverage.ScopeBytes > 0 {
			first[percentColumn] = percent(v.Coverage.BitPercent)
		}
	}
	for _, l := range v.Lines {
		label := fmt.Sprintf("line %d", l.Line)
		if l.File != "" {
			label = position(l.File, l.Line)
		}
		rows = append(rows, row{percentColumn: percent(l.Percent), pcColumn: label, placeColumn: string(l.State)})
	}
	for _, raw := range v.Raw {
		rows = append(rows, rawRow(raw))
	}
	return rows
}

func rawRow(raw report.RawEntry) row {
	r := row{placeColumn: raw.Kind + " " + raw.Expression}
	if raw.PC != nil {
		r[pcColumn] = span(*raw.PC)
	}
	if raw.Views != nil {
		r[placeColumn] += fmt.Sprintf(" (views %d-%d)", raw.Views[0], raw.Views[1])
	}
	return r
}

func pcs(r *report.Range) string {
	switch {
	case r.Section != "":
		return r.Section + "+" + span(r.SectionPC)
	case r.PC.IsZero():
		return ""
	}
	return span(r.PC)
}

func span(s report.Span) string { return s[0].String() + "-" + s[1].String() }

// places spells a map on one line, as in "x: rdi; y: [cfa-24]".
func places(mappings []report.Mapping, atEntry bool) string {
	var parts []string
	for _, m := range mappings {
		var place string
		switch {
		case m.Padding:
			continue
		case m.Kind == report.Undefined:
			place = noLocation
		case m.Kind == report.Unknown:
			place = "? " + m.Reason
		case atEntry && m.Uncertain && m.Condition == "" && m.Start == "":
			place = notation.Place(m) + " (after the prologue)"
		default:
			place = notation.Place(m)
		}
		if m.Field != "" {
			place = strings.ReplaceAll(m.Field, ", ", ",") + ": " + place
		} else if m.Bits != mappings[0].Bits || m.Bits != mappings[len(mappings)-1].Bits {
			place = fmt.Sprintf("{%d:%d} %s", m.Bits[0], m.Bits[1], place)
		}
		parts = append(parts, place)
	}
	return cmp.Or(strings.Join(parts, "; "), noLocation)
}

// percent rounds to a whole number, but to 0 or 100 only if that is exact.
func percent(p float64) string {
	if p > 0 && p < 100 {
		p = min(max(math.Round(p), 1), 99)
	}
	return fmt.Sprintf("%.0f%%", p)
}
