package report

import (
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/outline"
)

// outlet has a name in lower case, so that embedding it exports nothing.
type outlet = outline.Outlet[Variable]

// outliner holds the one variable that a builder has in hand if its report is diverted.
type outliner struct {
	newSink  func() outline.Sink[Variable]
	variable Variable
	caller   [1]Call
	body     *elfdw.Instance              // that caller names
	wholes   [eval.KindUnknown][1]Mapping // by kind
}

func newOutliner(newSink func() outline.Sink[Variable]) *outliner {
	o := &outliner{newSink: newSink}
	for kind := range o.wholes {
		o.wholes[kind][0].Kind = PlaceKind(eval.Kind(kind).String())
	}
	return o
}

// send passes the variable on, as one of a batch.
func (o *outliner) send(b *batch, declared *declaration, sameLines bool) {
	if b.sink == nil {
		b.sink = o.newSink()
	}
	b.sink.Add(&o.variable, declared.number, sameLines)
}

// scratch hands out a list. If it is reused, that lasts until the next, and the caller must set its elements.
type scratch[T any] struct {
	reused bool
	list   []T
}

func (s *scratch[T]) take(n int) []T {
	if !s.reused {
		return make([]T, n)
	}
	s.list = slices.Grow(s.list[:0], n)
	return s.list[:n]
}

// lists are where the lists of a variable come from.
type lists struct {
	spans  scratch[Span]
	ranges scratch[Range]
	lines  scratch[Line]
	pcs    scratch[Address]
}

func (l *lists) reuse() {
	l.spans.reused, l.ranges.reused, l.lines.reused, l.pcs.reused = true, true, true, true
}

// outermostCall is [builder.chain] for an outline.
func (b *builder) outermostCall(in *elfdw.Instance) []Call {
	if in == nil || in.Caller == nil {
		return nil
	}
	o := b.outliner
	if o.body != in.Body {
		o.body, o.caller[0].Function = in.Body, b.function(in.Body.Function()).name
	}
	return o.caller[:]
}

// outlineRanges is [locator.ranges] for an outline.
func (b *builder) outlineRanges(steps []step) []Range {
	ranges := b.lists.ranges.take(len(steps))[:0]
	var mappings []Mapping
	for i := range steps {
		s := &steps[i]
		if o := s.outcome; o.whole {
			mappings = b.outliner.wholes[o.storage[0].Kind][:]
		} else if i == 0 || o != steps[i-1].outcome {
			mappings = b.locator.mappings(o)
		}
		if last := len(ranges) - 1; last >= 0 && ranges[last].PC[1] == Address(s.Start) && &ranges[last].Map[0] == &mappings[0] {
			ranges[last].PC[1] = Address(s.End)
		} else {
			ranges = ranges[:len(ranges)+1]
			ranges[last+1].PC, ranges[last+1].Map = spanOf(s.Range), mappings
		}
	}
	return ranges
}
