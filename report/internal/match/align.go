package match

import (
	"cmp"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/internal/intern"
)

type filePair struct{ older, newer string }

// anchor says that an old line, and those after it, have moved by a shift.
type anchor struct {
	line, shift int
	rough       bool // the compilers differ, so the shift may be off by declSlack
}

// alignment takes the lines of an old file to the new one. Nil moves nothing.
type alignment struct {
	anchors []anchor // declarations that both builds have
	steps   []anchor // where the shift changes
}

// align works out how the lines of some old files moved, given all their functions, from the
// declarations in those paired so far.
func (m *matcher) align(functions []*Function) {
	// Locals that share a name may not be the same ones in both builds, so pairing them in order is a guess.
	anchors, guesses := map[filePair][]anchor{}, map[filePair][]anchor{}
	for _, f := range functions {
		g := f.partner
		if g == nil {
			continue
		}
		files := filePair{f.decl.File, g.decl.File}
		if f.decl.Line > 0 && g.decl.Line > 0 {
			anchors[files] = append(anchors[files], anchor{f.decl.Line, g.decl.Line - f.decl.Line, !m.sameCompiler})
		}
		name := localNames(f, g)
		group(locals(f), locals(g), name, name, func(older, newer []*Variable) {
			here, there := declarationLines(older, files.older), declarationLines(newer, files.newer)
			into := anchors
			if len(older) > 1 || len(newer) > 1 || older[0].name != newer[0].name {
				into = guesses
			}
			for i := 0; i < len(here) && len(here) == len(there); i++ {
				into[files] = append(into[files], anchor{line: here[i], shift: there[i] - here[i]})
			}
		})
	}
	m.routes = map[intern.Number]route{}
	for files, list := range anchors {
		a := &alignment{anchors: trusted(list, m.sameCompiler)}
		if more := keep(guesses[files], a.couldHold); len(more) > 0 {
			a.anchors = trusted(append(more, a.anchors...), m.sameCompiler)
		}
		a.fit(m.older.code[files.older], m.newer.code[files.newer])
		m.alignments[files] = a
	}
}

func declarationLines(variables []*Variable, file string) (lines []int) {
	for _, v := range variables {
		if v.line > 0 && !v.hidden && v.file() == file {
			lines = append(lines, v.line)
		}
	}
	return slices.Compact(lines)
}

// couldHold reports whether a guessed anchor is plausible: it lies where the sure anchors show
// that lines were added or removed, and its shift is in line with theirs.
func (a *alignment) couldHold(guess anchor) bool {
	after := sort.Search(len(a.anchors), func(i int) bool { return a.anchors[i].line > guess.line })
	if after == 0 {
		return false
	}
	before := a.anchors[after-1].shift
	if after == len(a.anchors) {
		trend := before - a.anchors[0].shift
		return trend != 0 && trend*(guess.shift-before) >= 0
	}
	next := a.anchors[after].shift
	return before != next && min(before, next) <= guess.shift && guess.shift <= max(before, next)
}

func locals(f *Function) []*Variable {
	return f.variables[sort.Search(len(f.variables), func(i int) bool { return f.variables[i].local }):]
}

// trusted sorts anchors, and drops the shifts that show only that compilers place a declaration differently.
func trusted(anchors []anchor, sameCompiler bool) []anchor {
	slices.SortStableFunc(anchors, func(a, b anchor) int { return cmp.Or(a.line-b.line, abs(a.shift)-abs(b.shift)) })
	anchors = slices.CompactFunc(anchors, func(a, b anchor) bool { return a.line == b.line })
	lookAhead := 1
	if !sameCompiler {
		lookAhead = 4
	}
	var kept []anchor
	shift := 0
	for i, a := range anchors {
		ahead := anchors[i+1 : min(len(anchors), i+1+lookAhead)]
		returns := slices.ContainsFunc(ahead, func(later anchor) bool { return later.shift == shift })
		confirmed := slices.ContainsFunc(ahead, func(later anchor) bool { return later.shift == a.shift && !later.rough })
		if a.shift == shift || !returns && (!a.rough || confirmed || abs(a.shift-shift) > declSlack) {
			kept, shift = append(kept, a), a.shift
		}
	}
	return kept
}

// fit fills in steps. Two anchors with different shifts show only that there is an edit somewhere
// between them, so the lines that have code in each build decide where.
func (a *alignment) fit(older, newer []codeLine) {
	if len(older) > 0 && sameCode(older, newer) {
		a.fitWholeFile(older, newer)
		return
	}
	for i, this := range a.anchors {
		a.step(this.line, this.shift)
		if i == len(a.anchors)-1 {
			a.fitSameCode(from(older, this.line), from(newer, this.line+this.shift))
			break
		}
		next := a.anchors[i+1]
		if next.shift == this.shift {
			continue
		}
		gap := between(older, this.line, next.line)
		fitted := a.fitSameCode(gap, between(newer, this.line+this.shift, next.line+next.shift))
		if !fitted {
			a.fitOneEdit(gap, newer, this, next)
		}
	}
}

func (a *alignment) step(line, shift int) {
	if n := len(a.steps); n == 0 || a.steps[n-1].shift != shift {
		a.steps = append(a.steps, anchor{line: line, shift: shift})
	}
}

// sameCode reports whether nothing differs but the numbers of the lines.
func sameCode(older, newer []codeLine) bool {
	return slices.EqualFunc(older, newer, func(a, b codeLine) bool { return a.sum == b.sum && a.weight == b.weight })
}

// fitSameCode pairs lines in order if both sides have the same code, and reports whether they do.
func (a *alignment) fitSameCode(older, newer []codeLine) bool {
	if !sameCode(older, newer) {
		return false
	}
	for i, l := range older {
		a.step(l.line, newer[i].line-l.line)
	}
	return true
}

// fitWholeFile pairs lines in order. It keeps the anchors, since a declaration's line may have no code.
func (a *alignment) fitWholeFile(older, newer []codeLine) {
	anchors := a.anchors
	for i, l := range older {
		for ; len(anchors) > 0 && anchors[0].line <= l.line; anchors = anchors[1:] {
			a.step(anchors[0].line, anchors[0].shift)
		}
		a.step(l.line, newer[i].line-l.line)
	}
	for _, rest := range anchors {
		a.step(rest.line, rest.shift)
	}
}

// fitOneEdit changes the shift at the line that leaves most lines with code on both sides.
func (a *alignment) fitOneEdit(gap, newer []codeLine, this, next anchor) {
	edit, gain, best := next.line, 0, 0
	for _, l := range slices.Backward(gap) {
		if hasLine(newer, l.line+next.shift) && l.line+next.shift > this.line+this.shift {
			gain++
		}
		if hasLine(newer, l.line+this.shift) {
			gain--
		}
		if gain > best && l.line > this.line {
			edit, best = l.line, gain
		}
	}
	a.step(edit, next.shift)
}

func (a *alignment) inNew(line int) int {
	if a == nil || len(a.steps) == 0 || line == 0 {
		return line
	}
	after := sort.Search(len(a.steps), func(i int) bool { return a.steps[i].line > line })
	return line + a.steps[max(after-1, 0)].shift
}

// pins reports whether the anchors on either side of a line agree on where it is.
func (a *alignment) pins(line int) bool {
	if a == nil {
		return false
	}
	after := sort.Search(len(a.anchors), func(i int) bool { return a.anchors[i].line > line })
	return after > 0 && after < len(a.anchors) && a.anchors[after-1].shift == a.anchors[after].shift
}
