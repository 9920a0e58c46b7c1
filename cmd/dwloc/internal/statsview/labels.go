package statsview

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/internal/text"
)

// Labels tag a run with, say, its compiler or commit. *Labels implements pflag.Value.
type Labels map[string]string

var labelKey = lazy.Regexp(`^[A-Za-z][A-Za-z0-9_.-]*$`)

// plainKey suits benchstat, which wants lower case, and Prometheus, which wants no punctuation.
func plainKey(key string) string {
	return strings.NewReplacer(".", "_", "-", "_").Replace(strings.ToLower(key))
}

// Set adds a label given as KEY=VALUE.
func (l *Labels) Set(pair string) error {
	key, value, found := strings.Cut(pair, "=")
	switch {
	case !found:
		return errors.New("write KEY=VALUE, as in compiler=gcc-14")
	case !labelKey().MatchString(key):
		return errors.New("a key starts with a letter, and goes on with letters, digits and _ . -")
	case slices.ContainsFunc(l.keys(), func(other string) bool { return plainKey(other) == plainKey(key) }):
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

// rename returns key, unless a format has taken it for its own use. It then adds "label_" in front
// until the key clashes with nothing, including the other labels.
func (l *Labels) rename(key string, taken ...string) string {
	if !slices.Contains(taken, key) {
		return key
	}
	for _, other := range l.keys() {
		taken = append(taken, plainKey(other))
	}
	for slices.Contains(taken, key) {
		key = "label_" + key
	}
	return key
}
