package diff

import (
	"math"

	"github.com/dwloc/dwloc/internal/intern"
	"github.com/dwloc/dwloc/report"
)

// whole is 100% in the millionths that reports round to. Sums of those are exact, whatever their order.
const whole = 1e6

func millionths(percent float64) float64 { return math.Round(percent * whole / 100) }

// cover is the share of a variable that has a location, over some addresses.
type cover struct {
	sum, weight float64 // the sum is in millionths
	best, worst sample
}

func (c *cover) share() float64 { return c.sum / max(c.weight, 1) }

// lineKey names a source line.
type lineKey struct {
	file intern.Number
	line uint32
}

// site is the code that a scope has on a line.
type site struct {
	lineKey
	pc     report.Address // of the first statement
	weight uint32         // in statements
}

// look is how a variable fares on a line.
type look struct{ state, shape uint32 }

// The states of a look.
const (
	uncovered = iota
	covered
	firstMixed // this and later ones refer to coverTable.mixed
)

// lineCover is a cover on one line, packed. A build has millions, and on nearly all of them
// the variable is wholly there or wholly missing, so that one sample is both best and worst.
type lineCover struct {
	lineKey
	sample sample
	weight uint32
	state  uint32
}

// absorbs reports whether adding another cover, from any table, changes only the weight, as it mostly does.
func (l *lineCover) absorbs(other *lineCover) bool {
	a, b := l.sample, other.sample
	alike := a.instance > 0 && max(a.shape, b.shape) < uint32(len(commonShapes)) && (a.shape == 0) == (b.shape == 0)
	return alike && l.state == other.state && l.state < firstMixed && a.pc < b.pc && other.weight <= math.MaxUint32-l.weight
}

// with joins a site and the look of an instance there.
func (s *site) with(l look, instance uint32) lineCover {
	return lineCover{s.lineKey, sample{s.pc, instance, l.shape}, s.weight, l.state}
}

// coverTable holds what the covers of a batch, or of a build, refer to by number.
type coverTable struct {
	mixed  list[cover]
	shapes []*shape // after the common ones
}

func (t *coverTable) unpack(l *lineCover) cover {
	if l.state >= firstMixed {
		return *t.mixed.at(l.state - firstMixed)
	}
	return cover{float64(l.state) * whole * float64(l.weight), float64(l.weight), l.sample, l.sample}
}

func (t *coverTable) pack(l *lineCover, c *cover) {
	switch {
	case l.state >= firstMixed:
		*t.mixed.at(l.state - firstMixed) = *c
	case c.best != c.worst || c.weight > math.MaxUint32 || c.sum != 0 && c.sum != whole*c.weight:
		l.state = t.addMixed(c)
	case c.sum == 0:
		l.sample, l.weight, l.state = c.best, uint32(c.weight), uncovered
	default:
		l.sample, l.weight, l.state = c.best, uint32(c.weight), covered
	}
}

// addMixed returns the state that refers to a cover.
func (t *coverTable) addMixed(c *cover) uint32 {
	*t.mixed.grow() = *c
	return firstMixed + t.mixed.length - 1
}

// share is that of the unpacked cover.
func (t *coverTable) share(l *lineCover) float64 {
	if l.state >= firstMixed {
		return t.mixed.at(l.state - firstMixed).share()
	}
	return float64(l.state) * whole
}

func (t *coverTable) shape(number uint32) *shape {
	if int(number) < len(commonShapes) {
		return commonShapes[number]
	}
	return t.shapes[int(number)-len(commonShapes)]
}

func (t *coverTable) addShape(s *shape) uint32 {
	t.shapes = append(t.shapes, s)
	return uint32(len(commonShapes) + len(t.shapes) - 1)
}
