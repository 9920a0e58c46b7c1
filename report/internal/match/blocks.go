package match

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

// slab holds many slices in a few blocks.
type slab[T any] struct{ blocks [][]T }

// extent is a slice of a slab, with no pointer. The zero value is empty.
type extent struct{ block, start, length, room uint32 }

func (s *slab[T]) of(e extent) []T {
	if e.room == 0 {
		return nil
	}
	return s.blocks[e.block][e.start : e.start+e.length]
}

func (s *slab[T]) allocate(length, room uint32) extent {
	const smallestBlock, doublings = 1 << 10, 6
	last := len(s.blocks) - 1
	if last < 0 || len(s.blocks[last])+int(room) > cap(s.blocks[last]) {
		last++
		s.blocks = append(s.blocks, make([]T, 0, max(room, smallestBlock<<min(last, doublings))))
	}
	start := len(s.blocks[last])
	s.blocks[last] = s.blocks[last][:start+int(room)]
	return extent{uint32(last), uint32(start), length, room}
}

// insert opens a gap for one item, of the expected number that may follow, and returns all the items.
func (s *slab[T]) insert(e *extent, at int, expected uint32) []T {
	if old := *e; old.length == old.room {
		*e = s.allocate(old.length, old.length+max(expected, old.length))
		copy(s.of(*e), s.of(old))
	}
	e.length++
	items := s.of(*e)
	copy(items[at+1:], items[at:])
	return items
}
