package listing

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/report"
)

// stateMarks stand before the cells of a column. They form a bar whose weight shows the state without colour.
var stateMarks = map[report.State]string{report.Live: "█", report.Dead: "░", report.Maybe: ":", report.Unset: ".", "": " "}

const statesKey = "From the reference: █ live, ░ dead, : maybe set, . unset"

// statement is an address of a line, with the variable's state there.
type statement struct {
	pc    uint64
	state report.State
}

// statementsOf sorts a variable's statements by address, and those at one address by line, after
// any that have no state. It returns none if no line has a state.
func statementsOf(v *report.Variable) []statement {
	if !slices.ContainsFunc(v.Lines, func(l report.Line) bool { return l.State != "" }) {
		return nil
	}
	var statements []statement
	for _, l := range v.Lines {
		for _, pc := range l.PCs {
			statements = append(statements, statement{uint64(pc), l.State})
		}
	}
	stated := func(s statement) int { return min(len(s.state), 1) }
	slices.SortStableFunc(statements, func(a, b statement) int { return cmp.Or(cmp.Compare(a.pc, b.pc), stated(a)-stated(b)) })
	return statements
}

// stateAt returns the state of the last statement up to a PC. Where several start at the PC itself
// and one is live, so is the row, since a gap there counts in the live figure.
func (c *column) stateAt(pc uint64) report.State {
	span, inScope := spanAt(c.scope, pc)
	end := sort.Search(len(c.statements), func(i int) bool { return c.statements[i].pc > pc })
	if !inScope || end == 0 || c.statements[end-1].pc < uint64(c.scope[span][0]) {
		return ""
	}
	for i := end - 1; i >= 0 && c.statements[i].pc == pc; i-- {
		if c.statements[i].state == report.Live {
			return report.Live
		}
	}
	return c.statements[end-1].state
}

// markWidth is the room that a column's state marks take.
func (c *column) markWidth() int {
	if len(c.statements) == 0 {
		return 0
	}
	return len(" ") + 1
}

// mark returns what goes before a column's cell in a row, or before its heading.
func (pg *page) mark(s strip, row int) string {
	if len(s.statements) == 0 {
		return ""
	}
	if row == heading {
		return stateMarks[""] + " "
	}
	paint, state := console.Faint, s.stateAt(pg.rows[row].PC.Start)
	if state == report.Live && s.at(pg.rows[row].PC.Start) == missing {
		paint = console.Red
	}
	if state == "" {
		paint = ""
	}
	return pg.paint(paint, stateMarks[state]) + " "
}

// isHarmless reports whether the variable has states, and a gap at a PC is on none of its live lines.
func (c *column) isHarmless(pc uint64) bool {
	return len(c.statements) > 0 && c.stateAt(pc) != report.Live
}

func (l *Listing) hasStates() bool {
	return slices.ContainsFunc(l.columns, func(c *column) bool { return len(c.statements) > 0 })
}

// wholePercent rounds down, so that 100% is exact. It is blank if there is nothing to average over.
func wholePercent(percent float64, weight uint64) string {
	if weight == 0 {
		return "    "
	}
	return fmt.Sprintf("%3.0f%%", math.Floor(percent))
}

// referenceHeading stands over the bit coverage and the referenceFigures.
const referenceHeading = "bits  defined  live  stepping"

func referenceFigures(c *report.Coverage) string {
	return fmt.Sprintf("%9s%6s%10s", wholePercent(c.DefinedPercent, c.DefinedLines), wholePercent(c.LivePercent, c.LiveLines),
		wholePercent(c.SteppingPercent, c.ReferenceLines))
}
