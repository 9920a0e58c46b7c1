package report

import "slices"

// stream sends the variables of a binary to collectors one at a time, in place of filling batches.
type stream struct {
	newCollector func() Collector // nil if there is no stream
	outline      bool             // the collectors want only what [Outline] promises
}

// send passes the builder's current variable to the unit's collector.
func (b *builder) send(declared *declaration) {
	if b.batch.collector == nil {
		b.batch.collector = b.stream.newCollector()
	}
	number := -1
	if declared != nil {
		number = int(declared.number)
	}
	b.batch.collector.Add(&b.streamed, number, b.lines.last.uses > 1)
}

// scratch allocates slices. If reused is set, each overwrites the one before, and is not zeroed.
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

// lists allocates the slices of a [Variable]. A stream keeps no variable, and so reuses them.
type lists struct {
	spans  scratch[Span]
	ranges scratch[Range]
	lines  scratch[Line]
	pcs    scratch[Address]
	sizes  scratch[uint64]
}

func (l *lists) reuse() {
	l.spans.reused = true
	l.ranges.reused = true
	l.lines.reused = true
	l.pcs.reused = true
	l.sizes.reused = true
}
