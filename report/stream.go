package report

import (
	"slices"

	"github.com/dwloc/dwloc/internal/outline"
)

// stream sends the variables of a binary to sinks one at a time, in place of filling batches.
type stream struct {
	newSink func() outline.Sink[Variable] // nil if there is no stream
	partial bool                          // the sinks want only an outline
}

// send passes on the builder's one variable.
func (b *builder) send(declared *declaration) {
	if b.batch.sink == nil {
		b.batch.sink = b.stream.newSink()
	}
	number := -1
	if declared != nil {
		number = declared.number
	}
	b.batch.sink.Add(&b.streamed, number, b.lines.last.uses > 1)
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
