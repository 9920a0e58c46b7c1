package collector

import (
	"sync"
	"sync/atomic"
	"testing"
)

var garbage atomic.Pointer[[4096]byte]

// churn has two workers allocate, and returns the collections that checkpoints made meanwhile.
func churn(bytes int) uint64 {
	const forced = "/gc/cycles/forced:gc-cycles"
	before := metric(forced)
	var workers sync.WaitGroup
	for range 2 {
		workers.Go(func() {
			for range bytes / 2 / 4096 {
				garbage.Store(new([4096]byte))
				Checkpoint()
			}
		})
	}
	workers.Wait()
	return metric(forced) - before
}

func TestCheckpointsCollectOnceForEachRoomAndOnlyAfterStart(t *testing.T) {
	const rooms = 10
	if pacer.leastGoal == 0 { // Start cannot be undone, so a repeated run of the test finds it done.
		collections := churn(rooms * firstGoal)
		if collections != 0 {
			t.Errorf("%d collections before Start", collections)
		}
		Start()
	}
	collections := churn(rooms * (firstGoal - smallestHeap))
	if collections == 0 || collections > rooms+1 {
		t.Errorf("%d collections for %d times the room", collections, rooms)
	}

	for collected := false; !collected; { // so that all the room is still there
		collected = churn(1<<20) > 0
	}
	AllowMore()
	collections = churn(firstGoal)
	if collections != 0 {
		t.Errorf("%d collections within the larger room", collections)
	}
}
