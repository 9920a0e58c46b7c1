package ops

import (
	"strings"
	"unicode"

	"github.com/dwloc/dwloc/internal/lazy"
)

var (
	// What a dump tool prints before an expression: an attribute, or the range of a list entry.
	preamble = lazy.Regexp(`^\s*(?:\w+:\s*)?(?:<[0-9a-f]+>|DW_AT_|DW_LLE_|\[0x|[0-9a-f]{8}|\d+ byte block)[^\n]*?[\s\[]*?(\(?DW_OP_|<decoding error>)`)
	// readelf gives up at an operation that it does not know, but has shown the bytes.
	undecoded = lazy.Regexp(`^.*\d byte block:([ 0-9a-f]*)\s*\(.*(?:Unknown|User defined) location op.*`)
	// Comments, and the remarks of readelf and llvm-dwarfdump.
	remark = `[#!][^\n]*|\[without [^\]]*\]|\(start [=>]+ end\)|or DW_OP_HP_unknown|(?:invalid )?base_type ref:|->\s*0x[0-9a-f]+`
	lexeme = lazy.Regexp(`(` + remark + `)|"[^"\n]*"|[+-]?[0-9]\w*|[\pL_.][\pL\d_.]*|\S|\n`)
)

type token struct {
	text string // empty at the end
	line int
}

func (t token) isNumber() bool {
	digits := strings.TrimLeft(t.text, "+-")
	return digits != "" && digits[0] >= '0' && digits[0] <= '9'
}

func (t token) isWord() bool {
	return t.text != "" && (t.text[0]|0x20 >= 'a' && t.text[0]|0x20 <= 'z' || t.text[0] == '_')
}

func (t token) isLabel() bool { return len(t.text) > 1 && t.text[0] == '.' }

// scanner hands out tokens. It drops square and angle brackets, which dump tools use as they please.
type scanner struct {
	tokens []token
	line   int
}

func scan(text string) scanner {
	line := 1
	text = strings.Map(plain, strings.ReplaceAll(text, "\r\n", "\n"))
	text = undecoded().ReplaceAllString(text, "<decoding error>$1")
	if m := preamble().FindStringSubmatchIndex(text); m != nil {
		line += strings.Count(text[:m[2]], "\n")
		text = text[m[2]:]
	}
	var tokens []token
	for _, m := range lexeme().FindAllStringSubmatchIndex(text, -1) {
		word := text[m[0]:m[1]]
		if m[2] < 0 && (len(word) > 1 || !strings.ContainsAny(word, "[]<>")) {
			tokens = append(tokens, token{word, line})
		}
		if word == "\n" {
			line++
		}
	}
	return scanner{tokens, 1}
}

// plain maps the typographic spaces, dashes and quotes of pasted text to ASCII, and drops invisible characters.
func plain(r rune) rune {
	switch {
	case r == '\r' || r == '\n':
		return '\n'
	case unicode.IsSpace(r):
		return ' '
	case unicode.Is(unicode.Cf, r):
		return -1
	case r == '−' || unicode.Is(unicode.Pd, r):
		return '-'
	case r == '“' || r == '”':
		return '"'
	}
	return r
}

func (s *scanner) peek() token {
	if len(s.tokens) == 0 {
		return token{line: s.line}
	}
	return s.tokens[0]
}

func (s *scanner) next() token {
	t := s.peek()
	s.line = t.line
	if t.text != "" {
		s.tokens = s.tokens[1:]
	}
	return t
}

// accept consumes the given tokens if they all come next.
func (s *scanner) accept(texts ...string) bool {
	if len(s.tokens) < len(texts) {
		return false
	}
	for i, text := range texts {
		if s.tokens[i].text != text {
			return false
		}
	}
	s.tokens = s.tokens[len(texts):]
	return true
}
