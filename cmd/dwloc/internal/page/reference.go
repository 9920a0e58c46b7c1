package page

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/stats"
)

// liveGapsListed bounds the list of live gaps. The figures and the timelines have all.
const liveGapsListed = 5000

// liveGaps is what the page lists of the variables that are live and have no location.
type liveGaps struct {
	Total int             `json:"total"`
	Gaps  []stats.LiveGap `json:"gaps"`
}

func liveGapsOf(figures *stats.Accumulator) *liveGaps {
	gaps, total := figures.LiveGaps(liveGapsListed)
	return &liveGaps{Total: total, Gaps: append([]stats.LiveGap{}, gaps...)}
}

// placeReferenceOnly gives the variables that only the reference has the code of their lines as a
// scope, and so a lane. It returns the others, which come first in a batch.
func placeReferenceOnly(variables []report.Variable) (withEntries []report.Variable) {
	withEntries = variables
	for i := range slices.Backward(variables) {
		v := &variables[i]
		if !v.ReferenceOnly || v.Evidence() == nil {
			break
		}
		withEntries = variables[:i]
		for _, r := range v.Evidence().Variable.Scope {
			v.Scope = append(v.Scope, report.Span{report.Address(r.Start), report.Address(r.End)})
		}
	}
	return withEntries
}

// laneStates numbers the states as assets/states.js does. A statement with no state has 0.
var laneStates = []report.State{"", report.Unset, report.Maybe, report.Live, report.Dead}

// statesOf lists a variable's statements by position and line: the step from the one before, the line, and the state.
// The last at a position speaks for the code after it, so those with no state come first.
func (l layout) statesOf(v *report.Variable) [][3]uint64 {
	if !slices.ContainsFunc(v.Lines, func(line report.Line) bool { return line.State != "" }) {
		return nil
	}
	var states [][3]uint64
	for _, line := range v.Lines {
		for _, pc := range line.PCs {
			if position, ok := l.position(uint64(pc)); ok {
				states = append(states, [3]uint64{position, uint64(line.Line), uint64(slices.Index(laneStates, line.State))})
			}
		}
	}
	slices.SortStableFunc(states, func(a, b [3]uint64) int {
		return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(min(a[2], 1), min(b[2], 1)))
	})
	for i := len(states) - 1; i > 0; i-- {
		states[i][0] -= states[i-1][0]
	}
	return states
}

// addStepping gives each row the figure of its own source function, without those that are inlined into it.
func (s *collector) addStepping(functions []report.FunctionStepping) {
	bySubject := map[stats.Subject]*report.FunctionStepping{}
	for i := range functions {
		f := &functions[i]
		bySubject[stats.Subject{Name: f.Function, File: f.Decl.File, Line: f.Decl.Line}] = f
	}
	for _, row := range s.functions {
		if f := bySubject[stats.Subject{Name: row.Name, File: s.names.names[row.File], Line: row.Line}]; f != nil {
			row.ReferenceLines = f.ReferenceLines
			row.SteppingPercent = new(report.Percent(float64(f.SteppedLines), float64(f.ReferenceLines)))
		}
	}
}
