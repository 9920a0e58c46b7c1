//go:build linux && (amd64 || arm64)

package tracer

import (
	"sync"

	"golang.org/x/sys/unix"
)

// family holds the IDs of the traced tasks. The kernel does not reuse an ID until the tracer has
// waited for its end, so a signal to one of them reaches no stranger.
type family struct {
	mutex  sync.Mutex
	ids    map[int]bool
	killed bool
}

func (f *family) add(id int) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if f.ids == nil {
		f.ids = map[int]bool{}
	}
	f.ids[id] = true
	if f.killed {
		_ = unix.Kill(id, unix.SIGKILL) // It may be gone already.
	}
}

func (f *family) remove(id int) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	delete(f.ids, id)
}

// kill ends every task, and each that is added later.
func (f *family) kill() {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.killed = true
	for id := range f.ids {
		_ = unix.Kill(id, unix.SIGKILL) // It may be gone already.
	}
}

func (f *family) isKilled() bool {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.killed
}
