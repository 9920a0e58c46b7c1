package report

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/dwloc/dwloc/internal/document"
)

// The ways of writing a string that a byte in it rules out.
const (
	notPlain     = 1 << iota // an unquoted YAML string
	notPlainFlow             // one inside brackets
	notVerbatim              // standing as itself inside double quotes
	colon                    // an unquoted string, if a space follows
)

var byteClasses = func() (classes [256]uint8) {
	for b := range classes {
		switch {
		case b < ' ' || b > '~' || b == '"' || b == '\\':
			classes[b] = notPlain | notPlainFlow | notVerbatim
		case b == '#':
			classes[b] = notPlain | notPlainFlow
		case b == ':':
			classes[b] = colon | notPlainFlow
		case strings.ContainsRune(",[]{}?", rune(b)):
			classes[b] = notPlainFlow
		}
	}
	return classes
}()

// classesIn returns the classes of all the bytes of s.
func classesIn(s string) (classes uint8) {
	for i := range len(s) {
		classes |= byteClasses[s[i]]
	}
	return classes
}

// isPlainYAML reports whether every reader of YAML 1.1 or 1.2 takes s, unquoted, as that string.
func isPlainYAML(s string, classes uint8, inFlow bool) bool {
	if s == "" || !startsLikeName(s) || s[len(s)-1] == ' ' || s[len(s)-1] == ':' || isYAMLWord(s) {
		return false
	}
	if inFlow {
		return classes&notPlainFlow == 0
	}
	return classes&notPlain == 0 && (classes&colon == 0 || !strings.Contains(s, ": "))
}

func startsLikeName(s string) bool {
	first := s[0] | 0x20
	// To YAML 1.1, "_1" and "e5" are not numbers, but some readers disagree.
	return 'a' <= first && first <= 'z' && (first != 'e' || len(s) == 1 || s[1] > '9') ||
		s[0] == '/' || s[0] == '(' || s[0] == '_' && strings.ContainsFunc(s, isNotNumeric)
}

func isNotNumeric(r rune) bool { return r != '_' && r != '.' && (r < '0' || r > '9') }

func isYAMLWord(s string) bool {
	if len(s) > len("false") {
		return false
	}
	var lower [5]byte
	for i := range len(s) {
		lower[i] = s[i] | 0x20
	}
	switch string(lower[:len(s)]) {
	case "y", "n", "yes", "no", "on", "off", "true", "false", "null":
		return true
	}
	return false
}

// appendQuoted writes a string that is valid in both JSON and YAML, and safe on a terminal.
func appendQuoted(out []byte, s string) []byte {
	out = append(out, '"')
	for len(s) > 0 {
		plain := 0
		for plain < len(s) && byteClasses[s[plain]]&notVerbatim == 0 {
			plain++
		}
		out = append(out, s[:plain]...)
		s = s[plain:]
		if s == "" {
			break
		}
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == '"' || r == '\\':
			out = append(out, '\\', byte(r))
		case document.Invisible(r) || r == utf8.RuneError:
			out = fmt.Appendf(out, `\u%04x`, r)
		default:
			out = append(out, s[:size]...)
		}
		s = s[size:]
	}
	return append(out, '"')
}
