package command

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var shellOperators = []string{"&&", "||", "|", "&", ";", "<", ">", ">>"}

func needsShell(syntax string) error {
	return fmt.Errorf("the command has %q, which needs a shell; give only the compiler and its arguments", syntax)
}

// syntax is a way of writing several words in one text.
type syntax uint8

const (
	shellLine syntax = iota
	// responseFile is as GCC reads it: a backslash escapes any character, even between quotes.
	responseFile
)

func splitCommandLine(line string) ([]string, error) { return split(line, shellLine) }

// split returns the words of a text, without their quotes. It expands nothing.
func split(text string, how syntax) ([]string, error) {
	var words []string
	var word []byte // nil between words
	var quote byte
	endWord := func() {
		if word != nil {
			words = append(words, string(word))
			word = nil
		}
	}
	for i := 0; i < len(text); i++ {
		char, rest := text[i], text[i+1:]
		isActive := how == shellLine && quote != '\''
		switch {
		case char == '\\' && isActive && strings.HasPrefix(rest, "\n"):
			i++
		case char == '\\' && rest != "" && how.escapes(rest[0], quote):
			word = append(word, rest[0])
			i++
		case isActive && (char == '`' || char == '$' && strings.HasPrefix(rest, "(")):
			return nil, needsShell(text[i:min(i+20, len(text))])
		case quote != 0 && char == quote:
			quote = 0
		case quote != 0:
			word = append(word, char)
		case char == '"' || char == '\'':
			quote = char
			word = append([]byte{}, word...) // Empty quotes are a word too.
		case strings.IndexByte(" \t\r\n\v\f", char) >= 0:
			endWord()
		case isActive && char == '&' && strings.HasPrefix(rest, "&"):
			endWord()
			words = append(words, "&&")
			i++
		case isActive && strings.IndexByte(";|&<>", char) >= 0:
			return nil, needsShell(string(char))
		default:
			word = append(word, char)
		}
	}
	if quote != 0 {
		return nil, fmt.Errorf("a %c is not closed", quote)
	}
	endWord()
	return words, nil
}

// escapes reports whether a backslash makes the next character an ordinary one.
func (s syntax) escapes(next, quote byte) bool {
	switch {
	case s == responseFile:
		return true
	case runtime.GOOS == "windows": // where it separates directories
		return next == '"'
	case quote == '"':
		return strings.IndexByte("\"\\$`", next) >= 0
	}
	return quote == 0
}

// expandResponseFiles replaces each @FILE by the words in it, which may name outputs too.
func (c *Command) expandResponseFiles(words []string, depth int) ([]string, error) {
	const maxDepth = 16
	var expanded []string
	for _, word := range words {
		name, isFile := strings.CutPrefix(word, "@")
		if !isFile {
			expanded = append(expanded, word)
			continue
		}
		if depth == maxDepth {
			return nil, fmt.Errorf("the response file %s includes itself", name)
		}
		text, err := readText(c.resolve(name))
		if err != nil {
			return nil, fmt.Errorf("cannot read a response file: %w", err)
		}
		inner, err := split(string(text), responseFile)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		inner, err = c.expandResponseFiles(inner, depth+1)
		if err != nil {
			return nil, err
		}
		expanded = append(expanded, inner...)
	}
	return expanded, nil
}

// readText reads a file that a Windows tool may have saved with a byte order mark, or as UTF-16.
func readText(path string) ([]byte, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s is not text", path), err)
	}
	return text, nil
}
