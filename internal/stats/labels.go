package stats

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
)

// Labels tag a run with, say, its compiler or commit. A pointer to them is a flag.
type Labels map[string]string

// A key must suit every format: benchstat wants it in lower case, and Prometheus without punctuation.
var labelKey = regexp.MustCompile(`^[a-z][a-z0-9_]*$`)

// Set adds a label given as KEY=VALUE.
func (l *Labels) Set(pair string) error {
	key, value, found := strings.Cut(pair, "=")
	switch _, taken := (*l)[key]; {
	case !found:
		return errors.New("write KEY=VALUE, as in compiler=gcc-14")
	case !labelKey.MatchString(key):
		return errors.New("a key is lower-case letters, digits and underscores, and starts with a letter")
	case taken:
		return fmt.Errorf("%s is given twice", key)
	}
	if *l == nil {
		*l = Labels{}
	}
	(*l)[key] = text.Valid(value)
	return nil
}

// Type names the flag's argument.
func (l *Labels) Type() string { return "KEY=VALUE" }

// String lists the labels.
func (l *Labels) String() string {
	var pairs []string
	for _, key := range l.keys() {
		pairs = append(pairs, key+"="+(*l)[key])
	}
	return strings.Join(pairs, ", ")
}

func (l *Labels) keys() []string { return slices.Sorted(maps.Keys(*l)) }
