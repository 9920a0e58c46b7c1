package diff

import (
	"cmp"

	"github.com/dwloc/dwloc/report"
)

// measure has the sums that two percentages come from.
type measure struct{ oldSum, oldWeight, newSum, newWeight float64 }

func (m *measure) add(other measure) {
	*m = measure{m.oldSum + other.oldSum, m.oldWeight + other.oldWeight, m.newSum + other.newSum, m.newWeight + other.newWeight}
}

func (m *measure) percents() (older, newer, delta float64) {
	older, newer = report.Percent(m.oldSum, whole*m.oldWeight), report.Percent(m.newSum, whole*m.newWeight)
	return older, newer, (millionths(newer) - millionths(older)) * 100 / whole
}

// linePair is a variable's coverage on one line. It has nil for a build that lacks the variable.
type linePair struct{ older, newer *lineCover }

// commonLines returns the lines of a variable that both builds have code for. They last until the next call.
func (c *comparison) commonLines(p variablePair) []linePair {
	f, common := c.router.function, c.lines[:0]
	switch older, newer := p.older.lines(), p.newer.lines(); {
	case p.older == nil:
		for i := range newer {
			if len(f.variables) == 0 || c.linesOfOld()[newer[i].lineKey] {
				common = append(common, linePair{newer: &newer[i]})
			}
		}
	case p.newer == nil:
		for i := range older {
			if l := c.newer.spell(c.router.inNew(older[i].lineKey)); hasLine(c.newer.code[l.file], l.line) || len(f.partner.variables) == 0 {
				common = append(common, linePair{older: &older[i]})
			}
		}
	default:
		at, found := -1, false
		for i := range older {
			if at, found = c.newer.findLine(newer, c.router.inNew(older[i].lineKey), at+1); found {
				common = append(common, linePair{&older[i], &newer[at]})
			}
		}
	}
	c.lines = common
	return common
}

// linesOfOld returns the lines of the old function in hand, as the new build names them.
func (c *comparison) linesOfOld() map[lineKey]bool {
	if c.oldLines == nil {
		c.oldLines = map[lineKey]bool{}
		for _, v := range c.router.function.variables {
			for _, l := range v.lines() {
				c.oldLines[c.router.inNew(l.lineKey)] = true
			}
		}
	}
	return c.oldLines
}

// coverPair is a variable's coverage on a line, which is named as in the new build if that has
// the variable, or else over its bytes. It is empty for a build that lacks the variable.
type coverPair struct {
	sourceLine
	older, newer cover
}

func (p variablePair) on(l linePair) (c coverPair) {
	if p.older != nil {
		c.sourceLine, c.older = p.older.store.spell(l.older.lineKey), p.older.store.unpack(l.older)
	}
	if p.newer != nil {
		c.sourceLine, c.newer = p.newer.store.spell(l.newer.lineKey), p.newer.store.unpack(l.newer)
	}
	return c
}

func (p variablePair) bytes() (c coverPair) {
	if p.older != nil {
		c.older = p.older.bytes
	}
	if p.newer != nil {
		c.newer = p.newer.bytes
	}
	return c
}

// measure gives a variable that one build lacks the weight that it has in the other, so that dropping it raises no score.
func (p variablePair) measure(metric Metric, lines []linePair) measure {
	if metric == Bits {
		c := p.bytes()
		return measure{c.older.sum, cmp.Or(c.older.weight, c.newer.weight), c.newer.sum, cmp.Or(c.newer.weight, c.older.weight)}
	}
	m := measure{oldWeight: float64(len(lines)), newWeight: float64(len(lines))}
	for _, l := range lines {
		if p.older != nil {
			m.oldSum += p.older.store.share(l.older)
		}
		if p.newer != nil {
			m.newSum += p.newer.store.share(l.newer)
		}
	}
	return m
}
