package diff

// list grows by blocks, so that nothing is copied and no memory is touched twice.
type list[T any] struct {
	blocks []*[listBlock]T
	length uint32
}

const listBlock = 1 << 10

func (l *list[T]) at(index uint32) *T { return &l.blocks[index/listBlock][index%listBlock] }

// grow adds an item, which the caller must set.
func (l *list[T]) grow() *T {
	if l.length == uint32(len(l.blocks))*listBlock {
		l.blocks = append(l.blocks, new([listBlock]T))
	}
	l.length++
	return l.at(l.length - 1)
}

// emptied returns an empty list that reuses some of the blocks.
func (l *list[T]) emptied() list[T] {
	const blocksKept = 64
	kept := min(len(l.blocks), blocksKept)
	clear(l.blocks[kept:])
	return list[T]{blocks: l.blocks[:kept]}
}

// lineStore holds the lines of all variables in a few blocks.
type lineStore struct{ blocks [][]lineCover }

// extent is a slice of a lineStore. The zero value is empty.
type extent struct{ block, start, length, room uint32 }

func (s *lineStore) of(e extent) []lineCover {
	if e.room == 0 {
		return nil
	}
	return s.blocks[e.block][e.start : e.start+e.length]
}

// insert opens a gap for one line, of the expected number that may follow, and returns all the lines.
func (s *lineStore) insert(e *extent, at, expected int) []lineCover {
	if e.length == e.room {
		old := s.of(*e)
		*e = s.allocate(len(old) + max(expected, len(old)/2))
		e.length = uint32(len(old))
		copy(s.of(*e), old)
	}
	e.length++
	lines := s.of(*e)
	if at+1 < len(lines) {
		copy(lines[at+1:], lines[at:])
	}
	return lines
}

func (s *lineStore) allocate(room int) extent {
	const smallestBlock, doublings = 1 << 10, 7
	last := len(s.blocks) - 1
	if last < 0 || len(s.blocks[last])+room > cap(s.blocks[last]) {
		last++
		s.blocks = append(s.blocks, make([]lineCover, 0, max(room, smallestBlock<<min(last, doublings))))
	}
	start := len(s.blocks[last])
	s.blocks[last] = s.blocks[last][:start+room]
	return extent{block: uint32(last), start: uint32(start), room: uint32(room)}
}
