package report

import (
	"fmt"
	"io/fs"
	"sync"
)

// users counts the passes and lookups that are reading a report's input. Closing the report while
// there are any, even from inside one, leaves it to the last of them to release the input.
type users struct {
	name    string // of the input
	release func() error

	mu     sync.Mutex
	count  int
	closed bool
}

func (u *users) errClosed() error { return fmt.Errorf("%s: %w", u.name, fs.ErrClosed) }

// enter fails if the report is closed. Otherwise leave must follow.
func (u *users) enter() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.closed {
		return u.errClosed()
	}
	u.count++
	return nil
}

func (u *users) leave() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.count--
	if u.closed && u.count == 0 {
		_ = u.release() // Close has already returned, and the input was only read.
	}
}

// checkOpen lets a long pass stop once the report is closed.
func (u *users) checkOpen() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.closed {
		return u.errClosed()
	}
	return nil
}

func (u *users) close() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	idle := !u.closed && u.count == 0
	u.closed = true
	if idle {
		return u.release()
	}
	return nil
}
