package object

import (
	"fmt"
	"io/fs"
	"runtime"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/dwloc/dwloc/internal/wire"
)

// Section is the contents of all of a file's sections of one name, which are
// inflated and relocated on first use. Its methods are safe for concurrent
// use, and treat a nil Section as an empty one.
type Section struct {
	image   *image
	name    string
	parts   []part
	size    uint64
	address uint64

	start sync.Once
	data  []byte        // set by start
	ready atomic.Uint64 // how much of data is final

	filling sync.WaitGroup // from start until done

	mu       sync.Mutex
	progress sync.Cond
	done     bool
	err      error
}

// Size returns the size of the contents without inflating them.
func (s *Section) Size() uint64 {
	if s == nil {
		return 0
	}
	return s.size
}

// Address returns where the section is loaded, or 0.
func (s *Section) Address() uint64 {
	if s == nil {
		return 0
	}
	return s.address
}

// Start begins to inflate the section in the background.
func (s *Section) Start() {
	if s != nil {
		s.start.Do(s.begin)
	}
}

// StartInTurn begins to inflate sections in the order given, on each processor one at a time. If they all
// took turns instead, the largest would be left to finish alone while everything waits for it. A section
// that is asked for does not wait for its turn.
func StartInTurn(sections ...*Section) {
	queue := make(chan *Section, len(sections))
	for _, s := range sections {
		if s != nil && s.parts[0].compression != 0 {
			queue <- s
		} else {
			s.Start()
		}
	}
	close(queue)
	for range min(len(queue), runtime.GOMAXPROCS(0)) {
		go func() {
			for s := range queue {
				s.Start()
				s.filling.Wait()
			}
		}()
	}
}

// Bytes returns the whole contents. With an error, it returns those before the fault.
func (s *Section) Bytes() ([]byte, error) { return s.Prefix(s.Size()) }

// Prefix waits for the first n bytes, or all if there are fewer, and returns as many as are ready.
// With an error, it returns those before the fault.
func (s *Section) Prefix(n uint64) ([]byte, error) {
	if s == nil {
		return nil, nil
	}
	if s.image.memory.closed.Load() {
		return nil, fs.ErrClosed
	}
	s.Start()
	n = min(n, s.size)
	if ready := s.ready.Load(); ready >= n && ready > 0 {
		return s.data[:ready:ready], nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for !s.done && s.ready.Load() < max(n, 1) {
		s.progress.Wait()
	}
	ready := s.ready.Load()
	if ready >= n && ready > 0 {
		return s.data[:ready:ready], nil
	}
	return s.data[:ready:ready], s.err
}

// Release hints that [start, end) is not needed soon. The bytes stay readable.
func (s *Section) Release(start, end uint64) {
	if s == nil {
		return
	}
	end = min(end, s.ready.Load())
	if start < end {
		s.image.release(s.data[start:end])
	}
}

// Local turns an offset in the concatenation into one in the original section, as readelf shows it.
func (s *Section) Local(offset uint64) uint64 {
	if s == nil || len(s.parts) == 1 {
		return offset
	}
	i := sort.Search(len(s.parts), func(i int) bool { return s.parts[i].start > offset })
	return offset - s.parts[i-1].start
}

func (s *Section) begin() {
	s.progress.L = &s.mu
	s.filling.Add(1)
	for _, p := range s.parts {
		if p.err != nil {
			s.finish(fmt.Errorf("section %s: %w", s.name, p.err))
			return
		}
	}
	if p := s.parts[0]; len(s.parts) == 1 && p.compression == 0 && len(p.relocations) == 0 {
		s.data = p.stored
		s.finish(nil)
		return
	}
	var err error
	s.data, err = s.image.memory.allocate(s.size)
	if err != nil {
		s.finish(fmt.Errorf("section %s: %w", s.name, err))
		return
	}
	started := s.image.memory.startWorker(func() { s.finish(s.fill()) })
	if !started {
		s.finish(fs.ErrClosed)
	}
}

func (s *Section) fill() error {
	for _, p := range s.parts {
		out := s.data[p.start : p.start+p.size]
		var filled uint64
		err := p.inflate(out, s.image, func(n uint64) {
			filled = n
			if len(p.relocations) == 0 {
				// The last byte waits for the checksum, so that whoever reads to the end hears of a fault.
				s.publish(min(p.start+n, s.size-1))
			}
		})
		if err != nil {
			return &wire.Error{Section: s.name, Offset: filled, Err: err}
		}
		if err := s.image.relocate(s.name, p, out); err != nil {
			return err
		}
	}
	return nil
}

func (s *Section) publish(ready uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ready.Store(ready)
	s.progress.Broadcast()
}

func (s *Section) finish(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err == nil {
		s.ready.Store(s.size)
	}
	s.done, s.err = true, err
	s.filling.Done()
	s.progress.Broadcast()
}
