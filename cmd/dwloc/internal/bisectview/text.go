// Package bisectview shows the result of a bisection to people.
package bisectview

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/diffview"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/bisect"
	"github.com/dwloc/dwloc/report/diff"
)

// variablesShown is the number that each pass of a ranking lists, and the number whose maps are shown.
const variablesShown = 3

type writer struct {
	w     io.Writer
	style console.Style
	top   int
	*bisect.Result
}

// WriteText writes a result, with up to top passes; 0 means all.
func WriteText(w io.Writer, style console.Style, r *bisect.Result, top int) {
	t := &writer{w, style, cmp.Or(top, len(r.Passes)), r}
	t.line("", "%s: %s %s, %s, %s", r.Source, r.Compiler, r.CompilerVersion, text.Count(r.Steps, "step"), text.Count(r.Compilations, "compilation"))
	t.line("", "%s of %s in the finished build: %s", r.Metric, text.Count(r.Variables, "variable"), diffview.Percent(r.Percent))
	for _, note := range r.Notes {
		t.line(console.Yellow, "note: %s", note)
	}
	if len(r.AlwaysRun) > 0 {
		t.line(console.Faint, "note: %d of GCC's passes cannot be disabled, and were stepped over; --format yaml lists them", len(r.AlwaysRun))
	}
	switch {
	case r.Culprit != nil:
		t.culprit()
	case len(r.Ranking) > 0 || r.UnattributedPoints > 0:
		t.ranking()
	case r.Until != "":
		t.heading("No pass brings %s: the finding is there at -O0 too", r.Until)
	default:
		t.heading("No pass loses coverage that a later one does not bring back")
		if r.Metric == bisect.LivePercent {
			t.line("", "  Only the lines on which a value is live count. With --metric bits the whole scope does.")
		}
	}
}

func (t *writer) line(paint console.Paint, format string, args ...any) {
	fmt.Fprintln(t.w, t.style.Paint(paint, strings.TrimRight(text.Safe(fmt.Sprintf(format, args...)), " ")))
}

func (t *writer) heading(format string, args ...any) {
	fmt.Fprintln(t.w)
	t.line(console.Bold, format, args...)
}

func (t *writer) culprit() {
	c := t.Culprit
	if t.Until == "" {
		t.heading("Culprit: %s, %s", passName(c), change(c.BeforePercent, c.AfterPercent))
	} else {
		t.heading("Culprit: %s, which first brings %s", passName(c), t.Until)
	}
	switch {
	case c.Pass == bisect.RequiredPasses:
		t.line("", "  It happens even with every step left out, so the comparison is with -O0.")
	case c.Required:
		t.line("", "  This pass cannot be skipped: its step switches it from a simple form to the full one.")
	}
	if len(c.SteppedOver) > 0 {
		t.line("", "  The compiler cannot stop between it and %s, so the cause may be there.", strings.Join(c.SteppedOver, ", "))
	}
	for _, f := range t.Findings[:min(len(t.Findings), variablesShown)] {
		t.line("", "  %s: %s", variableName(f.Name, f.Function), f.Message)
	}
	if len(t.Passes) > 1 || t.Required != nil || t.UnattributedPoints > 0 {
		t.passes()
	}
	for _, m := range t.Maps[:min(len(t.Maps), variablesShown)] {
		t.heading("%s  %s:%d", variableName(m.Name, m.Function), m.Decl.File, m.Decl.Line)
		both := &diff.Change{Decl: m.Decl, Old: instances(m.Before), New: instances(m.After), Rows: m.Rows}
		diffview.WriteMaps(t.w, t.style, both, "before", "after")
	}
	t.heading("To reproduce it")
	if t.Commands.Before != "" {
		t.line("", "  %s", t.Commands.Before)
	}
	t.line("", "  %s", t.Commands.After)
	if t.Commands.Reference != "" {
		t.line(console.Faint, "  # and for --reference or verify:")
		t.line(console.Faint, "  %s", t.Commands.Reference)
	}
}

func instances(maps []diff.InstanceMap) *diff.Instance {
	if len(maps) == 0 {
		return nil
	}
	return &diff.Instance{Instances: len(maps), Maps: maps}
}

func (t *writer) passes() {
	if t.Until != "" {
		t.heading("Passes that bring it, or bring it back")
	} else {
		t.heading("Points lost for good")
	}
	for i := range t.Passes[:min(len(t.Passes), t.top)] {
		p := &t.Passes[i]
		if t.Until == "" {
			t.line("", "  %6.2f  %-16s  %s", p.LostPoints, change(p.BeforePercent, p.AfterPercent), passName(p))
			continue
		}
		var variables []string
		for _, v := range p.Variables {
			variables = append(variables, variableName(v.Name, v.Function))
		}
		t.line("", "  %s: %s", passName(p), strings.Join(variables, ", "))
	}
	t.rest(len(t.Passes))
	if p := t.Required; p != nil {
		t.line("", "  %6.2f  %-16s  %s, from -O0 to no step allowed", p.LostPoints, change(p.BeforePercent, p.AfterPercent), p.Pass)
	}
}

func (t *writer) ranking() {
	t.heading("Points of %s lost for good, by pass", t.Metric)
	for _, cost := range t.Ranking[:min(len(t.Ranking), t.top)] {
		name := cost.Pass
		if cost.Runs > 1 {
			name += ", in " + text.Count(cost.Runs, "run")
		}
		t.line(console.Red, "  %6.2f  %s", cost.LostPoints, name)
		for _, v := range cost.Variables[:min(len(cost.Variables), variablesShown)] {
			t.line("", "            %-16s  %s  %s:%d", change(v.BeforePercent, v.AfterPercent), variableName(v.Name, v.Function), v.Decl.File, v.Decl.Line)
		}
	}
	t.rest(len(t.Ranking))
}

// rest ends a list of passes.
func (t *writer) rest(length int) {
	if length > t.top {
		t.line(console.Faint, "          and %s more; --top 0 shows all", text.Thousands(length-t.top))
	}
	if t.UnattributedPoints > 0 {
		t.line(console.Yellow, "  %6.2f  in steps that were not told apart; a larger --budget names them", t.UnattributedPoints)
	}
}

func change(before, after float64) string {
	return diffview.Percent(before) + " -> " + diffview.Percent(after)
}

func passName(p *bisect.Pass) string {
	switch {
	case p.Step == 0:
		return p.Pass
	case p.Function == "":
		return fmt.Sprintf("%s (step %d)", p.Pass, p.Step)
	}
	return fmt.Sprintf("%s on %s (step %d)", p.Pass, names.Brief(p.Function), p.Step)
}

func variableName(name, function string) string {
	name = cmp.Or(name, "(unnamed)")
	if function == "" {
		return name
	}
	return name + " in " + names.Brief(function)
}
