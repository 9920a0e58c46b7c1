package report

import "github.com/dwloc/dwloc/eval"

// arena hands out slices. If it recycles, they last until the next reset.
type arena[T any] struct {
	recycles bool
	block    []T
}

func (a *arena[T]) reset(recycle bool) { a.block, a.recycles = a.block[:0], recycle }

// take returns a slice whose elements the caller must set.
func (a *arena[T]) take(n int) []T {
	if !a.recycles {
		return make([]T, n)
	}
	if len(a.block)+n > cap(a.block) {
		a.block = make([]T, 0, 2*cap(a.block)+n)
	}
	start := len(a.block)
	a.block = a.block[:start+n]
	return a.block[start : start+n : start+n]
}

// arenas hold the lists of one unit's variables.
type arenas struct {
	calls  arena[Call]
	spans  arena[Span]
	ranges arena[Range]
	lines  arena[Line]
	pcs    arena[Address]
	wholes [eval.KindUnknown][1]Mapping // the maps of an outline, by kind
}

func (a *arenas) reset(recycle bool) {
	a.calls.reset(recycle)
	a.spans.reset(recycle)
	a.ranges.reset(recycle)
	a.lines.reset(recycle)
	a.pcs.reset(recycle)
	for kind := range a.wholes {
		a.wholes[kind][0].Kind = PlaceKind(eval.Kind(kind).String())
	}
}

// outline is [locator.ranges] for the Detail [Outline].
func (l *locator) outline(steps []step, from *arenas) []Range {
	ranges := from.ranges.take(len(steps))[:0]
	var mappings []Mapping
	for i := range steps {
		s := &steps[i]
		if o := s.outcome; o.whole {
			mappings = from.wholes[o.storage[0].Kind][:]
		} else if i == 0 || o != steps[i-1].outcome {
			mappings = l.mappings(o)
		}
		last := len(ranges) - 1
		if last >= 0 && ranges[last].PC[1] == Address(s.Start) && s.outcome.whole && steps[i-1].outcome.whole && ranges[last].Map[0].Kind == mappings[0].Kind {
			ranges[last].PC[1] = Address(s.End)
		} else {
			ranges = append(ranges, Range{PC: spanOf(s.Range), Map: mappings})
		}
	}
	return ranges
}
