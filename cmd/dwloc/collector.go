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

// paceCollector sets how far the heap may grow before the next collection, and has itself called
// after that one. Go's fixed doubling collects a tiny heap hundreds of times a second, and lets a
// middling one take more memory than the debug information does.
func paceCollector() {
	const leastRoom, smallestHeap, largeHeap, mostRoomAhead = 16 << 20, 4 << 20, 256 << 20, 192 << 20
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
	debug.SetGCPercent(int(100 * room / live))
	runtime.AddCleanup(new(*int), func(struct{}) { paceCollector() }, struct{}{})
}
