package main

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// paceCollector sets how far the heap may grow before the next collection, and has itself called
// after that one. Go's fixed doubling collects a tiny heap hundreds of times a second, and lets a
// middling one take more memory than the debug information does.
func paceCollector() {
	const leastRoom, smallestHeap, largeHeap = 16 << 20, 4 << 20, 256 << 20
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(sample)
	live := max(sample[0].Value.Uint64(), smallestHeap)
	room := max(leastRoom, live/3)
	if scanned := sample[1].Value.Uint64(); min(live, scanned) > largeHeap {
		room = live // here marking takes most of the time
	}
	debug.SetGCPercent(int(100 * room / live))
	runtime.AddCleanup(new(*int), func(struct{}) { paceCollector() }, struct{}{})
}
