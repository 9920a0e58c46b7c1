package report

import (
	"fmt"
	"math/bits"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/dwloc/dwloc/loclist"
)

// Address is a PC or an offset. It is hexadecimal in YAML, and a string in JSON, whose numbers
// cannot hold a kernel's addresses.
type Address uint64

// Span is a half-open range of PCs.
type Span [2]Address

// IsZero lets yaml.v3 leave an empty span out.
func (s Span) IsZero() bool { return s == Span{} }

func spanOf(r loclist.Range) Span { return Span{Address(r.Start), Address(r.End)} }

// String returns the address as in "0x1140".
func (a Address) String() string { return string(a.appendTo(nil)) }

func (a Address) appendTo(b []byte) []byte {
	// A report is largely addresses, and strconv takes three times as long over each.
	digits := max(1, (bits.Len64(uint64(a))+3)/4)
	b = append(b, "0x0000000000000000"...)
	b = b[:len(b)-16+digits]
	for i := len(b) - 1; a != 0; i-- {
		b[i] = "0123456789abcdef"[a%16]
		a /= 16
	}
	return b
}

// MarshalText implements [encoding.TextMarshaler].
func (a Address) MarshalText() ([]byte, error) { return a.appendTo(nil), nil }

// UnmarshalJSON reads a string or a number, in hexadecimal or decimal.
func (a *Address) UnmarshalJSON(data []byte) error { return a.parse(strings.Trim(string(data), `"`)) }

// MarshalYAML implements [yaml.Marshaler].
func (a Address) MarshalYAML() (any, error) {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!int", Value: a.String()}, nil
}

// UnmarshalYAML reads a string or a number, in hexadecimal or decimal.
func (a *Address) UnmarshalYAML(node *yaml.Node) error { return a.parse(node.Value) }

func (a *Address) parse(text string) error {
	n, err := strconv.ParseUint(text, 0, 64)
	if err != nil {
		return fmt.Errorf("%q is not an address", text)
	}
	*a = Address(n)
	return nil
}
