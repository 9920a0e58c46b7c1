package report

import (
	"encoding/binary"
	"hash/maphash"
	"strings"

	"github.com/dwloc/dwloc/internal/hashindex"
)

// sharedTexts holds the encoded form of what recurs in a batch: names, declarations and chains of calls.
// In C++ they are most of the output, so encoding and keeping each once saves most of its time and memory.
type sharedTexts struct {
	texts paged[sharedText]
	twins map[textNumber]string // once the unit has been read

	strings paged[sharedString]
	index   hashindex.Index // of strings
	chain   []sharedCall    // of the latest variable that had one, from the outermost call
	block   strings.Builder // that short texts share, which spares each an allocation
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

// A string is shared from these lengths on. A name is likely to recur, and then is soon quicker to look up
// than to encode.
const shortestSharedName, shortestShared = 20, 64

type sharedString struct {
	text    string
	encoded textNumber
	// These tell where the encoded text needs quotes around it. Inside brackets YAML wants more.
	quoteInBlock, quoteInFlow bool
}

// sharedCall has the text of a call, followed by those that it lies in.
type sharedCall struct {
	call Call
	text textNumber
}

func newSharedTexts() *sharedTexts {
	s := &sharedTexts{}
	s.add("", false) // noText
	return s
}

func (s *sharedTexts) add(text string, hasMarks bool) textNumber {
	return textNumber(s.texts.add(sharedText{text, hasMarks}))
}

func (s *sharedTexts) addCopy(text []byte) textNumber {
	const smallestBlock, largestBlock = 1 << 10, 32 << 10
	if s.block.Len()+len(text) > s.block.Cap() {
		size := min(max(smallestBlock, 2*s.block.Cap()), largestBlock)
		s.block.Reset()
		s.block.Grow(max(size, len(text)))
	}
	start := s.block.Len()
	s.block.Write(text)
	copied := s.block.String()[start:]
	return s.add(copied, strings.IndexByte(copied, mark) >= 0)
}

// numberAfter reads the number of the mark that a text starts with.
func numberAfter[T string | []byte](text T) textNumber {
	text = text[:markSize]
	return textNumber(text[1]) | textNumber(text[2])<<8 | textNumber(text[3])<<16 | textNumber(text[4])<<24
}

// aside returns what write would add to the output at this point, without marks.
func (e *encoder) aside(write func(*encoder)) string {
	other := encoder{out: e.shared.scratch[:0], json: e.json, flow: e.flow, indent: e.indent}
	write(&other)
	e.shared.scratch = other.out
	return string(other.out)
}

// share takes what was written from start on out of the output, and makes it a shared text.
func (e *encoder) share(start int) textNumber {
	text := e.shared.addCopy(e.out[start:])
	e.out = e.out[:start]
	return text
}

func (e *encoder) insert(text textNumber) {
	e.out = binary.LittleEndian.AppendUint32(append(e.out, mark), uint32(text))
}

func (e *encoder) sharedString(text string) {
	s := e.shared
	hash := maphash.String(hashSeed, text)
	at, found := s.index.Find(hash, func(at int) bool { return s.strings.at(at).text == text })
	if !found {
		at = s.strings.add(e.shareString(text))
		s.index.Add(hash, at)
	}
	shared := s.strings.at(at)
	quoted := e.flow > 0 && shared.quoteInFlow || e.flow == 0 && shared.quoteInBlock
	if quoted {
		e.out = append(e.out, '"')
	}
	e.insert(shared.encoded)
	if quoted {
		e.out = append(e.out, '"')
	}
}

// shareString makes no copy of the text, unless it needs escapes.
func (e *encoder) shareString(text string) sharedString {
	classes := classesIn(text)
	if classes&notVerbatim != 0 {
		start := len(e.out)
		e.out = appendQuoted(e.out, text)
		return sharedString{text: text, encoded: e.share(start)}
	}
	return sharedString{
		text: text, encoded: e.shared.add(text, false),
		quoteInBlock: e.json || !isPlainYAML(text, classes, false), quoteInFlow: e.json || !isPlainYAML(text, classes, true),
	}
}

// inlinedInto writes a chain of calls as one shared text. Neighbouring variables have the same outer calls.
func (e *encoder) inlinedInto(calls []Call) {
	if len(calls) == 0 {
		return
	}
	e.key("inlined_into").open('[')
	s, outer := e.shared, noText
	for depth := range calls {
		c := &calls[len(calls)-1-depth]
		if depth == len(s.chain) || s.chain[depth].call != *c {
			start := len(e.out)
			e.call(c)
			if outer != noText {
				e.separate()
				e.insert(outer)
			}
			s.chain = append(s.chain[:depth], sharedCall{*c, e.share(start)})
		}
		outer = s.chain[depth].text
	}
	e.insert(outer)
	e.close(']')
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
