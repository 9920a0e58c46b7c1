package saved

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"
)

func decodeJSON[T any](p Part, into *T) error {
	if !utf8.Valid(p.text) { // encoding/json would replace the bytes without a word
		return fmt.Errorf("at or after line %d: the text is neither UTF-8 nor UTF-16", p.Line)
	}
	err := json.Unmarshal(p.text, into)
	var offset int64
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		key := strings.TrimPrefix(wrong.Field, "Variable.")
		offset = wrong.Offset
		err = fmt.Errorf("%q cannot be this %s", key, wrong.Value)
	} else if broken, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset = broken.Offset
	} else if err != nil {
		return fmt.Errorf("after line %d: %w", p.Line, err)
	} else {
		return nil
	}
	return fmt.Errorf("line %d: %w", p.Line+bytes.Count(p.text[:min(offset, int64(len(p.text)))], []byte("\n")), err)
}

// splitJSON takes one document or JSON Lines, with any spacing, and the list that "jq -s" makes of either.
func splitJSON(text *bufio.Reader, emit func(Part) error) error {
	s := &jsonSplitter{in: text, emit: emit, line: 1}
	first, err := s.peek()
	if err != nil {
		return err
	}
	if first == '[' {
		s.skip()
	}
	if err := s.keys(); err != nil {
		return err
	}
	if err := s.records(RecordsPart, first == '['); err != nil {
		return err
	}
	if next, err := s.peek(); err == nil {
		return s.unexpected(next)
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

type jsonSplitter struct {
	in   *bufio.Reader
	emit func(Part) error
	line int
	text []byte // of the current part
}

// peek passes over white space and commas, and returns the next byte. Line breaks are kept, for messages.
func (s *jsonSplitter) peek() (byte, error) {
	for {
		b, err := s.in.ReadByte()
		switch {
		case err != nil:
			return 0, err
		case b == '\n':
			s.line++
			if len(s.text) < 2*partSize {
				s.text = append(s.text, b)
			}
		case b != ' ' && b != '\t' && b != '\r' && b != ',':
			return b, s.in.UnreadByte()
		}
	}
}

// skip passes over the byte that peek returned.
func (s *jsonSplitter) skip() { _, _ = s.in.Discard(1) }

func (s *jsonSplitter) unexpected(b byte) error {
	return fmt.Errorf("line %d: this is not JSON: unexpected %q", s.line, b)
}

func (s *jsonSplitter) expect(want byte) error {
	b, err := s.peek()
	if err == nil && b != want {
		return s.unexpected(b)
	}
	s.skip()
	return err
}

// keys emits the first object, key by key.
func (s *jsonSplitter) keys() error {
	err := s.expect('{')
	for err == nil {
		var next byte
		next, err = s.peek()
		if next == '}' {
			s.skip()
			break
		}
		if err == nil {
			err = s.member()
		}
	}
	return err
}

func (s *jsonSplitter) member() error {
	line := s.line
	s.text = []byte{'{'}
	if err := s.value(); err != nil {
		return err
	}
	isVariables := string(s.text) == `{"variables"`
	if err := s.expect(':'); err != nil {
		return err
	}
	s.text = append(s.text, ':')
	if next, err := s.peek(); err != nil {
		return err
	} else if isVariables && next == '[' {
		s.skip()
		return s.records(ListPart, true)
	}
	if err := s.value(); err != nil {
		return err
	}
	return s.finish(KeysPart, '}', line)
}

// finish closes the current part with a bracket and emits it. The receiver owns its text.
func (s *jsonSplitter) finish(as Role, bracket byte, line int) error {
	done := Part{Role: as, Line: line, syntax: JSON, text: append(s.text, bracket)}
	s.text = nil
	return s.emit(done)
}

// records emits values in lists of about partSize, up to a closing bracket or the end of the text.
func (s *jsonSplitter) records(as Role, bracketed bool) error {
	for done := false; !done; {
		line, count := s.line, 0
		s.text = append(make([]byte, 0, partSize+partSize/8), '[')
		for ; count == 0 || len(s.text) < partSize; count++ {
			next, err := s.peek()
			done = bracketed && next == ']' || !bracketed && errors.Is(err, io.EOF)
			if done {
				s.skip()
				break
			}
			if err != nil {
				return err
			}
			if count > 0 {
				s.text = append(s.text, ',')
			}
			if err := s.value(); err != nil {
				return err
			}
		}
		if count > 0 {
			if err := s.finish(as, ']', line); err != nil {
				return err
			}
		}
	}
	return nil
}

// value adds the next value to the text.
func (s *jsonSplitter) value() error {
	var scan jsonScan
	for start := len(s.text); ; {
		if _, err := s.in.Peek(1); err != nil {
			return err
		}
		window, _ := s.in.Peek(s.in.Buffered())
		n, ended := scan.advance(window)
		s.text = append(s.text, window[:n]...)
		if len(s.text) == start {
			return s.unexpected(window[0])
		}
		s.line += bytes.Count(window[:n], []byte("\n"))
		if _, err := s.in.Discard(n); err != nil || ended {
			return err
		}
		if len(s.text) > MaxPartSize {
			return fmt.Errorf("line %d: %w", s.line, errTooLarge)
		}
	}
}

// jsonScan finds where a value ends.
type jsonScan struct {
	depth           int
	quoted, escaped bool
}

// advance returns how many bytes of window belong to the value, and whether it ends there.
func (s *jsonScan) advance(window []byte) (n int, ended bool) {
	for i, b := range window {
		switch {
		case s.escaped:
			s.escaped = false
		case b == '"':
			s.quoted = !s.quoted
			if !s.quoted && s.depth == 0 {
				return i + 1, true
			}
		case s.quoted:
			s.escaped = b == '\\'
		case b == '{' || b == '[':
			s.depth++
		case s.depth == 0 && (b == '}' || b == ']' || b == ',' || b <= ' '):
			return i, true
		case b == '}' || b == ']':
			s.depth--
			if s.depth == 0 {
				return i + 1, true
			}
		}
	}
	return len(window), false
}
