package object

import (
	"bytes"
	"debug/elf"
	"fmt"
	"io/fs"
)

// Name is what messages call the file that holds the debug information.
func (f *File) Name() string { return f.debug.name }

// ELF parses the binary afresh, for a caller who may change the result and keep it past Close.
func (f *File) ELF() (*elf.File, error) {
	m := f.binary
	file, err := readHeaders(closableReader{m}, len(m.data))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.name, err)
	}
	for i, s := range file.Sections {
		if m.relocatable() && s.Flags&elf.SHF_ALLOC != 0 && i < len(m.addresses) {
			s.Addr = m.addresses[i]
		}
	}
	return file, nil
}

// closableReader reads an image until its Input is closed.
type closableReader struct{ image *image }

func (r closableReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := bytes.NewReader(r.image.data).ReadAt(p, offset)
	// Asking last keeps the memory mapped during the read, and catches a Close in the middle of it.
	if r.image.memory.closed.Load() {
		return 0, fs.ErrClosed
	}
	return n, err
}
