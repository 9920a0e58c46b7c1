package page

import (
	"cmp"
	"container/heap"
	"slices"
	"sync/atomic"
)

// rank orders functions by how much they deserve a timeline.
type rank struct {
	regression float64 // the largest drop of any of its variables from the baseline, in points
	lostBytes  float64
	row        int // breaks ties in favour of file order
}

// compare is positive if r deserves more than other.
func (r rank) compare(other rank) int {
	return cmp.Or(cmp.Compare(r.regression, other.regression), cmp.Compare(r.lostBytes, other.lostBytes), other.row-r.row)
}

// shelved is a function's packed timeline, and that of its counterpart in the baseline.
type shelved struct {
	rank
	timeline, old []byte
}

func (s *shelved) size() int { return len(s.timeline) + len(s.old) }

// shelf holds the timelines of the highest ranks that fit in a limit. Whatever the order in which
// they come, it ends with the same ones, and it never holds more.
type shelf struct {
	limit, size int
	items       lowestFirst
	// cutoff is the highest rank that has been turned away. Workers read it to spare their effort.
	cutoff atomic.Pointer[rank]
}

// wants may be called at any time. Once it is false for a rank it stays so.
func (s *shelf) wants(r rank) bool {
	cutoff := s.cutoff.Load()
	return cutoff == nil || r.compare(*cutoff) > 0
}

func (s *shelf) add(item *shelved) {
	// A function that could never fit must not push out all those after it.
	if !s.wants(item.rank) || item.size() > s.limit {
		return
	}
	heap.Push(&s.items, item)
	for s.size += item.size(); s.size > s.limit; {
		lowest := heap.Pop(&s.items).(*shelved)
		s.size -= lowest.size()
		s.cutoff.Store(&lowest.rank)
	}
}

func (s *shelf) inRowOrder() []*shelved {
	return slices.SortedFunc(slices.Values(s.items), func(a, b *shelved) int { return a.row - b.row })
}

// lowestFirst implements heap.Interface.
type lowestFirst []*shelved

func (h lowestFirst) Len() int           { return len(h) }
func (h lowestFirst) Less(i, j int) bool { return h[i].compare(h[j].rank) < 0 }
func (h lowestFirst) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *lowestFirst) Push(item any)     { *h = append(*h, item.(*shelved)) }

func (h *lowestFirst) Pop() any {
	last := len(*h) - 1
	item := (*h)[last]
	(*h)[last], *h = nil, (*h)[:last]
	return item
}
