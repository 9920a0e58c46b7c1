package report

import (
	"encoding/binary"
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

// appendTo converts eight digits at a time. A report is largely addresses, and strconv takes five times as long.
func (a Address) appendTo(b []byte) []byte {
	if high := a >> 32; high != 0 {
		return binary.BigEndian.AppendUint64(high.appendTo(b), hexDigits(uint32(a)))
	}
	zeros := uint(bits.LeadingZeros32(uint32(a)|1) / 4)
	b = binary.BigEndian.AppendUint64(append(b, "0x"...), hexDigits(uint32(a))<<(8*zeros%64))
	return b[:len(b)-int(zeros)]
}

// hexDigits returns a number with the character for one hexadecimal digit of n in each byte.
func hexDigits(n uint32) uint64 {
	const eachByte = 0x0101010101010101
	digits := uint64(n)
	digits = (digits | digits<<16) & 0x0000ffff0000ffff
	digits = (digits | digits<<8) & 0x00ff00ff00ff00ff
	digits = (digits | digits<<4) & 0x0f0f0f0f0f0f0f0f
	isLetter := (digits + 6*eachByte) >> 4 & eachByte // 10 and above carry into the fifth bit
	return digits + '0'*eachByte + ('a'-'0'-10)*isLetter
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
