package report

import (
	"io"
	"slices"
)

// A batch is written in chunks, since growing one buffer for it would copy most of the output again.
const chunkSize, spareChunks = 64 << 10, 512

// chunk is a part of the output, without the shared texts that go into it.
type chunk struct {
	text       []byte
	insertions []insertion // in order
}

// output is where the variables of a report are written.
type output struct {
	w        io.Writer
	format   Format
	spare    chan chunk
	expanded []byte // scratch
	started  bool
}

func (o *output) newChunk() chunk {
	select {
	case c := <-o.spare:
		return chunk{c.text[:0], c.insertions[:0]}
	default:
		return chunk{text: make([]byte, 0, chunkSize+chunkSize/4)}
	}
}

func (o *output) recycle(c chunk) {
	select {
	case o.spare <- c:
	default:
	}
}

// writeChunk writes a chunk with its insertions, which number some of texts.
func (o *output) writeChunk(c chunk, texts []string) error {
	out, copied := o.expanded[:0], 0
	for _, in := range c.insertions {
		out = append(out, c.text[copied:in.offset]...)
		out = append(out, texts[in.text]...)
		copied = in.offset
		if len(out) >= chunkSize {
			if err := o.writeText(out); err != nil {
				return err
			}
			out = out[:0]
		}
	}
	o.expanded = out
	if err := o.writeText(out); err != nil {
		return err
	}
	return o.writeText(c.text[copied:])
}

func (o *output) writeText(text []byte) error {
	if len(text) == 0 {
		return nil
	}
	if o.format == JSON && !o.started {
		text = text[1:] // no comma before the first
	}
	o.started = true
	_, err := o.w.Write(text)
	return err
}

// transcript is the text of a batch. It takes each variable as soon as that is worked out: keeping
// a unit's variables until its end would have the collector mark them again and again.
type transcript struct {
	*output
	encoder encoder
	chunks  []chunk
}

func (o *output) newTranscript() *transcript {
	return &transcript{output: o, encoder: encoder{json: o.format != YAML, shared: newSharedTexts()}}
}

func (t *transcript) write(v *Variable) {
	if last := len(t.chunks) - 1; last < 0 || len(t.chunks[last].text) >= chunkSize {
		t.chunks = append(t.chunks, t.newChunk())
	}
	e, c := &t.encoder, &t.chunks[len(t.chunks)-1]
	e.out, e.insertions = c.text, c.insertions
	e.item(v, t.format)
	c.text, c.insertions = e.out, e.insertions
}

// Add writes a variable that has no Twin yet.
func (t *transcript) Add(v *Variable, declaration int, _ bool) {
	t.write(v)
	t.encoder.insertions[t.encoder.twinAt].text = ^declaration
}

// SetTwins gives their texts to the insertions that wait for a "twin" key, and drops those that need none.
func (t *transcript) SetTwins(twin func(declaration int) int) {
	e := &t.encoder // after an item, the encoder is as it is between that item's keys
	for i := range t.chunks {
		c := &t.chunks[i]
		for j := range c.insertions {
			if in := &c.insertions[j]; in.text < 0 {
				in.text = e.twinText(twin(^in.text))
			}
		}
		c.insertions = slices.DeleteFunc(c.insertions, func(in insertion) bool { return in.text == noText })
	}
	e.shared = &sharedTexts{texts: e.shared.texts} // The rest need not wait for the batch's turn.
}

// flush writes the text to the output.
func (t *transcript) flush() error {
	for _, c := range t.chunks {
		if err := t.writeChunk(c, t.encoder.shared.texts); err != nil {
			return err
		}
		t.recycle(c)
	}
	return nil
}
