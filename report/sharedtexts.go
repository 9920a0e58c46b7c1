package report

import "slices"

// sharedTexts holds the encoded form of what recurs in a batch: inlined calls, and long names. In C++
// they are most of the output, so encoding and keeping each once saves most of its time and memory.
type sharedTexts struct {
	texts   []string
	strings map[placedString]int // the numbers in texts
	calls   map[Call]int
	recent  []numberedCall // by depth: neighbouring variables share their outer calls, which saves hashing
	scratch []byte
}

// noText is the number of the empty text.
const noText = 0

// shortestShared is the length from which a string is quicker to look up than to encode.
const shortestShared = 64

// placedString tells whether a string is inside brackets, where YAML needs more quotes.
type placedString struct {
	text   string
	inFlow bool
}

type numberedCall struct {
	call Call
	text int
}

// insertion puts a shared text at an offset in the output. A negative text is the complement of a
// declaration's number, and stands for its "twin" key, which is known only at the end of the unit.
type insertion struct{ offset, text int }

func newSharedTexts() *sharedTexts {
	return &sharedTexts{texts: []string{noText: ""}, strings: map[placedString]int{}, calls: map[Call]int{}}
}

func (s *sharedTexts) add(text string) int {
	s.texts = append(s.texts, text)
	return len(s.texts) - 1
}

// share returns the number of a new text: what write would add to the output at this point.
func (e *encoder) share(write func(*encoder)) int {
	s := e.shared
	aside := encoder{out: s.scratch[:0], json: e.json, flow: e.flow, indent: e.indent}
	write(&aside)
	s.scratch = aside.out
	return s.add(string(aside.out))
}

func (e *encoder) insert(text int) {
	e.insertions = append(e.insertions, insertion{len(e.out), text})
}

func (e *encoder) sharedString(s string) {
	key := placedString{s, e.flow > 0}
	text, known := e.shared.strings[key]
	if !known {
		if e.isPlain(s) {
			text = e.shared.add(s)
		} else {
			text = e.share(func(e *encoder) { e.string(s) })
		}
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
			text = e.share(func(e *encoder) { e.call(c) })
			s.calls[*c] = text
		}
		*recent = numberedCall{*c, text}
	}
	e.insert(recent.text)
}

// twinText returns the number of the text of a "twin" key.
func (e *encoder) twinText(twin int) int {
	if twin == 0 {
		return noText
	}
	return e.share(func(e *encoder) { e.twin(twin) })
}
