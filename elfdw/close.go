package elfdw

import (
	"bytes"
	"io/fs"
)

// Close frees the memory that the files take. Nothing that came from them can crash afterwards.
//
// Strings, byte slices, the fields of structures and the result of [File.DWARF] stay as they are.
// Whatever has to read the file fails with an error that wraps [fs.ErrClosed]. A method that returns
// no error gives a zero value instead; for entries, types and instances, [Reader.Err] has the error.
// The result of a call that is running during Close is not to be trusted.
func (in *Input) Close() error {
	in.input.Close()
	return nil
}

// failIfClosed reports whether the file is closed, and if so gives the Reader the error.
func (v *view) failIfClosed() bool {
	closed := v.closed.Load()
	if closed && v.reader.err == nil {
		v.reader.err = fs.ErrClosed
	}
	return closed
}

// bytesPlace tells apart slices of a file's memory.
type bytesPlace struct {
	file   *File // which keeps the address from being used again
	start  *byte
	length int
}

// copyOut returns a copy of some bytes of a file, which outlives it. Short copies share a block,
// as there is one for every entry of every location list.
func (v *view) copyOut(data []byte) []byte {
	const longestShort, blockSize = 256, 4096
	r := v.reader
	switch {
	case data == nil:
		return nil
	case len(data) > longestShort:
		return v.copyOutLong(data)
	case len(data) >= len(r.copyBlock):
		r.copyBlock = make([]byte, blockSize)
	}
	n := copy(r.copyBlock, data)
	copied := r.copyBlock[:n:n]
	r.copyBlock = r.copyBlock[n:]
	return copied
}

// copyOutLong remembers its last few copies, since any number of variables may share a long
// expression or constant.
func (v *view) copyOutLong(data []byte) []byte {
	const copiesKept = 16
	r := v.reader
	place := bytesPlace{v.File(), &data[0], len(data)}
	if copied, ok := r.longCopies[place]; ok {
		return copied
	}
	if r.longCopies == nil || len(r.longCopies) >= copiesKept {
		r.longCopies = map[bytesPlace][]byte{}
	}
	copied := bytes.Clone(data)
	r.longCopies[place] = copied
	return copied
}
