package saved

import (
	"bytes"
	"fmt"
	"slices"
)

// Keys says what is needed of up to 64 of a mapping's keys. Those that it does not name may be anything.
type Keys []Key

// Key says what is needed of one key. If its value is a list, no item may be null.
type Key struct {
	Name string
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
	Instead // optional, but a mapping that has it is of another sort and needs no other key
)

// index returns the position of a key, or -1.
func index[S string | []byte](keys Keys, name S) int {
	for i := range keys {
		if keys[i].Name == string(name) {
			return i
		}
	}
	return -1
}

// cursor moves forwards through parsed JSON or YAML. It is at one value, which enter or skip consumes.
type cursor interface {
	kind() valueKind
	// enter consumes the start of a list or a mapping.
	enter()
	// next moves to the next child of what was last entered, and gives the index of its key, or -1.
	// If there is none, it consumes the end.
	next(keys Keys) (key int, ok bool)
	skip()
	// place says where the value is, and line turns that into a line of the part.
	place() int
	line(place int) int
}

type valueKind uint8

const (
	scalarValue valueKind = iota
	nullValue
	listValue
	mappingValue
)

// keyChecker checks the keys of one part.
type keyChecker struct {
	cursor
	part Part
}

// checkKeys applies keys to the mapping that a part holds, or to each in its list.
func checkKeys(p Part, at cursor, keys Keys) error {
	if keys == nil {
		return nil
	}
	c := keyChecker{at, p}
	return c.check(&Key{Name: "variables", Inside: keys})
}

// check consumes the value of a key.
func (c *keyChecker) check(key *Key) error {
	switch kind := c.kind(); {
	case kind == listValue:
		return c.checkList(key)
	case kind == mappingValue && key.Inside != nil:
		return c.checkMapping(key.Inside)
	}
	c.skip()
	return nil
}

func (c *keyChecker) checkList(key *Key) error {
	c.enter()
	for {
		if _, ok := c.next(nil); !ok {
			return nil
		}
		if c.kind() == nullValue {
			return c.fail(c.place(), "an item of %q is null", key.Name)
		}
		if err := c.check(key); err != nil {
			return err
		}
	}
}

func (c *keyChecker) checkMapping(keys Keys) error {
	var valued, null uint64 // a bit for each of keys
	start := c.place()
	c.enter()
	for {
		i, ok := c.next(keys)
		switch {
		case !ok:
			return c.checkNeeds(keys, valued, null, start)
		case i < 0 || (valued|null)&(1<<i) != 0: // A key comes again where it overrides one that YAML merged in.
			c.skip()
		case c.kind() != nullValue:
			valued |= 1 << i
			if err := c.check(&keys[i]); err != nil {
				return err
			}
		case keys[i].Need == NotNull || keys[i].Need == Required:
			return c.fail(c.place(), isNull, keys[i].Name)
		default:
			null |= 1 << i
			c.skip()
		}
	}
}

const isNull = "%q is null, and needs a value"

// checkNeeds looks for a required key that has no value, in the mapping at a place.
func (c *keyChecker) checkNeeds(keys Keys, valued, null uint64, place int) error {
	has := func(name string) bool { return valued&(1<<index(keys, name)) != 0 }
	for i := range keys {
		key := &keys[i]
		switch {
		case valued&(1<<i) != 0, key.Need != Required && (key.With == "" || !has(key.With)):
		case slices.ContainsFunc(keys, func(other Key) bool { return other.Need == Instead && has(other.Name) }):
			return nil
		case null&(1<<i) != 0:
			return c.fail(place, isNull, key.Name)
		default:
			return c.fail(place, "the key %q is missing", key.Name)
		}
	}
	return nil
}

func (c *keyChecker) fail(place int, format, key string) error {
	line := c.line(place)
	err := fmt.Errorf("line %d: %s", c.part.Line+line-1, fmt.Sprintf(format, key))
	// YAML that ends after a key parses, and gives that key a null.
	if c.part.last && line >= bytes.Count(c.part.text, []byte("\n")) {
		return fmt.Errorf("%w (%w)", ErrCutOff, err)
	}
	return err
}
