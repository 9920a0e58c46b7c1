package report

import (
	"io"
	"slices"
)

// A batch is written in chunks, since growing one buffer for it would copy most of the output again.
const chunkSize, spareChunks = 128 << 10, 64

// output is where the variables of a report are written.
type output struct {
	w       io.Writer
	format  Format
	spare   chan []byte
	started bool
}

func (o *output) newChunk() []byte {
	select {
	case chunk := <-o.spare:
		return chunk[:0]
	default:
		return make([]byte, 0, chunkSize+chunkSize/4)
	}
}

func (o *output) recycle(chunk []byte) {
	select {
	case o.spare <- chunk:
	default:
	}
}

// transcript is the text of a batch. It takes each variable as soon as that is worked out: keeping
// a unit's variables until its end would have the collector mark them again and again.
type transcript struct {
	*output
	encoder encoder
	chunks  [][]byte
	gaps    []twinGap
}

// twinGap is where in the text a variable's "twin" key goes, once the whole unit has been read and its value is known.
type twinGap struct {
	offset             int
	chunk, declaration int32
}

func (o *output) newTranscript() *transcript {
	return &transcript{output: o, encoder: encoder{json: o.format != YAML}}
}

func (t *transcript) write(v *Variable) {
	if last := len(t.chunks) - 1; last < 0 || len(t.chunks[last]) >= chunkSize {
		t.chunks = append(t.chunks, t.newChunk())
	}
	chunk := &t.chunks[len(t.chunks)-1]
	t.encoder.out = *chunk
	t.encoder.item(v, t.format)
	*chunk = t.encoder.out
}

// Add writes a variable that has no Twin yet.
func (t *transcript) Add(v *Variable, declaration int, _ bool) {
	t.write(v)
	if len(t.gaps) == cap(t.gaps) {
		t.gaps = slices.Grow(t.gaps, max(len(t.gaps), 1<<8))
	}
	t.gaps = append(t.gaps, twinGap{t.encoder.twinAt, int32(len(t.chunks) - 1), int32(declaration)})
}

// SetTwins inserts the "twin" keys that are not 0, into copies of their chunks.
func (t *transcript) SetTwins(twin func(declaration int) int) {
	e, gaps := &t.encoder, t.gaps // after an item, the encoder is as it is between that item's keys
	for i, chunk := range t.chunks {
		copied := 0
		for ; len(gaps) > 0 && int(gaps[0].chunk) == i; gaps = gaps[1:] {
			if n := twin(int(gaps[0].declaration)); n > 0 {
				if copied == 0 {
					e.out = t.newChunk()
				}
				e.out = append(e.out, chunk[copied:gaps[0].offset]...)
				copied = gaps[0].offset
				e.twin(n)
			}
		}
		if copied > 0 {
			t.chunks[i] = append(e.out, chunk[copied:]...)
			t.recycle(chunk)
		}
	}
	t.gaps = nil
}

// flush writes the text to the output.
func (t *transcript) flush() error {
	for _, chunk := range t.chunks {
		text := chunk
		if t.format == JSON && !t.started {
			text = text[1:] // no comma before the first
		}
		t.started = true
		if _, err := t.w.Write(text); err != nil {
			return err
		}
		t.recycle(chunk)
	}
	return nil
}
