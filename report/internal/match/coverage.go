package match

import (
	"math"

	"github.com/dwloc/dwloc/internal/intern"
	"github.com/dwloc/dwloc/report"
)

// Whole is 100% in the millionths that reports round to. Sums of those are exact, whatever their order.
const Whole = 1e6

// Millionths converts a percentage to the scale of Whole.
func Millionths(percent float64) float64 { return math.Round(percent * Whole / 100) }

// Coverage is the share of a variable that has a location, over some addresses.
type Coverage struct {
	// Weight is in bytes or statements, and Sum adds up the share at each, in millionths.
	Sum, Weight float64
	// Best and Worst are the samples with the fewest and the most missing bits.
	Best, Worst Sample
}

// Share is the mean share, in millionths.
func (c *Coverage) Share() float64 { return c.Sum / max(c.Weight, 1) }

// lineKey names a source line.
type lineKey struct {
	file intern.Number
	line uint32
}

// scopeLine is the code that a scope has on one source line.
type scopeLine struct {
	lineKey
	pc     report.Address // of the first statement
	weight uint32         // in statements
}

// lineState says whether a variable has a location on one source line, and of which shape.
type lineState struct{ level, shape uint32 }

// The levels of coverage on a line.
const (
	uncovered = iota
	covered
	firstMixed // from here on, a level less firstMixed is an index in coverageTable.mixed
)

// lineCoverage is a Coverage on one line, packed. A build has millions, and on nearly all of them
// the variable is wholly there or wholly missing, so that one sample is both best and worst.
type lineCoverage struct {
	lineKey
	sample Sample
	weight uint32
	level  uint32
}

// absorbs reports whether adding other changes only the weight, which is the usual case and a fast
// path. The two may belong to different tables.
func (l *lineCoverage) absorbs(other *lineCoverage) bool {
	a, b := l.sample, other.sample
	alike := a.instance > 0 && max(a.shape, b.shape) < uint32(len(commonShapes)) && (a.shape == 0) == (b.shape == 0)
	return alike && l.level == other.level && l.level < firstMixed && a.pc < b.pc && other.weight <= math.MaxUint32-l.weight
}

// with returns the coverage of an instance that has the given state on this line.
func (s *scopeLine) with(l lineState, instance uint32) lineCoverage {
	return lineCoverage{s.lineKey, Sample{s.pc, instance, l.shape}, s.weight, l.level}
}

// coverageTable holds what the packed lines of a batch, or of a build, refer to by number.
type coverageTable struct {
	mixed  list[Coverage]
	shapes []*Shape // after the common ones
}

func (t *coverageTable) unpack(l *lineCoverage) Coverage {
	if l.level >= firstMixed {
		return *t.mixed.at(l.level - firstMixed)
	}
	return Coverage{float64(l.level) * Whole * float64(l.weight), float64(l.weight), l.sample, l.sample}
}

func (t *coverageTable) pack(l *lineCoverage, c *Coverage) {
	switch {
	case l.level >= firstMixed:
		*t.mixed.at(l.level - firstMixed) = *c
	case c.Best != c.Worst || c.Weight > math.MaxUint32 || c.Sum != 0 && c.Sum != Whole*c.Weight:
		l.level = t.addMixed(c)
	case c.Sum == 0:
		l.sample, l.weight, l.level = c.Best, uint32(c.Weight), uncovered
	default:
		l.sample, l.weight, l.level = c.Best, uint32(c.Weight), covered
	}
}

// addMixed keeps a Coverage that cannot be packed, and returns the level that refers to it.
func (t *coverageTable) addMixed(c *Coverage) uint32 {
	*t.mixed.grow() = *c
	return firstMixed + t.mixed.length - 1
}

// share is a faster unpack(l).Share().
func (t *coverageTable) share(l *lineCoverage) float64 {
	if l.level >= firstMixed {
		return t.mixed.at(l.level - firstMixed).Share()
	}
	return float64(l.level) * Whole
}

func (t *coverageTable) shape(number uint32) *Shape {
	if int(number) < len(commonShapes) {
		return commonShapes[number]
	}
	return t.shapes[int(number)-len(commonShapes)]
}

func (t *coverageTable) addShape(s *Shape) uint32 {
	t.shapes = append(t.shapes, s)
	return uint32(len(commonShapes) + len(t.shapes) - 1)
}
