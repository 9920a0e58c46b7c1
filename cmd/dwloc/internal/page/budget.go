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

// packedTimeline is a function's packed timeline, and that of its counterpart in the baseline.
type packedTimeline struct {
	rank
	timeline, old []byte
}

func (t *packedTimeline) size() int { return len(t.timeline) + len(t.old) }

// budget keeps the highest-ranked timelines that fit in limit bytes. The result does not depend on
// the order in which they are added.
type budget struct {
	limit, size int
	items       lowestFirst
	// cutoff is the highest rank that has been dropped. Workers read it to skip timelines that would not be kept.
	cutoff atomic.Pointer[rank]
}

// wants reports whether a timeline of this rank could still be kept. It is safe for concurrent use, and
// once it is false for a rank it stays so.
func (b *budget) wants(r rank) bool {
	cutoff := b.cutoff.Load()
	return cutoff == nil || r.compare(*cutoff) > 0
}

func (b *budget) add(item *packedTimeline) {
	// A function that could never fit must not push out all those after it.
	if !b.wants(item.rank) || item.size() > b.limit {
		return
	}
	heap.Push(&b.items, item)
	b.size += item.size()
	for b.size > b.limit {
		lowest := heap.Pop(&b.items).(*packedTimeline)
		b.size -= lowest.size()
		b.cutoff.Store(&lowest.rank)
	}
}

func (b *budget) inRowOrder() []*packedTimeline {
	return slices.SortedFunc(slices.Values(b.items), func(x, y *packedTimeline) int { return x.row - y.row })
}

// lowestFirst implements heap.Interface.
type lowestFirst []*packedTimeline

func (h lowestFirst) Len() int           { return len(h) }
func (h lowestFirst) Less(i, j int) bool { return h[i].compare(h[j].rank) < 0 }
func (h lowestFirst) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *lowestFirst) Push(item any)     { *h = append(*h, item.(*packedTimeline)) }

func (h *lowestFirst) Pop() any {
	last := len(*h) - 1
	item := (*h)[last]
	(*h)[last] = nil
	*h = (*h)[:last]
	return item
}
