package report

import (
	"bytes"
	"io"
	"strings"
)

const bytesPerWrite = 256 << 10

// expansion writes the output, with what each mark stands for in its place.
type expansion struct {
	w    io.Writer
	skip int // bytes at the start of the output that are not to be written

	shared *sharedTexts // of the batch being written
	text   []byte       // not yet written
	// earlier says where in text some shared texts stand already. Copying one from there spares its marks.
	earlier [1024]stretch
}

type stretch struct {
	number     textNumber
	start, end uint32
}

// write takes a chunk of the current batch.
func (x *expansion) write(chunk []byte) error {
	if x.text == nil {
		x.text = make([]byte, 0, bytesPerWrite+2*chunkSize)
	}
	for at := bytes.IndexByte(chunk, mark); at >= 0; at = bytes.IndexByte(chunk, mark) {
		x.text = append(x.text, chunk[:at]...)
		x.add(numberAfter(chunk[at:]))
		chunk = chunk[at+markSize:]
		err := x.flushIfFull()
		if err != nil {
			return err
		}
	}
	x.text = append(x.text, chunk...)
	return x.flushIfFull()
}

func (x *expansion) flushIfFull() error {
	if len(x.text) < bytesPerWrite {
		return nil
	}
	return x.flush()
}

// flush must be called at the end of each batch, since the next gives the numbers other meanings.
func (x *expansion) flush() error {
	if len(x.text) == 0 {
		return nil
	}
	_, err := x.w.Write(x.text[x.skip:])
	x.text, x.skip = x.text[:0], 0
	clear(x.earlier[:])
	return err
}

// add appends the text that a mark stands for, with what its own marks stand for.
func (x *expansion) add(n textNumber) {
	if n < 0 {
		x.text = append(x.text, x.shared.twins[n]...)
		return
	}
	shared := x.shared.texts.at(int(n))
	text := shared.text
	if !shared.hasMarks {
		x.text = append(x.text, text...)
		return
	}
	earlier := &x.earlier[uint(n)%uint(len(x.earlier))]
	if earlier.number == n {
		x.text = append(x.text, x.text[earlier.start:earlier.end]...)
		return
	}
	start := len(x.text)
	for at := strings.IndexByte(text, mark); at >= 0; at = strings.IndexByte(text, mark) {
		x.text = append(x.text, text[:at]...)
		x.add(numberAfter(text[at:]))
		text = text[at+markSize:]
	}
	x.text = append(x.text, text...)
	*earlier = stretch{n, uint32(start), uint32(len(x.text))}
}
