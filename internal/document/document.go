// Package document writes a value as YAML or JSON that is safe to show on a terminal.
package document

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode"

	"gopkg.in/yaml.v3"
)

// YAML writes one document.
func YAML[T any](w io.Writer, value T) error {
	text, err := encodeYAML(value)
	if err == nil && bytes.ContainsFunc(text, needsEscape) {
		// yaml.v3 leaves some invisible characters as they are, and only double quotes allow escapes.
		var tree yaml.Node
		err = yaml.Unmarshal(text, &tree)
		if err == nil {
			quoteInvisible(&tree)
			text, err = encodeYAML(&tree)
		}
	}
	if err != nil {
		return err
	}
	return writeEscaped(w, text)
}

func encodeYAML[T any](value T) ([]byte, error) {
	var out bytes.Buffer
	e := yaml.NewEncoder(&out)
	e.SetIndent(2)
	if err := e.Encode(value); err != nil {
		return nil, err
	}
	err := e.Close()
	return out.Bytes(), err
}

func quoteInvisible(node *yaml.Node) {
	if node.Kind == yaml.ScalarNode && strings.ContainsFunc(node.Value, needsEscape) {
		node.Style = yaml.DoubleQuotedStyle
	}
	for _, child := range node.Content {
		quoteInvisible(child)
	}
}

// JSON writes an indented document.
func JSON[T any](w io.Writer, value T) error { return writeJSON(w, value, "  ") }

// JSONLine writes a document on one line.
func JSONLine[T any](w io.Writer, value T) error { return writeJSON(w, value, "") }

func writeJSON[T any](w io.Writer, value T, indent string) error {
	var out bytes.Buffer
	e := json.NewEncoder(&out)
	e.SetEscapeHTML(false)
	e.SetIndent("", indent)
	if err := e.Encode(value); err != nil {
		return err
	}
	return writeEscaped(w, out.Bytes())
}

// Invisible reports whether a terminal would hide a character or act on it. It leaves out those
// above U+FFFF, for which JSON and YAML have no escape in common.
func Invisible(r rune) bool { return r <= 0xffff && !unicode.IsPrint(r) }

func needsEscape(r rune) bool { return r != '\n' && Invisible(r) }

func writeEscaped(w io.Writer, text []byte) error {
	if bytes.ContainsFunc(text, needsEscape) {
		var escaped []byte
		for _, r := range string(text) {
			if needsEscape(r) {
				escaped = fmt.Appendf(escaped, `\u%04x`, r)
			} else {
				escaped = append(escaped, string(r)...)
			}
		}
		text = escaped
	}
	_, err := w.Write(text)
	return err
}
