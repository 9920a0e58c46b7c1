// Package streams gives every run of a program the same input, and keeps its output apart from the caller's.
package streams

import (
	"errors"
	"io"
	"os"
	"sync"
	"time"
)

const (
	// patience is how long the first run waits for the end of the input. What ends by then is given
	// as a file, from which every read gets the same bytes in every run.
	patience = time.Second
	// readAhead bounds what is taken from an endless source before the program asks for it.
	readAhead = 256 << 20
	chunkSize = 64 << 10
)

// Input replays a source. The source may be endless, or a pipe that nobody ever writes to or closes.
type Input struct {
	spool  *os.File
	isFile bool // the spool was whole before the first run

	mutex   sync.Mutex
	changed sync.Cond
	size    int64 // of the spool
	wanted  int64 // the most that a run has taken
	ended   bool
	err     error
}

// NewInput starts to read a source, which may be nil. A read that blocks is not waited for, even by Close.
func NewInput(source io.Reader) (*Input, error) {
	spool, err := os.CreateTemp("", "dwloc-input-")
	if err != nil {
		return nil, err
	}
	in := &Input{spool: spool, isFile: true}
	in.changed.L = &in.mutex
	if source == nil {
		return in, nil
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		in.fill(source)
	}()
	select {
	case <-done:
	case <-time.After(patience):
		in.isFile = false
		if file, ok := source.(*os.File); ok && fitsInSpool(file) {
			<-done
			in.isFile = true
		}
	}
	return in, nil
}

func fitsInSpool(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode().IsRegular() && info.Size() < readAhead
}

func (in *Input) fill(source io.Reader) {
	chunk := make([]byte, chunkSize)
	for more := true; more; {
		n, readErr := source.Read(chunk)
		_, writeErr := in.spool.Write(chunk[:n])
		more = in.grow(n, readErr, writeErr)
	}
}

// grow notes what has been added to the spool, and waits until more is needed, or reports that no more is.
func (in *Input) grow(n int, readErr, writeErr error) bool {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	in.size += int64(n)
	in.ended = in.ended || readErr != nil || writeErr != nil
	if errors.Is(readErr, io.EOF) {
		readErr = nil
	}
	in.err = errors.Join(readErr, writeErr)
	in.changed.Broadcast()
	for !in.ended && in.size > in.wanted+readAhead {
		in.changed.Wait()
	}
	return !in.ended
}

// Open returns the input of one run, which the caller closes.
func (in *Input) Open() (*os.File, error) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	if in.err != nil {
		return nil, in.err
	}
	if in.isFile {
		return os.Open(in.spool.Name())
	}
	reader, writer, err := os.Pipe()
	if err == nil {
		go in.feed(writer)
	}
	return reader, err
}

// feed copies the spool to a pipe as it grows, until either ends.
func (in *Input) feed(pipe *os.File) {
	defer func() { _ = pipe.Close() }() // Nothing is buffered.
	for offset := int64(0); ; {
		available := in.await(offset)
		n, err := io.Copy(pipe, io.NewSectionReader(in.spool, offset, min(available, chunkSize)))
		if n == 0 || err != nil {
			return
		}
		offset += n
	}
}

// await returns how many bytes the spool has after an offset, which is 0 only at its end.
func (in *Input) await(offset int64) int64 {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	in.wanted = max(in.wanted, offset)
	in.changed.Broadcast()
	for !in.ended && in.size == offset {
		in.changed.Wait()
	}
	return in.size - offset
}

// Close removes the spool.
func (in *Input) Close() error {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	in.ended = true
	in.changed.Broadcast()
	return errors.Join(in.spool.Close(), os.Remove(in.spool.Name()))
}
