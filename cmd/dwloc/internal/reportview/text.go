// Package reportview writes a report as compact tables for people.
package reportview

import (
	"fmt"
	"io"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// WriteText passes over the variables, and writes a table for each function and each inlined call.
func WriteText(w io.Writer, r *report.Report, style console.Style) error {
	render := func(variables []report.Variable) string {
		var out strings.Builder
		for _, g := range groupsOf(variables) {
			g.write(&out, style)
		}
		return out.String()
	}
	err := report.Each(r, render, func(tables string) error {
		_, err := io.WriteString(w, tables)
		return err
	})
	if err != nil {
		return err
	}
	_, err = io.WriteString(w, footer(r.Summary(), style))
	return err
}

// group is the variables under one heading.
type group struct {
	heading   heading
	variables []*report.Variable
}

type heading struct{ title, details string }

// groupsOf keeps the order in which the groups start. An instance's own variables may come both
// before and after those of the calls that are inlined into it.
func groupsOf(variables []report.Variable) []*group {
	var groups []*group
	byHeading := map[heading]*group{}
	for i := range variables {
		h := headingOf(&variables[i])
		if byHeading[h] == nil {
			byHeading[h] = &group{heading: h}
			groups = append(groups, byHeading[h])
		}
		byHeading[h].variables = append(byHeading[h].variables, &variables[i])
	}
	return groups
}

func headingOf(v *report.Variable) heading {
	var details []string
	h := heading{title: v.Function}
	if v.Function == "" && len(v.Scope) == 0 {
		h.title = "outside functions"
		details = append(details, v.Unit)
	} else if v.FunctionDecl.Line > 0 {
		details = append(details, position(v.FunctionDecl.File, v.FunctionDecl.Line))
	}
	if v.Entry != nil {
		h.title += " at " + entryOf(v)
	}
	for _, call := range v.InlinedInto {
		details = append(details, fmt.Sprintf("inlined into %s at %s", call.Function, position(call.File, call.Line)))
	}
	if v.Member != "" {
		details = append(details, "in "+v.Member)
	}
	h.details = strings.Join(details, ", ")
	return h
}

// entryOf spells the entry as objdump shows it, which in an object file is an offset in a section.
func entryOf(v *report.Variable) string {
	if len(v.SectionScope) == 0 || len(v.SectionScope) != len(v.Scope) {
		return v.Entry.String()
	}
	// An inlined call may be entered just outside its scope, so the nearest span gives the section.
	distance := func(i int) report.Address { return max(v.Scope[i][0], *v.Entry) - min(v.Scope[i][0], *v.Entry) }
	nearest := 0
	for i, span := range v.Scope {
		if span[0] <= *v.Entry && *v.Entry < span[1] {
			nearest = i
			break
		}
		if distance(i) < distance(nearest) {
			nearest = i
		}
	}
	in := v.SectionScope[nearest]
	return in.Section + "+" + (in.PC[0] + *v.Entry - v.Scope[nearest][0]).String()
}

func position(file string, line int) string { return fmt.Sprintf("%s:%d", file, line) }

// widestColumn keeps one long name or type from pushing every other row aside. Locations are never cut.
const widestColumn = 40

func (g *group) write(out *strings.Builder, style console.Style) {
	title := style.Paint(console.Bold, text.Safe(g.heading.title))
	fmt.Fprintln(out, strings.TrimRight(title+"  "+style.Paint(console.Faint, text.Safe(g.heading.details)), " "))
	var rows []row
	for _, v := range g.variables {
		rows = append(rows, rowsOf(v)...)
	}
	var widths [columns]int
	for i := range rows {
		rows[i][typeColumn] = text.Truncate(rows[i][typeColumn], widestColumn)
		for column := range widths {
			rows[i][column] = text.Safe(rows[i][column])
			widths[column] = max(widths[column], min(text.Width(rows[i][column]), widestColumn))
		}
	}
	for _, r := range rows {
		var line strings.Builder
		for column, cell := range r {
			padding := strings.Repeat(" ", max(widths[column]-text.Width(cell), 0))
			switch {
			case widths[column] == 0:
			case column == percentColumn:
				line.WriteString("  " + padding + cell)
			default:
				line.WriteString("  " + cell + padding)
			}
		}
		fmt.Fprintln(out, strings.TrimRight(line.String(), " "))
	}
	fmt.Fprintln(out)
}

func footer(s report.Summary, style console.Style) string {
	lines := []string{text.Count(s.Variables, "variable")}
	if s.Totals.Variables > 0 {
		lines[0] += fmt.Sprintf("; bit coverage %s", percent(s.Totals.BitPercent))
	}
	if s.Totals.LinePercent != nil {
		lines[0] += ", by line " + percent(*s.Totals.LinePercent)
	}
	for _, f := range []struct {
		name    string
		percent *float64
	}{{"defined", s.Totals.DefinedPercent}, {"live", s.Totals.LivePercent}, {"stepping", s.Totals.SteppingPercent}} {
		if f.percent != nil {
			lines[0] += ", " + f.name + " " + percent(*f.percent)
		}
	}
	if invalid := s.InvalidExpressions; !invalid.IsZero() {
		lines = append(lines, "Invalid expressions in "+text.Count(invalid.Variables, "variable"))
	}
	if !s.Complete {
		lines = append(lines, style.Paint(console.Red, "INCOMPLETE: "+text.Count(uint64(len(s.Problems))+s.MoreProblems, "problem")))
	}
	if s.Variables > 0 {
		lines = append(lines, style.Paint(console.Faint, "Key: [a] memory, =v computed, {a:b} bits, - no location, ? unknown"))
	}
	return strings.Join(lines, "\n") + "\n"
}
