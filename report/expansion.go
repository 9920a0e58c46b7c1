package report

import (
	"bytes"
	"strings"
)

// expansion is a stretch of the output, with what each mark stands for in its place.
type expansion struct {
	text   []byte
	shared *sharedTexts
	// earlier says where in text some shared texts stand already. Copying one from there spares its marks.
	earlier [512]struct {
		number     textNumber
		start, end int
	}
}

// fill starts afresh, expands as much of a chunk as makes one write, and returns the rest.
func (x *expansion) fill(chunk []byte, shared *sharedTexts) (rest []byte) {
	x.text, x.shared = x.text[:0], shared
	clear(x.earlier[:])
	for len(x.text) < 2*chunkSize {
		at := bytes.IndexByte(chunk, mark)
		if at < 0 {
			x.text = append(x.text, chunk...)
			return nil
		}
		x.text = append(x.text, chunk[:at]...)
		x.add(numberAfter(chunk[at:]))
		chunk = chunk[at+markSize:]
	}
	return chunk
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
	earlier.number, earlier.start, earlier.end = n, start, len(x.text)
}
