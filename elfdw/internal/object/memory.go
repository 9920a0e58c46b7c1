package object

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	// Buffers from this size on stay off the Go heap, where the collector would let garbage grow to match them.
	minMappedBuffer = 256 << 10
	// A pipe cannot be mapped, so all of it has to be held in memory.
	maxStreamSize = 4 << 30
	// Linux allows a process 65,530 mappings, and a large program has about as many .dwo files.
	maxMappings = 30_000
	// This much of a file tells what kind it is.
	sniffSize = 4096
)

// liveMappings counts the mappings of all inputs, closed ones included until they are collected.
var liveMappings atomic.Int64

// memory owns an Input's mappings and the goroutines that fill them.
type memory struct {
	mu       sync.Mutex
	mappings [][]byte
	closed   atomic.Bool
	workers  sync.WaitGroup // added to under mu

	parsed, allocated atomic.Uint64 // bytes of ELF files, and of buffers
}

// source is the contents of a file or of an archive member.
type source struct {
	data   []byte
	mapped bool
}

// release drops part of a mapped file from resident memory. It leaves other memory alone.
func (s source) release(part []byte) {
	if s.mapped && len(part) >= os.Getpagesize() {
		dropPages(s.data, part)
	}
}

// track makes and records a mapping, unless there are so many that the Go runtime might be refused its own.
func (m *memory) track(create func() ([]byte, error)) ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed.Load() {
		return nil, fs.ErrClosed
	}
	if liveMappings.Load() >= maxMappings {
		return nil, errors.ErrUnsupported
	}
	data, err := create()
	if err == nil {
		m.mappings = append(m.mappings, data)
		liveMappings.Add(1)
	}
	return data, err
}

// load returns the contents of a file, mapped if the system allows it.
func (m *memory) load(path string) (source, error) {
	file, err := os.Open(path)
	if err != nil {
		return source{}, plainPathError(err)
	}
	defer func() { _ = file.Close() }() // It was only read.
	info, err := file.Stat()
	if err != nil {
		return source{}, plainPathError(err)
	}
	if src, ok := m.mapStart(file, info.Size()); ok {
		return src, nil
	}
	data, err := readStream(file, path, max(info.Size(), maxStreamSize))
	return source{data: data}, plainPathError(err)
}

// mapStart maps the first size bytes of a regular file that has that many, if the system allows it.
func (m *memory) mapStart(file *os.File, size int64) (source, bool) {
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() || size <= 0 || size > min(info.Size(), math.MaxInt) {
		return source{}, false
	}
	data, err := m.track(func() ([]byte, error) { return mapFile(file, int(size)) })
	return source{data, true}, err == nil
}

// loadNamed is load for a path that came out of a file: a device or a pipe there could block for ever.
func (m *memory) loadNamed(path string) (source, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return source{}, plainPathError(err)
	case !info.Mode().IsRegular():
		return source{}, fmt.Errorf("%s: not a regular file", path)
	case info.Size() == 0: // as files in /proc claim to be
		return source{}, nil
	}
	return m.load(path)
}

// readStream reads a whole file, or just its start if that shows it to be of no use, as with /dev/zero.
func readStream(file io.Reader, path string, limit int64) ([]byte, error) {
	start, err := io.ReadAll(io.LimitReader(file, sniffSize))
	if err != nil || !isELF(start) && !isArchive(start) {
		return start, err
	}
	rest, err := io.ReadAll(io.LimitReader(file, limit))
	if int64(len(rest)) == limit {
		return nil, fmt.Errorf("%s: a pipe may carry at most %d GiB; save it to a file first", path, maxStreamSize>>30)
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
	// Sections that are each within the limits could all be the same few bytes of the file.
	if allocated := m.allocated.Add(size); allocated > 4*anyRatioUpToSize+maxRatio*m.parsed.Load() {
		m.allocated.Add(-size)
		return nil, fmt.Errorf("sections inflate to %d bytes in all, past the limit of %d times the input", allocated, maxRatio)
	}
	return m.buffer(size)
}

// buffer is allocate without the limit on inflation.
func (m *memory) buffer(size uint64) ([]byte, error) {
	if size < minMappedBuffer {
		return make([]byte, size), nil
	}
	if size > math.MaxInt {
		return nil, fmt.Errorf("%d bytes do not fit in this system's address space", size)
	}
	data, err := m.track(func() ([]byte, error) { return mapBuffer(int(size)) })
	if errors.Is(err, errors.ErrUnsupported) {
		return make([]byte, size), nil
	} else if err != nil {
		return nil, fmt.Errorf("cannot allocate %d bytes: %w", size, err)
	}
	return data, nil
}

// startWorker runs work in the background and reports true, unless the memory is closed.
func (m *memory) startWorker(work func()) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed.Load() {
		return false
	}
	m.workers.Go(work)
	return true
}

// close gives the pages back to the system at once. Their addresses stay valid until m is
// unreachable, so that a goroutine which is still reading does not fault.
func (m *memory) close() {
	m.mu.Lock()
	m.closed.Store(true)
	mappings := m.mappings
	m.mappings = nil
	m.mu.Unlock()
	m.workers.Wait()
	for _, data := range mappings {
		dropPages(data, data)
	}
	if len(mappings) > 0 {
		runtime.AddCleanup(m, unmapAll, mappings)
	}
}

func unmapAll(mappings [][]byte) {
	for _, data := range mappings {
		_ = unmap(data) // It fails only for what is not a mapping.
	}
	liveMappings.Add(-int64(len(mappings)))
}
