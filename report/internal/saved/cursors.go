package saved

import (
	"bytes"
	"encoding/json"

	"gopkg.in/yaml.v3"
)

// yamlCursor implements [cursor] for a document that has been decoded, and so has no cycle of aliases.
type yamlCursor struct {
	node    *yaml.Node
	entered []yamlLevel
}

// yamlLevel is what is left of a list, or of the keys and values of a mapping.
type yamlLevel struct {
	rest  []*yaml.Node
	keyed bool
}

func resolved(n *yaml.Node) *yaml.Node {
	if n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

func (c *yamlCursor) kind() valueKind {
	switch n := resolved(c.node); {
	case n.Kind == yaml.SequenceNode:
		return listValue
	case n.Kind == yaml.MappingNode:
		return mappingValue
	case n.Tag == "!!null":
		return nullValue
	}
	return scalarValue
}

func (c *yamlCursor) enter() {
	c.entered = append(c.entered, yamlLevel{resolved(c.node).Content, c.kind() == mappingValue})
}

func (c *yamlCursor) next(keys Keys) (key int, ok bool) {
	level := &c.entered[len(c.entered)-1]
	if len(level.rest) == 0 {
		c.entered = c.entered[:len(c.entered)-1]
		return -1, false
	}
	first := level.rest[0]
	if !level.keyed {
		c.node, level.rest = first, level.rest[1:]
		return -1, true
	}
	c.node, level.rest = level.rest[1], level.rest[2:]
	if first.Tag == "!!merge" {
		level.merge(resolved(c.node))
	}
	return index(keys, first.Value), true
}

// merge adds the keys of a mapping, or of a list of those, after the level's own.
func (l *yamlLevel) merge(n *yaml.Node) {
	if n.Kind == yaml.MappingNode {
		l.rest = append(l.rest[:len(l.rest):len(l.rest)], n.Content...)
		return
	}
	for _, item := range n.Content {
		l.merge(resolved(item))
	}
}

func (c *yamlCursor) skip()              {}
func (c *yamlCursor) place() int         { return c.node.Line }
func (c *yamlCursor) line(place int) int { return place }

// jsonCursor implements [cursor] for text that encoding/json has accepted. Decoding that text a
// second time, for its keys, would double the cost of reading a report.
type jsonCursor struct {
	text   []byte
	offset int
}

func newJSONCursor(text []byte) *jsonCursor {
	c := &jsonCursor{text: text}
	c.skipSeparators()
	return c
}

func (c *jsonCursor) kind() valueKind {
	switch c.text[c.offset] {
	case '[':
		return listValue
	case '{':
		return mappingValue
	case 'n':
		return nullValue
	}
	return scalarValue
}

func (c *jsonCursor) enter() { c.offset++ }

// next takes the container for a list if there are no keys.
func (c *jsonCursor) next(keys Keys) (key int, ok bool) {
	c.skipSeparators()
	if b := c.text[c.offset]; b == ']' || b == '}' {
		c.offset++
		return -1, false
	}
	if keys == nil {
		return -1, true
	}
	start := c.offset
	escaped := c.skipString()
	quoted := c.text[start:c.offset]
	c.skipSeparators()
	if escaped {
		var name string
		_ = json.Unmarshal(quoted, &name) // It is known to be valid.
		return index(keys, name), true
	}
	return index(keys, quoted[1:len(quoted)-1]), true
}

func isSeparator(b byte) bool { return b <= ' ' || b == ',' || b == ':' }

func (c *jsonCursor) skipSeparators() {
	for isSeparator(c.text[c.offset]) {
		c.offset++
	}
}

// skipString reports whether the string has an escape.
func (c *jsonCursor) skipString() (escaped bool) {
	i := c.offset + 1
	for ; c.text[i] != '"'; i++ {
		if c.text[i] == '\\' {
			escaped = true
			i++
		}
	}
	c.offset = i + 1
	return escaped
}

func (c *jsonCursor) skip() {
	for depth := 0; c.offset < len(c.text); {
		switch b := c.text[c.offset]; {
		case b == '"':
			c.skipString()
			continue
		case b == '[' || b == '{':
			depth++
		case depth == 0 && (b == ']' || b == '}' || isSeparator(b)):
			return
		case b == ']' || b == '}':
			depth--
		}
		c.offset++
	}
}

func (c *jsonCursor) place() int         { return c.offset }
func (c *jsonCursor) line(place int) int { return 1 + bytes.Count(c.text[:place], []byte("\n")) }
