package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"
)

// heapWillGrow is set by a command that keeps what it reads. The memory that it will need in the
// end costs no more if garbage uses it first, and that saves most collections.
var heapWillGrow atomic.Bool

// highestGoal is the largest size that the heap has been allowed so far.
var highestGoal atomic.Uint64

// firstGoal lets a small file be read with hardly a collection.
const firstGoal = 26 << 20

// paceCollector sets how far the heap may grow before the next collection, and has itself called
// after that one. Go's fixed doubling collects a tiny heap hundreds of times a second, and lets a
// middling one take more memory than the debug information does.
func paceCollector() {
	const leastRoom, smallestHeap, largeHeap, mostRoomAhead = 12 << 20, 4 << 20, 256 << 20, 192 << 20
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}, {Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(samples)
	live, scanned, allocated := max(samples[0].Value.Uint64(), smallestHeap), samples[1].Value.Uint64(), samples[2].Value.Uint64()
	room := max(leastRoom, live/3)
	if min(live, scanned) > largeHeap {
		room = live // here marking takes most of the time
	}
	if heapWillGrow.Load() {
		room = max(room, min(allocated/3, mostRoomAhead))
	}
	// Memory that the heap has had once does not raise the peak when it is used again.
	goal := max(live+room, highestGoal.Load(), firstGoal)
	highestGoal.Store(goal)
	room = goal - live
	debug.SetGCPercent(int(100 * room / live))
	runtime.AddCleanup(new(*int), func(struct{}) { paceCollector() }, struct{}{})
}
