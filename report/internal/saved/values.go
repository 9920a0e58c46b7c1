package saved

import (
	"bytes"
	"encoding/json"

	"gopkg.in/yaml.v3"
)

// yamlValue implements [value].
type yamlValue struct{ *yaml.Node }

func (v yamlValue) target() *yaml.Node {
	if v.Kind == yaml.AliasNode {
		return v.Alias
	}
	return v.Node
}

func (v yamlValue) kind() valueKind {
	switch n := v.target(); {
	case n.Kind == yaml.SequenceNode:
		return listValue
	case n.Kind == yaml.MappingNode:
		return mappingValue
	case n.Tag == "!!null":
		return nullValue
	}
	return scalarValue
}

func (v yamlValue) appendChildren(children []child[yamlValue]) []child[yamlValue] {
	n := v.target()
	if n.Kind == yaml.SequenceNode {
		for _, item := range n.Content {
			children = append(children, child[yamlValue]{value: yamlValue{item}})
		}
		return children
	}
	var merged []child[yamlValue] // The mapping's own keys come first, as they override these.
	for i := 0; i+1 < len(n.Content); i += 2 {
		key, value := n.Content[i], yamlValue{n.Content[i+1]}
		switch {
		case key.Tag != "!!merge":
			children = append(children, child[yamlValue]{key.Value, value})
		case value.kind() == listValue:
			merged = value.appendChildren(merged)
		default:
			merged = append(merged, child[yamlValue]{value: value})
		}
	}
	for _, m := range merged {
		children = m.value.appendChildren(children)
	}
	return children
}

func (v yamlValue) line() int { return v.Line }

// jsonValue implements [value] for text that encoding/json has accepted. Decoding that text a second
// time, for its keys, would double the cost of reading a report.
type jsonValue struct {
	text  []byte
	start int
}

func (v jsonValue) kind() valueKind {
	switch v.text[v.start] {
	case '[':
		return listValue
	case '{':
		return mappingValue
	case 'n':
		return nullValue
	}
	return scalarValue
}

func (v jsonValue) appendChildren(children []child[jsonValue]) []child[jsonValue] {
	keyed := v.kind() == mappingValue
	next := v.from(v.start + 1)
	for c := v.text[next.start]; c != ']' && c != '}'; c = v.text[next.start] {
		var key string
		if keyed {
			end := next.end()
			key = unquoted(v.text[next.start:end])
			next = v.from(end)
		}
		children = append(children, child[jsonValue]{key, next})
		next = v.from(next.end())
	}
	return children
}

func unquoted(quoted []byte) string {
	if bytes.IndexByte(quoted, '\\') < 0 {
		return string(quoted[1 : len(quoted)-1])
	}
	var s string
	_ = json.Unmarshal(quoted, &s) // It is known to be valid.
	return s
}

// from returns the value or the closing bracket that comes first at or after an offset.
func (v jsonValue) from(offset int) jsonValue {
	for isSeparator(v.text[offset]) {
		offset++
	}
	return jsonValue{v.text, offset}
}

func isSeparator(c byte) bool { return c <= ' ' || c == ',' || c == ':' }

// end returns the offset after a value that lies inside a list or a mapping.
func (v jsonValue) end() int {
	depth := 0
	for i := v.start; ; i++ {
		switch c := v.text[i]; {
		case c == '"':
			i = closingQuote(v.text, i)
		case c == '[' || c == '{':
			depth++
		case depth == 0 && (c == ']' || c == '}' || isSeparator(c)):
			return i
		case c == ']' || c == '}':
			depth--
		}
	}
}

func closingQuote(text []byte, opening int) int {
	i := opening + 1
	for ; text[i] != '"'; i++ {
		if text[i] == '\\' {
			i++
		}
	}
	return i
}

func (v jsonValue) line() int { return 1 + bytes.Count(v.text[:v.start], []byte("\n")) }
