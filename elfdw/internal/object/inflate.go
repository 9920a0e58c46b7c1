package object

import (
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/dwloc/dwloc/internal/wire"
)

// Limits on what a compressed section may claim. Real ones shrink to between a half and a fiftieth.
const (
	maxInflatedSize  = 16 << 30
	maxRatio         = 500
	anyRatioUpToSize = 16 << 20
	maxZstdWindow    = 128 << 20
)

// inflateStep is how often readers hear of progress.
const inflateStep = 128 << 10

// part is one ELF section.
type part struct {
	index       int
	start, size uint64 // in the concatenation
	stored      []byte // without the compression header
	compression elf.CompressionType
	relocations []int // the sections that hold them
	err         error // why it cannot be read
}

func (m *image) newPart(index int) part {
	header := m.Sections[index]
	stored, err := m.stored(header)
	p := part{index: index, size: header.Size, stored: stored, err: err}
	c := m.cursor(stored)
	switch {
	case err != nil:
	case header.Flags&elf.SHF_COMPRESSED != 0:
		p.compression = elf.CompressionType(c.Uint(4))
		c.Pos = uint64(3 * m.addressSize) // the size of Elf32_Chdr or Elf64_Chdr
		p.setCompressed(c)
	case strings.HasPrefix(header.Name, ".zdebug_") && hasMagic(stored, "ZLIB"):
		c.Pos, c.BigEndian = 4, true
		p.compression = elf.COMPRESS_ZLIB
		p.size = c.Uint(8)
		p.setCompressed(c)
	}
	if p.err != nil {
		p.size = 1 // The claim is not to be trusted, but the section is not empty either.
	}
	return p
}

// setCompressed takes the stream that follows a compression header, and checks what the header claimed.
func (p *part) setCompressed(c wire.Cursor) {
	p.stored = c.Bytes(uint64(len(c.Data)) - c.Pos)
	switch {
	case c.Err != nil:
		p.err = fmt.Errorf("compression header: %w", c.Err)
	case p.compression != elf.COMPRESS_ZLIB && p.compression != elf.COMPRESS_ZSTD:
		p.err = fmt.Errorf("unknown compression type %d", p.compression)
	case p.size > maxInflatedSize:
		p.err = fmt.Errorf("it claims to inflate to %d bytes, past the limit of %d GiB", p.size, maxInflatedSize>>30)
	case p.size > anyRatioUpToSize && p.size/maxRatio > uint64(len(p.stored)):
		p.err = fmt.Errorf("it claims to inflate from %d to %d bytes, past the limit of %d times", len(p.stored), p.size, maxRatio)
	}
}

// inflate fills out with the part's contents, calling progress with the number of bytes done.
func (p *part) inflate(out []byte, m *image, progress func(uint64)) error {
	defer m.release(p.stored)
	if p.compression == 0 {
		copy(out, p.stored)
		return nil
	}
	input := bytes.NewReader(p.stored)
	stream, err := p.decompressor(input)
	if err != nil {
		return fmt.Errorf("cannot inflate: %w", err)
	}
	defer func() { _ = stream.Close() }() // It can only repeat what Read said.
	released := 0
	for done := 0; done < len(out); {
		if m.memory.closed.Load() {
			return fs.ErrClosed
		}
		n, err := io.ReadFull(stream, out[done:min(done+inflateStep, len(out))])
		done += n
		progress(uint64(done))
		if err != nil {
			return fmt.Errorf("cannot inflate: %w", err)
		}
		if used := len(p.stored) - input.Len(); used-released > 1<<20 {
			m.release(p.stored[released:used])
			released = used
		}
	}
	n, err := stream.Read(make([]byte, 1)) // Reading past the end verifies the checksum.
	switch {
	case n > 0:
		return errors.New("it inflates to more than its header says")
	case !errors.Is(err, io.EOF):
		return fmt.Errorf("cannot inflate: %w", err)
	}
	return nil
}

func (p *part) decompressor(input io.Reader) (io.ReadCloser, error) {
	if p.compression == elf.COMPRESS_ZLIB {
		return zlib.NewReader(input)
	}
	decoder, err := zstd.NewReader(input, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
	if err != nil {
		return nil, err
	}
	return decoder.IOReadCloser(), nil
}

// contents returns one section inflated, but not relocated.
func (m *image) contents(index int) ([]byte, error) {
	if index <= 0 || index >= len(m.Sections) {
		return nil, fmt.Errorf("there is no section number %d", index)
	}
	p := m.newPart(index)
	data, err := p.stored, p.err
	if err == nil && p.compression != 0 {
		data, err = m.memory.allocate(p.size)
		if err == nil {
			err = p.inflate(data, m, func(uint64) {})
		}
	}
	if err != nil {
		return nil, fmt.Errorf("section %s: %w", m.Sections[index].Name, err)
	}
	return data, nil
}
