package report

import (
	"bufio"
	"errors"
	"fmt"
)

const (
	// partSize is how much text makes one task.
	partSize = 128 << 10
	// maxPartSize limits what must be parsed in one piece, which is normally one variable.
	maxPartSize = 64 << 20
)

var (
	errCutOff   = errors.New("the report is cut off; save it again")
	errEnough   = errors.New("no more parts are wanted")
	errTooLarge = fmt.Errorf("more than %d MiB would have to be parsed in one piece; "+
		"use the report as dwloc wrote it, or convert it to JSON", maxPartSize>>20)
)

// syntax is JSON or YAML. It cuts a document into parts without parsing it, so that a library can
// parse the parts in parallel.
type syntax interface {
	// split calls emit for each part, and returns the first error.
	split(text *bufio.Reader, emit func(part) error) error
	decodeKeys(p part, into any) error
	decodeRecords(p part) ([]record, error)
}

// part is a piece of a document that parses on its own.
type part struct {
	role role
	text []byte
	line int // of its start
	// ragged tells that the text ends in the middle of a line, where YAML may still parse.
	ragged bool
}

type role uint8

const (
	keysPart    role = iota // some keys of the first top-level mapping
	listPart                // some items of its "variables"
	recordsPart             // some of the later top-level mappings, as in JSON Lines
)

// record is an item of "variables", or a line of JSON Lines after the first.
type record struct {
	Variable `yaml:",inline"`
	Summary  *savedSummary `json:"summary" yaml:"summary"`
	Schema   string        `json:"schema" yaml:"schema"` // only where reports were joined
}

// savedSummary is what of a summary cannot be worked out from the variables. A nil number shows
// that the text ended early, which YAML's syntax does not.
type savedSummary struct {
	Complete        bool           `json:"complete" yaml:"complete"`
	Variables       *uint64        `json:"variables" yaml:"variables"`
	UnknownMappings uint64         `json:"unknown_mappings" yaml:"unknown_mappings"`
	BareFunctions   []BareFunction `json:"bare_functions" yaml:"bare_functions"`
	LeftOut         struct {
		Discarded       uint64  `json:"discarded" yaml:"discarded"`
		NoScope         uint64  `json:"no_scope" yaml:"no_scope"`
		UnreadableUnits *uint64 `json:"unreadable_units" yaml:"unreadable_units"`
	} `json:"left_out" yaml:"left_out"`
	Problems     []Problem `json:"problems" yaml:"problems"`
	MoreProblems uint64    `json:"more_problems" yaml:"more_problems"`
}

func (s *savedSummary) whole() bool {
	return s.Variables != nil && s.LeftOut.UnreadableUnits != nil && (s.Complete || len(s.Problems) > 0 || s.UnknownMappings > 0)
}
