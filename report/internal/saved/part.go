// Package saved reads the syntax of a saved report: JSON, JSON Lines or YAML, plain or compressed,
// from a file or a pipe. It cuts a document into parts without parsing it, so that a library can
// parse the parts in parallel. Of the report's keys it knows only "variables" and "summary".
package saved

import (
	"errors"
	"fmt"

	"gopkg.in/yaml.v3"
)

const (
	// partSize is how much text makes one task.
	partSize = 128 << 10
	// MaxPartSize limits what must be parsed in one piece, which is normally one variable.
	MaxPartSize = 64 << 20
)

// ErrCutOff says that the text ends before the document does.
var ErrCutOff = errors.New("the report is cut off; save it again")

var errTooLarge = fmt.Errorf("more than %d MiB would have to be parsed in one piece; "+
	"use the report as dwloc wrote it, or convert it to JSON", MaxPartSize>>20)

// Syntax is the language of a document.
type Syntax uint8

// The syntaxes. None is that of anything else, such as an ELF file.
const (
	None Syntax = iota
	JSON
	YAML
)

// Part is a piece of a document that parses on its own.
type Part struct {
	Role Role
	// Line is where in the document the part starts.
	Line int

	syntax Syntax
	text   []byte
	// ragged tells that the text ends in the middle of a line, where YAML may still parse.
	ragged bool
}

// Role says what a part holds.
type Role uint8

// The roles of a part.
const (
	KeysPart    Role = iota // some keys of the first top-level mapping
	ListPart                // some items of its "variables"
	RecordsPart             // some of the later top-level mappings, as in JSON Lines
)

// Decode parses a part as one value. It sets only the fields whose keys the part has.
func Decode[T any](p Part, into *T) error {
	if p.syntax == JSON {
		return decodeJSON(p, into)
	}
	return yamlError(yaml.Unmarshal(p.text, into), p)
}

// DecodeRecords parses the mappings of a [ListPart] or a [RecordsPart].
func DecodeRecords[T any](p Part) ([]T, error) {
	if p.syntax == YAML && p.Role == RecordsPart {
		return decodeYAMLDocuments[T](p)
	}
	var records []T
	err := Decode(p, &records)
	return records, err
}
