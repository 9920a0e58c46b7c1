package report

import "sync/atomic"

// backlog bounds the batches of a pass that have been started and not yet used. Results wait for
// their turn, so without a bound one slow unit or a slow reader would have the whole file in memory.
type backlog struct {
	workers int64
	least   int64 // batches that may be in flight, however large they are

	batches    atomic.Int64
	unfinished atomic.Int64  // of those
	variables  atomic.Uint64 // in the finished ones
	changed    chan struct{}
}

const (
	batchesPerWorker = 8
	// Further batches may start while few variables wait. A slow unit is often followed by hundreds of
	// tiny ones, and the other workers would stand idle.
	furtherBatches, fewVariables = 256, 1 << 14
)

func newBacklog(workers int) *backlog {
	return &backlog{workers: int64(workers), least: batchesPerWorker * int64(workers), changed: make(chan struct{}, 1)}
}

// most returns the number of batches that are never exceeded.
func (b *backlog) most() int64 { return b.least + furtherBatches }

func (b *backlog) hasRoom() bool {
	batches := b.batches.Load()
	if batches < b.least {
		return true
	}
	// The size of a batch is known only once it is finished, so few may be under way.
	return batches < b.most() && b.unfinished.Load() <= b.workers && b.variables.Load() < fewVariables
}

// admit waits until another batch may start, and counts it. It reports false if the pass has stopped.
// Only one goroutine calls it.
func (b *backlog) admit(stopped <-chan struct{}) bool {
	for !b.hasRoom() {
		select {
		case <-b.changed:
		case <-stopped:
			return false
		}
	}
	b.batches.Add(1)
	b.unfinished.Add(1)
	return true
}

// finish records that a batch now waits for its turn.
func (b *backlog) finish(variables uint64) {
	b.variables.Add(variables)
	b.unfinished.Add(-1)
	b.signal()
}

// use records that a batch has had its turn.
func (b *backlog) use(variables uint64) {
	b.variables.Add(-variables)
	b.batches.Add(-1)
	b.signal()
}

func (b *backlog) signal() {
	select {
	case b.changed <- struct{}{}:
	default:
	}
}
