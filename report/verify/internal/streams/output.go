package streams

import (
	"crypto/sha256"
	"io"
	"os"
	"strings"
	"time"
)

// Output takes what one run writes to one stream.
type Output struct {
	// File is for the program to write to.
	File   *os.File
	reader *os.File
	done   chan struct{}
	result Written
}

// Written sums up a stream.
type Written struct {
	Digest [sha256.Size]byte
	// LastLine is the end of the last line that is not empty.
	LastLine string
}

// NewOutput starts to read a stream. It is copied to echo, unless that is nil.
func NewOutput(echo io.Writer) (*Output, error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	o := &Output{File: writer, reader: reader, done: make(chan struct{})}
	go o.drain(echo)
	return o, nil
}

func (o *Output) drain(echo io.Writer) {
	defer close(o.done)
	const tailBytes = 300
	hash := sha256.New()
	chunk := make([]byte, chunkSize)
	var tail []byte
	for {
		n, err := o.reader.Read(chunk)
		hash.Write(chunk[:n])
		tail = append(tail, chunk[max(n-tailBytes, 0):n]...)
		tail = tail[max(len(tail)-tailBytes, 0):]
		if echo != nil {
			_, _ = echo.Write(chunk[:n]) // The program must run on, whatever becomes of the copy.
		}
		if err != nil {
			break
		}
	}
	hash.Sum(o.result.Digest[:0])
	text := strings.TrimSpace(string(tail))
	o.result.LastLine = text[strings.LastIndexByte(text, '\n')+1:]
}

// Finish is called once the program has ended.
func (o *Output) Finish() Written {
	const straggler = 5 * time.Second // The program may have passed the pipe to a process that is not its own.
	_ = o.File.Close()                // Nothing is buffered, in either end.
	_ = o.reader.SetReadDeadline(time.Now().Add(straggler))
	<-o.done
	_ = o.reader.Close()
	return o.result
}
