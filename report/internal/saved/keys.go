package saved

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// Keys says what is needed of a mapping's keys. Those that it does not name may be anything.
type Keys map[string]Key

// Key says what is needed of one key. If its value is a list, no item may be null.
type Key struct {
	Need Need
	// With names another of the same [Keys]. This one is required where that one has a value.
	With string
	// Inside applies to the value, or to each item if that is a list.
	Inside Keys
}

// Need says whether a key must have a value.
type Need uint8

// The needs.
const (
	Optional Need = iota // null stands for a missing key
	NotNull              // it may be missing
	Required
)

// Choice picks the [Keys] for a mapping at the top of a part, given a test for its keys.
type Choice func(has func(key string) bool) Keys

// value is a parsed JSON or YAML value, as far as a check of its keys needs it.
type value[V any] interface {
	kind() valueKind
	// appendChildren appends the items of a list, or the values of a mapping with their keys.
	appendChildren([]child[V]) []child[V]
	// line counts from 1 in the part.
	line() int
}

type child[V any] struct {
	key   string
	value V
}

type valueKind uint8

const (
	scalarValue valueKind = iota
	nullValue
	listValue
	mappingValue
)

func checkKeys[V value[V]](p Part, top V, choose Choice) error {
	if choose == nil {
		return nil
	}
	c := keyChecker[V]{part: p, choose: choose}
	return c.check(top, "", nil)
}

// keyChecker checks the values of one part.
type keyChecker[V value[V]] struct {
	part   Part
	choose Choice
	stack  []child[V] // the children of the values that are being checked
}

// check applies keys to a value, whose own key is name. At the top of the part, name is "".
func (c *keyChecker[V]) check(v V, name string, keys Keys) error {
	kind := v.kind()
	if kind != listValue && (kind != mappingValue || keys == nil && name != "") {
		return nil
	}
	start := len(c.stack)
	c.stack = v.appendChildren(c.stack)
	children := c.stack[start:]
	defer func() { c.stack = c.stack[:start] }()
	if kind == mappingValue {
		return c.checkMapping(v, children, name, keys)
	}
	for _, item := range children {
		if item.value.kind() == nullValue {
			return c.fail(item.value, "an item of %q is null", cmp.Or(name, "variables"))
		}
		if err := c.check(item.value, name, keys); err != nil {
			return err
		}
	}
	return nil
}

func (c *keyChecker[V]) checkMapping(v V, children []child[V], name string, keys Keys) error {
	find := func(key string) int { return slices.IndexFunc(children, func(c child[V]) bool { return c.key == key }) }
	has := func(key string) bool {
		i := find(key)
		return i >= 0 && children[i].value.kind() != nullValue
	}
	if name == "" {
		keys = c.choose(func(key string) bool { return find(key) >= 0 })
	}
	lacks := func(key string) bool {
		k := keys[key]
		needed := k.Need == Required || k.With != "" && has(k.With) || k.Need == NotNull && find(key) >= 0
		return needed && !has(key)
	}
	for key := range keys {
		if !lacks(key) {
			continue
		}
		sorted := slices.Sorted(maps.Keys(keys)) // so that the message is the same on every run
		key = sorted[slices.IndexFunc(sorted, lacks)]
		if i := find(key); i >= 0 {
			return c.fail(children[i].value, "%q is null, and needs a value", key)
		}
		return c.fail(v, "the key %q is missing", key)
	}
	for _, child := range children {
		if k, named := keys[child.key]; named {
			if err := c.check(child.value, child.key, k.Inside); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *keyChecker[V]) fail(at V, format, key string) error {
	err := fmt.Errorf("line %d: %s", c.part.Line+at.line()-1, fmt.Sprintf(format, key))
	// YAML that ends after a key parses, and gives that key a null.
	if c.part.last && at.line() >= bytes.Count(c.part.text, []byte("\n")) {
		return fmt.Errorf("%w (%w)", ErrCutOff, err)
	}
	return err
}
