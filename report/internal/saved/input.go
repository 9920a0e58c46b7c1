package saved

import (
	"bufio"
	"bytes"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/dwloc/dwloc/internal/lazy"
)

// sniffSize holds the first block of a zstd stream.
const sniffSize = 256 << 10

// Input is a file or a pipe that can be read from its start many times, by one goroutine at a time.
type Input struct {
	// Syntax is what the first bytes show.
	Syntax Syntax

	file    *os.File          // nil if the caller owns the source
	content *io.SectionReader // nil for a pipe
	pipe    *bufio.Reader
	spool   *os.File // what has been taken from the pipe, still compressed
}

// Open opens a file or a pipe.
func Open(path string) (*Input, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		in := New(file, info.Size())
		in.file = file
		return in, nil
	}
	pipe := bufio.NewReaderSize(file, sniffSize)
	return &Input{Syntax: sniff(pipe), file: file, pipe: pipe}, nil
}

// New reads the first size bytes of r.
func New(r io.ReaderAt, size int64) *Input {
	content := io.NewSectionReader(r, 0, size)
	if isELF(content) { // as nearly always, and much quicker to tell
		return &Input{Syntax: None, content: content}
	}
	return &Input{Syntax: sniff(bufio.NewReaderSize(content, sniffSize)), content: content}
}

func isELF(content io.ReaderAt) bool {
	var magic [len(elf.ELFMAG)]byte
	n, _ := content.ReadAt(magic[:], 0) // whoever reads on meets the error again
	return string(magic[:n]) == elf.ELFMAG
}

// Pipe returns the unread input if it is a pipe, which cannot be opened again, and otherwise nil.
func (in *Input) Pipe() io.Reader {
	if in.pipe == nil {
		return nil
	}
	return in.pipe
}

// Split passes over the whole document. It calls emit for each part, and returns the first error.
func (in *Input) Split(emit func(Part) error) error {
	raw, err := in.rewind()
	if err != nil {
		return err
	}
	text, release, err := plainText(raw)
	if err != nil {
		return err
	}
	defer release()
	if in.Syntax == JSON {
		return splitJSON(text, emit)
	}
	return splitYAML(text, emit)
}

var (
	jsonStart = lazy.Regexp(`^\s*(\[\s*)?\{\s*("|$)`)
	yamlStart = lazy.Regexp(`^(\s*#([^!].*)?\n)*\s*(---|%YAML|(\{\s*)?["']?\w+["']?:\s)`)
)

// sniff tells the syntax of a document from its first bytes, which it leaves unread.
func sniff(raw *bufio.Reader) Syntax {
	start, _ := raw.Peek(sniffSize) // whoever reads on meets the error again
	text, release, err := plainText(bytes.NewReader(start))
	if err != nil {
		return None
	}
	defer release()
	switch plain, _ := text.Peek(4096); {
	case jsonStart().Match(plain):
		return JSON
	case yamlStart().Match(plain), len(plain) < len("schema: ") && len(start) > len("schema: "):
		return YAML // or cut off too early to tell, which reading it will say
	}
	return None
}

// StartMatches reports whether a pattern matches near the start of the document.
func (in *Input) StartMatches(pattern *regexp.Regexp) bool {
	const near = 1024
	raw, err := in.rewind()
	if err != nil {
		return false
	}
	text, release, err := plainText(raw)
	if err != nil {
		return false
	}
	defer release()
	start, _ := text.Peek(near) // The document may be shorter, or damaged after its start.
	return pattern.Match(start)
}

// rewind returns the bytes from the start.
func (in *Input) rewind() (io.Reader, error) {
	if in.pipe == nil {
		_, err := in.content.Seek(0, io.SeekStart)
		return in.content, err
	}
	if in.spool == nil {
		var err error
		in.spool, err = os.CreateTemp("", "dwloc-")
		if err != nil {
			return nil, fmt.Errorf("a report from a pipe needs a temporary file: %w", err)
		}
		_ = os.Remove(in.spool.Name()) // so that a kill leaves nothing; Windows refuses until it is closed
	}
	_, err := in.spool.Seek(0, io.SeekStart)
	return io.MultiReader(in.spool, io.TeeReader(in.pipe, in.spool)), err
}

// Close closes what [Open] opened. It may be called again.
func (in *Input) Close() error {
	if in.file == nil {
		return nil
	}
	if in.spool != nil {
		_ = in.spool.Close()
		_ = os.Remove(in.spool.Name())
	}
	if err := in.file.Close(); !errors.Is(err, os.ErrClosed) {
		return err
	}
	return nil
}

// Progress returns the share of the input that has been read, or 0 for a pipe.
func (in *Input) Progress() float64 {
	if in.pipe != nil {
		return 0
	}
	at, _ := in.content.Seek(0, io.SeekCurrent) // which cannot fail
	return min(1, float64(at)/float64(max(1, in.content.Size())))
}

// plainText undoes compression and UTF-16, and drops a byte-order mark.
func plainText(raw io.Reader) (text *bufio.Reader, release func(), err error) {
	const bufferSize, maxWindow = 64 << 10, 1 << 31 // the most that "zstd --long" uses
	text = bufio.NewReaderSize(raw, bufferSize)
	release = func() {}
	switch magic, _ := text.Peek(4); {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		inflated, err := gzip.NewReader(text)
		if err != nil {
			return nil, nil, err
		}
		text = bufio.NewReaderSize(inflated, bufferSize)
	case string(magic) == "\x28\xb5\x2f\xfd", string(magic) == "\x50\x2a\x4d\x18": // pzstd starts with a skippable frame
		inflated, err := zstd.NewReader(text, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		if err != nil {
			return nil, nil, err
		}
		text = bufio.NewReaderSize(inflated, bufferSize)
		release = inflated.Close
	}
	switch mark, _ := text.Peek(3); {
	case len(mark) < 3:
	case string(mark) == "\xef\xbb\xbf":
		_, err = text.Discard(3)
	case string(mark[:2]) == "\xff\xfe", mark[0] != 0 && mark[1] == 0:
		text = bufio.NewReaderSize(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(text), bufferSize)
	case string(mark[:2]) == "\xfe\xff", mark[0] == 0 && mark[1] != 0:
		text = bufio.NewReaderSize(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(text), bufferSize)
	}
	return text, release, err
}
