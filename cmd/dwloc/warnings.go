package main

import (
	"fmt"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// warnOfProblems prints the first few problems.
func (a *app) warnOfProblems(problems []report.Problem) {
	const shown = 5
	for _, p := range problems[:min(shown, len(problems))] {
		if p.Name != "" {
			p.Message += fmt.Sprintf(" (variable %s)", p.Name)
		}
		a.warn("%s", p.Message)
	}
}

// warnOfInvalid names the compiler's faults, which are a result and so leave the exit code alone.
func (a *app) warnOfInvalid(path string, invalid report.InvalidExpressions) {
	if invalid.IsZero() {
		return
	}
	a.warnOfProblems(invalid.Listed)
	a.warn("%s: the compiler wrote an invalid expression for %s, which counts as no location; 'dwloc check' lists each",
		path, text.Count(invalid.Variables, "variable"))
}

// warnOfClones lists the symbols that the name in --pc may have meant.
func (a *app) warnOfClones(place string, symbols report.PCSymbols) {
	if len(symbols.Used) > 1 {
		a.warn("%s stands for several symbols; name one to see it alone:%s", place, onePerLine(symbols.Used))
	}
	if len(symbols.OtherClones) > 0 {
		a.warn("%s has clones too, which are not in this report:%s", place, onePerLine(symbols.OtherClones))
	}
}

// onePerLine puts each name on a line of its own.
func onePerLine(names []string) string {
	const most = 20
	var b strings.Builder
	for _, name := range names[:min(most, len(names))] {
		b.WriteString("\n  " + text.Safe(name))
	}
	if len(names) > most {
		fmt.Fprintf(&b, "\n  and %s more", text.Thousands(len(names)-most))
	}
	return b.String()
}
