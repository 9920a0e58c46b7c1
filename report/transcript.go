package report

import (
	"bytes"
	"io"
	"sync"
	"sync/atomic"

	"github.com/klauspost/compress/s2"
)

const (
	// A batch is written in chunks, since growing one buffer for it would copy most of the output again.
	chunkSize = 64 << 10
	// When more chunks than this wait for their turn, further ones are packed. That is slower, but the
	// text of large units would otherwise take more memory than the debug information.
	plainChunks = 96
)

// chunk is a part of the output, with marks in place of the shared texts.
type chunk struct {
	text   []byte
	packed bool
}

// output is where the variables of a report are written.
type output struct {
	format  Format
	spare   sync.Pool    // of *[]byte
	waiting atomic.Int64 // chunks that are not packed
	common  sync.Pool    // of *commonValues

	unpacked []byte // scratch
	expanded expansion
}

func newOutput(w io.Writer, format Format) *output {
	o := &output{format: format, expanded: expansion{w: w}}
	if format == JSON {
		o.expanded.skip = len(",") // before the first variable
	}
	o.spare.New = func() any { return new(make([]byte, 0, chunkSize+chunkSize/8)) }
	o.common.New = func() any { return new(commonValues) }
	return o
}

func (o *output) newBuffer() []byte { return (*o.spare.Get().(*[]byte))[:0] }

func (o *output) recycle(buffer []byte) { o.spare.Put(&buffer) }

// keep takes over a buffer, whose text has to wait until it is written.
func (o *output) keep(text []byte) chunk {
	if o.waiting.Load() >= plainChunks {
		return o.pack(text)
	}
	o.waiting.Add(1)
	return chunk{text: text}
}

func (o *output) pack(text []byte) chunk {
	scratch := o.newBuffer()
	packed := bytes.Clone(s2.EncodeSnappy(scratch[:cap(scratch)], text))
	o.recycle(scratch)
	o.recycle(text)
	return chunk{text: packed, packed: true}
}

func (o *output) writeChunk(c chunk) error {
	if !c.packed {
		defer o.recycle(c.text)
		o.waiting.Add(-1)
		return o.expanded.write(c.text)
	}
	var err error
	o.unpacked, err = s2.Decode(o.unpacked[:cap(o.unpacked)], c.text)
	if err != nil {
		return err
	}
	return o.expanded.write(o.unpacked)
}

// transcript is the text of a batch. It takes each variable as soon as that is worked out: keeping
// a unit's variables until its end would have the collector mark them again and again.
type transcript struct {
	*output
	encoder      encoder // its output is the chunk being filled
	chunks       []chunk
	declarations []*declarationText // by number; nil until one is repeated
}

func (o *output) newTranscript() *transcript {
	e := encoder{json: o.format != YAML, shared: newSharedTexts(), common: o.common.Get().(*commonValues)}
	return &transcript{output: o, encoder: e}
}

func (t *transcript) write(v *Variable) {
	e := &t.encoder
	if e.out == nil {
		e.out = t.newBuffer()
	}
	e.item(v, t.format)
	if len(e.out) >= chunkSize {
		t.endChunk()
	}
}

func (t *transcript) endChunk() {
	text := t.encoder.out
	t.encoder.out = nil
	if len(t.chunks) == plainChunks {
		t.packAll() // The unit is huge, and needs the memory for its names.
	}
	if len(t.chunks) >= plainChunks {
		t.chunks = append(t.chunks, t.pack(text))
	} else {
		t.chunks = append(t.chunks, t.keep(text))
	}
}

func (t *transcript) packAll() {
	for i, c := range t.chunks {
		if !c.packed {
			t.chunks[i] = t.pack(c.text)
			t.waiting.Add(-1)
		}
	}
}

// Add writes a variable that has no Twin yet.
func (t *transcript) Add(v *Variable, declaration int, _ bool) {
	t.encoder.declared = t.repeated(v, declaration)
	t.encoder.laterTwin = twinOf(declaration)
	t.write(v)
}

// repeated returns the text that a variable shares with earlier instances of its declaration, or nil.
func (t *transcript) repeated(v *Variable, declaration int) *declarationText {
	if declaration < 0 {
		return nil
	}
	if more := declaration + 1 - len(t.declarations); more > 0 {
		t.declarations = append(t.declarations, make([]*declarationText, more)...)
		return nil // Most declarations in C are never repeated.
	}
	if d := t.declarations[declaration]; d == nil || d.facts != factsOf(v) {
		t.declarations[declaration] = &declarationText{facts: factsOf(v)}
	}
	return t.declarations[declaration]
}

// SetTwins writes the "twin" keys that are not 0.
func (t *transcript) SetTwins(twin func(declaration int) int) {
	e := &t.encoder // after an item, the encoder is as it is between that item's keys
	twins := map[textNumber]string{}
	for declaration := range t.declarations {
		if n := twin(declaration); n > 0 {
			twins[twinOf(declaration)] = e.aside(func(e *encoder) { e.twin(n) })
		}
	}
	e.shared.twins = twins
}

// end lets go of all that need not wait for the batch's turn.
func (t *transcript) end() {
	e := &t.encoder
	if e.out != nil {
		t.endChunk()
	}
	t.common.Put(e.common)
	t.encoder = encoder{shared: &sharedTexts{texts: e.shared.texts, twins: e.shared.twins}}
	t.declarations = nil
}

// flush writes the text to the output.
func (t *transcript) flush() error {
	t.expanded.shared = t.encoder.shared
	defer func() { t.expanded.shared = nil }()
	for _, c := range t.chunks {
		if err := t.writeChunk(c); err != nil {
			return err
		}
	}
	return t.expanded.flush()
}
