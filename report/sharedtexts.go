package report

import (
	"encoding/binary"
	"slices"
	"strings"
)

// sharedTexts holds the encoded form of what recurs in a batch: inlined calls, and long names. In C++
// they are most of the output, so encoding and keeping each once saves most of its time and memory.
type sharedTexts struct {
	texts   []sharedText
	twins   map[textNumber]string // once the unit has been read
	strings map[placedString]textNumber
	calls   map[Call]textNumber
	recent  []numberedCall // by depth: neighbouring variables share their outer calls, which saves hashing
	scratch []byte
}

type sharedText struct {
	text     string
	hasMarks bool
}

// textNumber is an index into texts. A negative one stands for the "twin" key of a declaration,
// which is known only at the end of the unit.
type textNumber int32

const noText textNumber = 0

// twinOf gives noText for -1, which is no declaration.
func twinOf(declaration int) textNumber { return textNumber(-1 - declaration) }

// In the output, a shared text is a mark and then its number. Nothing else there has that byte,
// since strings escape it.
const mark, markSize = 0, 5

// shortestShared is the length from which a string is quicker to look up than to encode.
const shortestShared = 64

// placedString tells whether a string is inside brackets, where YAML needs more quotes.
type placedString struct {
	text   string
	inFlow bool
}

type numberedCall struct {
	call Call
	text textNumber
}

func newSharedTexts() *sharedTexts {
	return &sharedTexts{texts: []sharedText{noText: {}}, strings: map[placedString]textNumber{}, calls: map[Call]textNumber{}}
}

func (s *sharedTexts) add(text string) textNumber {
	s.texts = append(s.texts, sharedText{text, strings.IndexByte(text, mark) >= 0})
	return textNumber(len(s.texts) - 1)
}

// appendText appends the text that a mark stands for, with what its own marks stand for.
func (s *sharedTexts) appendText(out []byte, n textNumber) []byte {
	if n < 0 {
		return append(out, s.twins[n]...)
	}
	text := s.texts[n].text
	for s.texts[n].hasMarks {
		at := strings.IndexByte(text, mark)
		if at < 0 {
			break
		}
		out = append(out, text[:at]...)
		out = s.appendText(out, numberAfter([]byte(text[at:at+markSize])))
		text = text[at+markSize:]
	}
	return append(out, text...)
}

// numberAfter reads the number of the mark that a text starts with.
func numberAfter(text []byte) textNumber { return textNumber(binary.LittleEndian.Uint32(text[1:])) }

// aside returns what write would add to the output at this point, without marks.
func (e *encoder) aside(write func(*encoder)) string {
	other := encoder{out: e.shared.scratch[:0], json: e.json, flow: e.flow, indent: e.indent}
	write(&other)
	e.shared.scratch = other.out
	return string(other.out)
}

// share takes what was written from start on out of the output, and makes it a shared text.
func (e *encoder) share(start int) textNumber {
	text := e.shared.add(string(e.out[start:]))
	e.out = e.out[:start]
	return text
}

func (e *encoder) insert(text textNumber) {
	e.out = binary.LittleEndian.AppendUint32(append(e.out, mark), uint32(text))
}

func (e *encoder) sharedString(s string) {
	key := placedString{s, e.flow > 0}
	text, known := e.shared.strings[key]
	if !known {
		encoded := s
		if !e.isPlain(s) {
			encoded = e.aside(func(e *encoder) { e.string(s) })
		}
		text = e.shared.add(encoded)
		e.shared.strings[key] = text
	}
	e.insert(text)
}

// sharedCall writes a call that lies in depth others.
func (e *encoder) sharedCall(c *Call, depth int) {
	s := e.shared
	if depth >= len(s.recent) {
		s.recent = append(s.recent, slices.Repeat([]numberedCall{{}}, depth+1-len(s.recent))...)
	}
	recent := &s.recent[depth]
	if recent.text == noText || recent.call != *c {
		text, known := s.calls[*c]
		if !known {
			start := len(e.out)
			e.call(c)
			text = e.share(start)
			s.calls[*c] = text
		}
		*recent = numberedCall{*c, text}
	}
	e.insert(recent.text)
}

// declarationText is what [encoder.head] and [encoder.tail] wrote for an instance of a declaration.
type declarationText struct {
	facts      instanceFacts
	head, tail textNumber
}

// instanceFacts are the parts of the head that come from the instance, and so may differ.
type instanceFacts struct {
	kind     Kind
	typeName string
	bits     uint64
	sized    bool
}

func factsOf(v *Variable) instanceFacts {
	facts := instanceFacts{kind: v.Kind, typeName: v.Type, sized: v.SizeBits != nil}
	if facts.sized {
		facts.bits = *v.SizeBits
	}
	return facts
}

// repeat writes some keys as a shared text, which write makes the first time.
func (e *encoder) repeat(kept *textNumber, v *Variable, write func(*encoder, *Variable)) {
	if *kept == noText {
		start := len(e.out)
		write(e, v)
		*kept = e.share(start)
	}
	e.insert(*kept)
	e.fresh = false
}
