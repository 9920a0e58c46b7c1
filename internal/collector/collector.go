// Package collector paces Go's garbage collector for the command. It does nothing unless [Start] is
// called, so a program that uses dwloc as a library keeps its own settings.
package collector

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"sync/atomic"
)

const (
	// firstGoal lets a small file be read with hardly a collection.
	firstGoal     = 24 << 20
	roomyGoal     = 32 << 20
	leastRoom     = 8 << 20
	mostRoomAhead = 192 << 20
	smallestHeap  = 4 << 20   // that the runtime paces by
	mostReused    = 48 << 20  // with more, the peak of a large heap creeps up by a quarter
	largeHeap     = 256 << 20 // above it, marking takes most of the time
)

var pacer struct {
	sync.Mutex
	cycles    uint64 // the number of collections when the pace was set
	leastGoal uint64 // a size that the heap has been allowed before

	due      atomic.Uint64 // the total of allocated bytes at which a checkpoint collects, or 0 before Start
	willGrow atomic.Bool
}

// Start takes over the pace. Go's fixed doubling collects a tiny heap hundreds of times a second,
// and lets a middling one take more memory than the debug information does.
func Start() {
	preferHugePages(roomyGoal)
	afterCollection(struct{}{})
}

// AllowMore lets the heap grow further before the first collection, which most mid-sized files then
// never reach. It is for a command that needs little memory for anything else.
func AllowMore() {
	pacer.Lock()
	defer pacer.Unlock()
	if pacer.due.Load() != 0 && pacer.leastGoal < roomyGoal {
		pacer.leastGoal = roomyGoal
		setPace()
	}
}

// ExpectGrowth tells whether the command keeps what it reads. The memory that it will need in the end
// costs no more if garbage uses it first, and that saves most collections.
func ExpectGrowth(expected bool) { pacer.willGrow.Store(expected) }

// Checkpoint collects garbage if that is due, or waits while another goroutine does. Workers call it
// about once a millisecond. With all of them stopped a collection is over in a third of the time, and
// they are spared the write barrier, which otherwise takes a tenth of a run.
func Checkpoint() {
	due := pacer.due.Load()
	if due == 0 || allocatedBytes() < due {
		return
	}
	pacer.Lock()
	defer pacer.Unlock()
	updatePace()
	if pacer.due.Load() == due { // or else there has been a collection meanwhile
		runtime.GC()
		updatePace()
	}
}

// afterCollection sets the pace, and has itself called after the next collection.
func afterCollection(struct{}) {
	pacer.Lock()
	defer pacer.Unlock()
	updatePace()
	runtime.AddCleanup(new(*int), afterCollection, struct{}{})
}

// updatePace sets the pace once after each collection.
func updatePace() {
	cycles := metric("/gc/cycles/total:gc-cycles")
	if cycles != pacer.cycles || pacer.leastGoal == 0 {
		pacer.cycles = cycles
		setPace()
	}
}

// setPace decides how far the heap may grow before the next collection.
func setPace() {
	live := max(metric("/gc/heap/live:bytes"), smallestHeap)
	goal := max(live+roomAbove(live), pacer.leastGoal, firstGoal)
	// Memory that the heap has had once does not raise the peak when it is used again.
	pacer.leastGoal = min(goal, mostReused)
	room := goal - live
	pacer.due.Store(allocatedBytes() + room)
	// The runtime starts before its goal, and should step in only where no checkpoint comes.
	debug.SetGCPercent(int(100 * (room + leastRoom) / live))
}

func roomAbove(live uint64) uint64 {
	room := max(leastRoom, live/4)
	if min(live, metric("/gc/scan/heap:bytes")) > largeHeap {
		room = live
	}
	if pacer.willGrow.Load() {
		room = max(room, min(allocatedBytes()/3, mostRoomAhead))
	}
	return room
}

func allocatedBytes() uint64 { return metric("/gc/heap/allocs:bytes") }

func metric(name string) uint64 {
	samples := []metrics.Sample{{Name: name}}
	metrics.Read(samples)
	return samples[0].Value.Uint64()
}
