package object

import (
	"fmt"
	"io"
	"math"
	"os"
)

// OpenReaderAt is like [Open] for the first size bytes of r, which is not used once it has returned.
// The name stands for the path in messages and in the search for other files.
func OpenReaderAt(r io.ReaderAt, size int64, name string, o Options) (*Input, error) {
	return openInput(name, o, func(m *memory) (source, error) { return m.loadReaderAt(r, size, name) })
}

// loadReaderAt maps r if it is a regular file, and otherwise copies it.
func (m *memory) loadReaderAt(r io.ReaderAt, size int64, name string) (source, error) {
	if size < 0 || size > math.MaxInt {
		return source{}, fmt.Errorf("%s: invalid size %d", name, size)
	}
	if file, ok := r.(*os.File); ok {
		if src, ok := m.mapStart(file, size); ok {
			return src, nil
		}
	}
	start := make([]byte, min(size, sniffSize))
	if err := readAt(r, start, 0, name); err != nil {
		return source{}, err
	}
	if !isELF(start) && !isArchive(start) {
		return source{data: start}, nil // enough to say what it is instead
	}
	// Reading the last byte first keeps a wrong size from being allocated.
	if err := readAt(r, make([]byte, 1), size-1, name); err != nil {
		return source{}, err
	}
	data, err := m.buffer(uint64(size))
	if err != nil {
		return source{}, fmt.Errorf("%s: %w", name, err)
	}
	return source{data: data}, readAt(r, data, 0, name)
}

func readAt(r io.ReaderAt, out []byte, offset int64, name string) error {
	n, err := io.ReadFull(io.NewSectionReader(r, offset, int64(len(out))), out)
	if err != nil {
		return fmt.Errorf("%s: cannot read at offset %#x: %w", name, offset+int64(n), err)
	}
	return nil
}
