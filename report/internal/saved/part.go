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
	last   bool // of a YAML document
}

// Role says what a part holds.
type Role uint8

// The roles of a part.
const (
	KeysPart    Role = iota // some keys of the first top-level mapping
	ListPart                // some items of its "variables"
	RecordsPart             // some of the later top-level mappings, as in JSON Lines
)

// Decode parses a part as one value. It sets only the fields whose keys the part has, and checks
// those against keys, if there are any.
func Decode[T any](p Part, into *T, keys Keys) error {
	if p.syntax == JSON {
		if err := decodeJSON(p, into); err != nil {
			return err
		}
		return checkKeys(p, newJSONCursor(p.text), keys)
	}
	var document yaml.Node
	if err := yaml.Unmarshal(p.text, &document); err != nil {
		return yamlError(err, p)
	}
	return decodeYAML(p, &document, into, keys)
}

// DecodeRecords parses the mappings of a [ListPart] or a [RecordsPart], and checks their keys.
func DecodeRecords[T any](p Part, keys Keys) ([]T, error) {
	if p.syntax == YAML && p.Role == RecordsPart {
		return decodeYAMLDocuments[T](p, keys)
	}
	var records []T
	err := Decode(p, &records, keys)
	return records, err
}
