package object

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"sync"
	"sync/atomic"
)

const (
	// Buffers from this size on stay off the Go heap, where the collector would let garbage grow to match them.
	minMappedBuffer = 256 << 10
	// A pipe cannot be mapped, so all of it has to be held in memory.
	maxStreamSize = 4 << 30
)

var errClosed = errors.New("the file has been closed")

// memory owns an Input's mappings and the goroutines that fill them.
type memory struct {
	mu      sync.Mutex
	files   [][]byte
	buffers [][]byte
	closed  atomic.Bool
	workers sync.WaitGroup
}

// load returns the contents of a file, mapped if the system allows it.
func (m *memory) load(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, plainPathError(err)
	}
	defer func() { _ = file.Close() }() // It was only read.
	info, err := file.Stat()
	if err != nil {
		return nil, plainPathError(err)
	}
	if info.Mode().IsRegular() && info.Size() > 0 && info.Size() <= math.MaxInt {
		if data, err := mapFile(file, int(info.Size())); err == nil {
			m.mu.Lock()
			defer m.mu.Unlock()
			m.files = append(m.files, data)
			return data, nil
		}
	}
	data, err := readStream(file, max(info.Size(), maxStreamSize))
	return data, plainPathError(err)
}

// readStream reads a whole file, or just its start if that shows it to be of no use, as with /dev/zero.
func readStream(file *os.File, limit int64) ([]byte, error) {
	const sniffSize = 4096
	start, err := io.ReadAll(io.LimitReader(file, sniffSize))
	if err != nil || !isELF(start) && !isArchive(start) {
		return start, err
	}
	rest, err := io.ReadAll(io.LimitReader(file, limit))
	if int64(len(rest)) == limit {
		return nil, fmt.Errorf("%s: a pipe may carry at most %d GiB; save it to a file first", file.Name(), maxStreamSize>>30)
	}
	return append(start, rest...), err
}

// plainPathError drops the name of the system call, so that the message starts with the path like all others.
func plainPathError(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s: %w", pathErr.Path, pathErr.Err)
	}
	return err
}

// allocate returns zeroed memory that lasts until close.
func (m *memory) allocate(size uint64) ([]byte, error) {
	if size < minMappedBuffer {
		return make([]byte, size), nil
	}
	if size > math.MaxInt {
		return nil, fmt.Errorf("%d bytes do not fit in this system's address space", size)
	}
	data, err := mapBuffer(int(size))
	if err != nil {
		return nil, fmt.Errorf("cannot allocate %d bytes: %w", size, err)
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.buffers = append(m.buffers, data)
	return data, nil
}

// release drops part of a mapped file from resident memory. It leaves other memory alone.
func (m *memory) release(data []byte) {
	if len(data) < os.Getpagesize() {
		return
	}
	m.mu.Lock()
	files := m.files
	m.mu.Unlock()
	for _, file := range files {
		if dropPages(file, data) {
			return
		}
	}
}

func (m *memory) close() error {
	m.closed.Store(true)
	m.workers.Wait()
	m.mu.Lock()
	defer m.mu.Unlock()
	var err error
	for _, data := range append(m.files, m.buffers...) {
		err = errors.Join(err, unmap(data))
	}
	m.files, m.buffers = nil, nil
	return err
}
