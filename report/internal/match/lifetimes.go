package match

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/report"
)

// Lifetime holds the state of a source variable on each line of its scope. It does not change once
// its build has been read, and refers to nothing in the build.
type Lifetime []fileStates

type fileStates struct {
	file  string
	lines []statedLine // sorted
}

type statedLine struct {
	line    uint32
	verdict uint32 // an index in verdicts
}

type verdict struct {
	state  report.State
	reason report.NoState
}

// verdicts is in order of precedence. Where the instances of a variable disagree on a line, the first
// wins, as it does among the statements of a line.
var verdicts = [...]verdict{
	{state: report.Unset}, {state: report.Maybe}, {state: report.Dead}, {state: report.Live},
	{reason: report.ControlFlow}, {reason: report.NoSlot}, {reason: report.Unreachable}, {reason: report.NoCode}, {reason: report.Optimised},
}

// On returns the state on a line, or the reason why it has none. A line outside the scope has neither.
func (l Lifetime) On(file string, line int) (report.State, report.NoState) {
	for i := range l {
		if l[i].file != file {
			continue
		}
		lines := l[i].lines
		if at, found := slices.BinarySearchFunc(lines, line, func(s statedLine, line int) int { return int(s.line) - line }); found {
			v := verdicts[lines[at].verdict]
			return v.state, v.reason
		}
	}
	return "", ""
}

// Lines yields the lines of the scope.
func (l Lifetime) Lines() iter.Seq[SourceLine] {
	return func(yield func(SourceLine) bool) {
		for _, in := range l {
			for _, s := range in.lines {
				if !yield(SourceLine{in.file, int(s.line)}) {
					return
				}
			}
		}
	}
}

// Renamed returns the lifetime with other names for its files.
func (l Lifetime) Renamed(rename func(file string) string) Lifetime {
	renamed := slices.Clone(l)
	for i := range renamed {
		renamed[i].file = rename(renamed[i].file)
	}
	return renamed
}

// Lifetime needs Options.Lifetimes, and a report whose lines have states.
func (v *Variable) Lifetime() Lifetime { return v.store.lifetimes[v.number] }

// batchLifetime is the lifetime of one instance.
type batchLifetime struct {
	variable uint32
	lifetime Lifetime
}

func (b *batch) addLifetime(v *report.Variable, variable uint32) {
	var lifetime Lifetime
	for i := range v.Lines {
		l := &v.Lines[i]
		if l.State == "" && l.NoState == "" {
			continue
		}
		index := slices.Index(verdicts[:], verdict{l.State, l.NoState})
		if index < 0 {
			continue // a later release may have more reasons
		}
		file := cmp.Or(l.File, v.Decl.File)
		if len(lifetime) == 0 || lifetime[len(lifetime)-1].file != file {
			lifetime = append(lifetime, fileStates{file: file})
		}
		in := &lifetime[len(lifetime)-1]
		in.lines = append(in.lines, statedLine{uint32(l.Line), uint32(index)})
	}
	if len(lifetime) > 0 {
		b.lifetimes = append(b.lifetimes, batchLifetime{variable, lifetime})
	}
}

// takeLifetimes merges those of a batch into the store. records has the store's number for each of the batch's variables.
func (s *store) takeLifetimes(b *batch, records []uint32) {
	for _, added := range b.lifetimes {
		record := records[added.variable]
		for _, in := range added.lifetime {
			s.lifetimes[record] = s.lifetimes[record].with(in)
		}
	}
}

func (l Lifetime) with(more fileStates) Lifetime {
	at, known := slices.BinarySearchFunc(l, more.file, func(in fileStates, file string) int { return strings.Compare(in.file, file) })
	if !known {
		l = slices.Insert(l, at, fileStates{file: more.file})
	}
	lines := slices.Concat(l[at].lines, more.lines)
	slices.SortFunc(lines, func(a, b statedLine) int {
		return cmp.Or(cmp.Compare(a.line, b.line), cmp.Compare(a.verdict, b.verdict))
	})
	l[at].lines = slices.CompactFunc(lines, func(a, b statedLine) bool { return a.line == b.line })
	return l
}

// StateOn returns the variable's state on one of its common lines: that in the new build, or else in the old.
func (p VariablePair) StateOn(l LinePair) report.State {
	return cmp.Or(p.New.stateOn(l.newer), p.Old.stateOn(l.older))
}

func (v *Variable) stateOn(l *lineCoverage) report.State {
	if l == nil { // the build does not describe the variable
		return ""
	}
	state, _ := v.Lifetime().On(v.store.strings.String(l.file), int(l.line))
	return state
}
