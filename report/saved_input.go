package report

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"
)

// sniffSize holds the first block of a zstd stream.
const sniffSize = 256 << 10

// savedInput is a file or a pipe that can be read from its start many times.
type savedInput struct {
	file *os.File
	// pipe is nil for a regular file. What has been taken from it is in spool, still compressed.
	pipe  *bufio.Reader
	spool *os.File
}

// openInput opens a path, and tells from its first bytes whether it may be a saved report.
func openInput(path string) (*savedInput, syntax, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	in, buffered := &savedInput{file: file}, bufio.NewReaderSize(file, sniffSize)
	if info, err := file.Stat(); err != nil || !info.Mode().IsRegular() {
		in.pipe = buffered
	}
	start, _ := buffered.Peek(sniffSize) // whoever reads on meets the error again
	return in, sniff(start), nil
}

var (
	jsonStart = regexp.MustCompile(`^\s*(\[\s*)?\{\s*("|$)`)
	yamlStart = regexp.MustCompile(`^(\s*#([^!].*)?\n)*\s*(---|%YAML|(\{\s*)?["']?\w+["']?:\s)`)
)

// sniff returns the syntax of a document that starts with the given bytes, or nil if it is none.
func sniff(start []byte) syntax {
	text, release, err := plainText(bytes.NewReader(start))
	if err != nil {
		return nil
	}
	defer release()
	switch plain, _ := text.Peek(4096); {
	case jsonStart.Match(plain):
		return jsonSyntax{}
	case yamlStart.Match(plain), len(plain) < len("schema: ") && len(start) > len("schema: "):
		return yamlSyntax{} // or cut off too early to tell, which reading it will say
	}
	return nil
}

// rewind returns the bytes from the start.
func (in *savedInput) rewind() (io.Reader, error) {
	if in.pipe == nil {
		_, err := in.file.Seek(0, io.SeekStart)
		return in.file, err
	}
	if in.spool == nil {
		var err error
		if in.spool, err = os.CreateTemp("", "dwloc-"); err != nil {
			return nil, fmt.Errorf("a report from a pipe needs a temporary file: %w", err)
		}
		_ = os.Remove(in.spool.Name()) // so that a kill leaves nothing; Windows refuses until it is closed
	}
	_, err := in.spool.Seek(0, io.SeekStart)
	return io.MultiReader(in.spool, io.TeeReader(in.pipe, in.spool)), err
}

func (in *savedInput) close() error {
	if in.spool != nil {
		_ = in.spool.Close()
		_ = os.Remove(in.spool.Name())
	}
	if err := in.file.Close(); !errors.Is(err, os.ErrClosed) {
		return err
	}
	return nil
}

// progress returns the share of a regular file that has been read.
func (in *savedInput) progress() float64 {
	info, err := in.file.Stat()
	if err != nil || in.pipe != nil {
		return 0
	}
	at, _ := in.file.Seek(0, io.SeekCurrent)
	return min(1, float64(at)/float64(max(1, info.Size())))
}

// plainText undoes compression and UTF-16, and drops a byte-order mark.
func plainText(raw io.Reader) (text *bufio.Reader, release func(), err error) {
	const bufferSize, maxWindow = 64 << 10, 1 << 31 // the most that "zstd --long" uses
	text, release = bufio.NewReaderSize(raw, bufferSize), func() {}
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
		text, release = bufio.NewReaderSize(inflated, bufferSize), inflated.Close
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
