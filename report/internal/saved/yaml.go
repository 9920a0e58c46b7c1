package saved

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/dwloc/dwloc/internal/lazy"
)

func decodeYAMLDocuments[T any](p Part, keys Keys) (records []T, err error) {
	for documents := yaml.NewDecoder(bytes.NewReader(p.text)); ; {
		var document yaml.Node
		var next *T
		if err := documents.Decode(&document); errors.Is(err, io.EOF) {
			return records, nil
		} else if err != nil {
			return nil, yamlError(err, p)
		}
		if err := decodeYAML(p, &document, &next, keys); err != nil {
			return nil, err
		}
		if next != nil {
			records = append(records, *next)
		}
	}
}

func decodeYAML[T any](p Part, document *yaml.Node, into *T, keys Keys) error {
	if len(document.Content) == 0 {
		return nil
	}
	// Decoding comes first, since it refuses aliases that form a cycle or expand without bound.
	if err := document.Decode(into); err != nil {
		return yamlError(err, p)
	}
	return checkKeys(p, &yamlCursor{node: document.Content[0]}, keys)
}

var yamlMessage = lazy.Regexp(`(?s)^(?:yaml: )?(?:line (\d+): )?(.*)`)

// yamlError gives the first fault, with its line in the whole document.
func yamlError(err error, p Part) error {
	if err == nil {
		return nil
	}
	if p.ragged {
		p.ragged = false
		return fmt.Errorf("%w (%w)", ErrCutOff, yamlError(err, p))
	}
	message := err.Error()
	if wrong, ok := errors.AsType[*yaml.TypeError](err); ok {
		message = wrong.Errors[0]
	}
	match := yamlMessage().FindStringSubmatch(message)
	message = match[2]
	if strings.HasPrefix(message, "cannot unmarshal !!") {
		found, _, _ := strings.Cut(strings.TrimPrefix(message, "cannot unmarshal !!"), " into ")
		message = "unexpected " + found
	}
	if line, err := strconv.Atoi(match[1]); err == nil {
		return fmt.Errorf("line %d: %s", p.Line+line-1, message)
	}
	return fmt.Errorf("at or after line %d: %s", p.Line, message)
}

type yamlSplitter struct {
	emit       func(Part) error
	part       Part
	hasContent bool // the first document has more than comments and directives
	flow       bool // the first document is in flow style
	hasSummary bool
	itemIndent int // in a ListPart; -1 before the first item
}

var (
	variablesKey = lazy.Regexp(`^["']?variables["']?:\s+(#.*\n)?$`)
	summaryKey   = lazy.Regexp(`^["']?summary["']?:`)
)

// splitYAML cuts block-style YAML by its indentation. Any other style stays in one part.
func splitYAML(text *bufio.Reader, emit func(Part) error) error {
	s := &yamlSplitter{emit: emit, part: Part{Line: 1, syntax: YAML}}
	var line []byte
	for number := 1; ; number++ {
		var err error
		line, err = readLine(text, line[:0])
		if err != nil && !errors.Is(err, io.EOF) {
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
	for len(line) <= MaxPartSize {
		more, err := text.ReadSlice('\n')
		line = append(line, more...)
		if !errors.Is(err, bufio.ErrBufferFull) {
			return line, err
		}
	}
	return nil, errTooLarge
}

// end emits the last part, unless it is plain that more should follow. The last line is what
// follows the last line break.
func (s *yamlSplitter) end(lastLine []byte) error {
	if s.part.Role == ListPart && !s.hasSummary {
		return ErrCutOff
	}
	s.part.ragged, s.part.last = len(lastLine) > 0, true
	return s.emit(s.part)
}

func (s *yamlSplitter) add(line []byte, number int) error {
	content := bytes.TrimLeft(line, " ")
	indent := len(line) - len(content)
	var err error
	switch {
	case len(bytes.TrimSpace(content)) == 0 || content[0] == '#':
	case indent == 0 && startsWithToken(content, "---"):
		if s.hasContent && (s.part.Role != RecordsPart || len(s.part.text) >= partSize) {
			err = s.start(RecordsPart, number)
		}
	case s.part.Role == RecordsPart:
	case s.part.Role == ListPart && startsWithToken(content, "-") && (s.itemIndent < 0 || indent == s.itemIndent):
		s.itemIndent = indent
		if len(s.part.text) >= partSize {
			err = s.start(ListPart, number)
		}
	case !s.hasContent:
		s.hasContent, s.flow = content[0] != '%', content[0] == '{'
		fallthrough
	case indent == 0:
		if !s.flow && variablesKey().Match(line) {
			s.itemIndent = -1
			return s.start(ListPart, number+1)
		}
		s.hasSummary = s.hasSummary || summaryKey().Match(line)
		if s.part.Role == ListPart {
			err = s.start(KeysPart, number)
		}
	}
	s.part.text = append(s.part.text, line...)
	if len(s.part.text) > MaxPartSize {
		return fmt.Errorf("line %d: %w", number, errTooLarge)
	}
	return err
}

func startsWithToken(content []byte, token string) bool {
	return bytes.HasPrefix(content, []byte(token)) && (len(content) == len(token) || content[len(token)] <= ' ')
}

// start emits the current part, and begins the next.
func (s *yamlSplitter) start(as Role, line int) error {
	done := s.part
	s.part = Part{Role: as, Line: line, syntax: YAML, text: make([]byte, 0, partSize+partSize/8)}
	return s.emit(done)
}
