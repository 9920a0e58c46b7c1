package match

import "slices"

// LinePair is a source line of a variable in two builds. VariablePair.On unpacks it.
type LinePair struct{ older, newer *lineCoverage }

// CommonLines returns the lines of a variable that both builds have code for. They are valid until
// the next call of this method, or of Variables, on any pair of either build.
func (p *FunctionPair) CommonLines(v VariablePair) []LinePair {
	older, newer := v.Old.lines(), v.New.lines()
	common := p.common[:0]
	oldHasAll, newHasAll := !p.Old.showsLines(), !p.New.showsLines()
	switch {
	case v.Old == nil || v.New != nil && !v.Old.described && v.New.described:
		for i := range newer {
			if oldHasAll || p.linesOfOld()[newer[i].lineKey] {
				common = append(common, LinePair{newer: &newer[i]})
			}
		}
	case v.New == nil || !v.New.described && v.Old.described:
		for i := range older {
			l := p.newer.sourceLine(p.inNew(older[i].lineKey))
			if newHasAll || hasLine(p.newer.code[l.File], l.Line) {
				common = append(common, LinePair{older: &older[i]})
			}
		}
	default:
		next := 0
		for i := range older {
			at, found := p.newer.findLine(newer, p.inNew(older[i].lineKey), next)
			if found {
				common = append(common, LinePair{&older[i], &newer[at]})
			}
			next = at + 1
		}
	}
	p.common = common
	return common
}

// showsLines is false for a function with no variables, and for one whose code the compiler did not
// describe. Those say nothing of their lines, and so are taken to have them all.
func (f *Function) showsLines() bool {
	return slices.ContainsFunc(f.variables, func(v *Variable) bool { return v.described })
}

// linesOfOld returns the lines of the old function, as the new build names them.
func (p *FunctionPair) linesOfOld() map[lineKey]bool {
	if p.oldLinesOf != p.Old {
		p.oldLinesOf, p.oldLines = p.Old, map[lineKey]bool{}
		for _, v := range p.Old.variables {
			for _, l := range v.lines() {
				p.oldLines[p.inNew(l.lineKey)] = true
			}
		}
	}
	return p.oldLines
}

// CoveragePair is a variable's coverage in two builds. It is empty for a build that lacks the variable.
type CoveragePair struct {
	// SourceLine is as in the new build if that has the variable, and is empty for coverage over bytes.
	SourceLine
	Old, New Coverage
}

// On returns the variable's coverage on one of its common lines.
func (p VariablePair) On(l LinePair) (c CoveragePair) {
	if l.older != nil {
		c.SourceLine, c.Old = p.Old.store.sourceLine(l.older.lineKey), p.Old.store.unpack(l.older)
	}
	if l.newer != nil {
		c.SourceLine, c.New = p.New.store.sourceLine(l.newer.lineKey), p.New.store.unpack(l.newer)
	}
	return c
}

// Bytes returns the variable's coverage over each build's own bytes of scope.
func (p VariablePair) Bytes() (c CoveragePair) {
	if p.Old != nil {
		c.Old = p.Old.bytes
	}
	if p.New != nil {
		c.New = p.New.bytes
	}
	return c
}

// SumShares adds up the variable's Coverage.Share over some of its common lines, without unpacking them.
func (p VariablePair) SumShares(lines []LinePair) (older, newer float64) {
	for _, l := range lines {
		if l.older != nil {
			older += p.Old.store.share(l.older)
		}
		if l.newer != nil {
			newer += p.New.store.share(l.newer)
		}
	}
	return older, newer
}
