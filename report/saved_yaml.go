package report

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// yamlSyntax cuts block-style YAML by its indentation. Any other style is parsed in one piece.
type yamlSyntax struct{}

func (yamlSyntax) decodeKeys(p part, into any) error {
	return yamlError(yaml.Unmarshal(p.text, into), p)
}

func (y yamlSyntax) decodeRecords(p part) (records []record, err error) {
	if p.role == listPart {
		err = y.decodeKeys(p, &records)
		return records, err
	}
	for documents := yaml.NewDecoder(bytes.NewReader(p.text)); ; {
		var next *record
		if err := documents.Decode(&next); errors.Is(err, io.EOF) {
			return records, nil
		} else if err != nil {
			return nil, yamlError(err, p)
		} else if next != nil {
			records = append(records, *next)
		}
	}
}

var yamlMessage = regexp.MustCompile(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)

// yamlError gives the first fault, with its line in the whole document.
func yamlError(err error, p part) error {
	if err == nil {
		return nil
	}
	if p.ragged {
		p.ragged = false
		return fmt.Errorf("%w (%w)", errCutOff, yamlError(err, p))
	}
	message := err.Error()
	if wrong, ok := errors.AsType[*yaml.TypeError](err); ok {
		message = wrong.Errors[0]
	}
	match := yamlMessage.FindStringSubmatch(message)
	if message = match[2]; strings.HasPrefix(message, "cannot unmarshal !!") {
		found, _, _ := strings.Cut(strings.TrimPrefix(message, "cannot unmarshal !!"), " into ")
		message = "unexpected " + found
	}
	if line, err := strconv.Atoi(match[1]); err == nil {
		return fmt.Errorf("line %d: %s", p.line+line-1, message)
	}
	return fmt.Errorf("at or after line %d: %s", p.line, message)
}

type yamlSplitter struct {
	emit       func(part) error
	part       part
	hasContent bool // the first document does
	flow       bool // it is in braces
	hasSummary bool
	itemIndent int // in a listPart; -1 before the first item
}

var (
	variablesKey = regexp.MustCompile(`^["']?variables["']?:\s+(#.*\n)?$`)
	summaryKey   = regexp.MustCompile(`^["']?summary["']?:`)
)

func (y yamlSyntax) split(text *bufio.Reader, emit func(part) error) error {
	s := &yamlSplitter{emit: emit, part: part{line: 1}}
	var line []byte
	for number := 1; ; number++ {
		var err error
		if line, err = readLine(text, line[:0]); err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if err := s.add(line, number); err != nil {
			return err
		}
		if err != nil {
			return s.end(line)
		}
	}
}

func readLine(text *bufio.Reader, line []byte) ([]byte, error) {
	for len(line) <= maxPartSize {
		more, err := text.ReadSlice('\n')
		if line = append(line, more...); !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
	return nil, errTooLarge
}

// end emits the last part, unless it is plain that more should follow. The last line is what
// follows the last line break.
func (s *yamlSplitter) end(lastLine []byte) error {
	if s.part.role == listPart && !s.hasSummary {
		return errCutOff
	}
	s.part.ragged = len(lastLine) > 0
	return s.emit(s.part)
}

func (s *yamlSplitter) add(line []byte, number int) error {
	content := bytes.TrimLeft(line, " ")
	indent := len(line) - len(content)
	var err error
	switch {
	case len(bytes.TrimSpace(content)) == 0 || content[0] == '#':
	case indent == 0 && startsWithToken(content, "---"):
		if s.hasContent && (s.part.role != recordsPart || len(s.part.text) >= partSize) {
			err = s.start(recordsPart, number)
		}
	case s.part.role == recordsPart:
	case s.part.role == listPart && startsWithToken(content, "-") && (s.itemIndent < 0 || indent == s.itemIndent):
		if s.itemIndent = indent; len(s.part.text) >= partSize {
			err = s.start(listPart, number)
		}
	case !s.hasContent:
		s.hasContent, s.flow = content[0] != '%', content[0] == '{'
		fallthrough
	case indent == 0:
		if !s.flow && variablesKey.Match(line) {
			s.itemIndent = -1
			return s.start(listPart, number+1)
		}
		if s.hasSummary = s.hasSummary || summaryKey.Match(line); s.part.role == listPart {
			err = s.start(keysPart, number)
		}
	}
	if s.part.text = append(s.part.text, line...); len(s.part.text) > maxPartSize {
		return fmt.Errorf("line %d: %w", number, errTooLarge)
	}
	return err
}

func startsWithToken(content []byte, token string) bool {
	return bytes.HasPrefix(content, []byte(token)) && (len(content) == len(token) || content[len(token)] <= ' ')
}

// start emits the part in the making, and begins the next.
func (s *yamlSplitter) start(as role, line int) error {
	done := s.part
	s.part = part{role: as, text: make([]byte, 0, partSize+partSize/8), line: line}
	return s.emit(done)
}
