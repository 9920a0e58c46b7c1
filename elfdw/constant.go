package elfdw

import (
	"bytes"
	"debug/dwarf"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// DW_ATE_* codes.
const (
	encodingAddress      = 0x01
	encodingBoolean      = 0x02
	encodingComplex      = 0x03
	encodingFloat        = 0x04
	encodingSigned       = 0x05
	encodingSignedChar   = 0x06
	encodingUnsigned     = 0x07
	encodingUnsignedChar = 0x08
	encodingUTF          = 0x10
	encodingUCS          = 0x11
	encodingASCII        = 0x12
)

// maxSpelledValues is the most scalars that [Type.Spell] writes. A larger constant gets no text.
const maxSpelledValues = 32

// Spell formats a constant as the source would: "-1", "1.5", "true", an enumerator, a string, or
// "{1, 2}" for several members. The constant fills the bits from start to end of an object of this
// type, and image holds it as a number in the target's byte order. Part of a floating-point
// number, and a base type whose format is unknown, are given as bytes in memory order: "{00 f8 3f}".
// Spell returns "" if the bits hold some other part of a scalar.
func (t *Type) Spell(start, end uint64, image []byte) string {
	if t == nil || !t.sized || start >= end || end > t.bits || uint64(len(image)) != (end-start+7)/8 {
		return ""
	}
	s := speller{start: start, end: end, image: image, bigEndian: t.entry.view.bigEndian, stepsLeft: 8 * maxSpelledValues}
	added := s.add(t, 0, t.bits)
	if !added || len(s.values) == 0 || len(s.values) > maxSpelledValues {
		return ""
	}
	if len(s.values) == 1 {
		return s.values[0]
	}
	return "{" + strings.Join(s.values, ", ") + "}"
}

// speller walks a type and formats each scalar that a constant covers. Bit positions count from
// the start of the whole object.
type speller struct {
	start, end uint64 // the bits that image holds
	image      []byte
	bigEndian  bool
	values     []string // the scalars formatted so far
	stepsLeft  int      // bounds the walk of a huge or deeply nested type
}

// add formats the constant's share of the member or element of type t that lies from start to end.
// It reports whether it could.
func (s *speller) add(t *Type, start, end uint64) bool {
	s.stepsLeft--
	if s.stepsLeft < 0 || t.underlying() == nil || !t.under.sized {
		return false
	}
	t = t.under
	from, to := max(s.start, start)-start, min(s.end, end)-start
	switch {
	case t.tag() == dwarf.TagStringType:
		return s.addText(start+from, start+to)
	case t.array != nil && t.array.stride > 0:
		return s.addElements(t.array, start, from, min(to, t.array.count*t.array.stride))
	case len(t.laidOut().members) > 0:
		return s.addMembers(t, start, from, to)
	case t.tag() == dwarf.TagBaseType && !t.isIntegral():
		return s.addReal(t, start, from, to)
	case t.DataBits(from, to) == 0:
		return true
	case from > 0 || start+to < end && t.DataBits(to, t.bits) > 0:
		return false
	}
	value := t.spellScalar(s.number(start, start+to), to)
	s.values = append(s.values, value)
	return value != ""
}

// addReal formats the bits from..to of a base type that is no integer, and lies at start. Each half
// of a complex number is a value of its own.
func (s *speller) addReal(t *Type, start, from, to uint64) bool {
	size := t.bits
	if t.encoding() == encodingComplex {
		size = max(size/2, 1)
	}
	for at := from - from%size; at < to; at += size {
		first := max(at, from)
		end := min(at+size, to)
		if t.DataBits(first, end) == 0 && s.number(start+first, start+end).Sign() == 0 {
			continue // the padding of an x87 number
		}
		var value string
		if first == at {
			value = t.spellFloat(s.number(start+first, start+end), end-first, size)
		}
		if value == "" {
			value = s.bytes(start+first, start+end)
		}
		if value == "" {
			return false
		}
		s.values = append(s.values, value)
	}
	return true
}

// bytes formats the bits from start to end of the object, or returns "" unless they are a few whole bytes.
func (s *speller) bytes(start, end uint64) string {
	if (start|end|s.start|s.end)%8 != 0 || end-start > 8*maxSpelledValues {
		return ""
	}
	return fmt.Sprintf("{% x}", s.image[(start-s.start)/8:(end-s.start)/8])
}

// addMembers formats the bits from..to of the structure or union that lies at start. Of a union it
// takes the first member that has data there.
func (s *speller) addMembers(t *Type, start, from, to uint64) bool {
	var reached uint64
	for m := range t.membersIn(from, to) {
		if m.start < reached && t.tag() == dwarf.TagUnionType {
			continue
		}
		if m.start < reached && m.name != "" {
			return false // variants overlap, and which one holds is unknown
		}
		if added := s.add(m.typ, start+m.start, start+m.end); !added {
			return false
		}
		if m.typ.DataBits(0, m.end-m.start) > 0 {
			reached = m.end
		}
	}
	return true
}

// addElements formats the bits from..to of the array that lies at start: as a string if they are
// text, and otherwise element by element.
func (s *speller) addElements(a *array, start, from, to uint64) bool {
	element := a.element.underlying()
	severalChars := element.tag() == dwarf.TagBaseType && a.stride == 8 && to > from+8 &&
		(element.encoding() == encodingSignedChar || element.encoding() == encodingUnsignedChar)
	if severalChars {
		if added := s.addText(start+from, start+to); added {
			return true
		}
	}
	for at := from - from%a.stride; at < to; at += a.stride {
		if added := s.add(a.element, start+at, start+at+a.stride); !added {
			return false
		}
	}
	return true
}

// addText formats bits as a quoted string. It reports false unless they are whole bytes of UTF-8 text.
func (s *speller) addText(start, end uint64) bool {
	if (start|end|s.start|s.end)%8 != 0 {
		return false
	}
	text := bytes.TrimRight(s.image[(start-s.start)/8:(end-s.start)/8], "\x00")
	if !utf8.Valid(text) || bytes.ContainsFunc(text, func(r rune) bool { return r < '\a' }) {
		return false
	}
	s.values = append(s.values, strconv.Quote(string(text)))
	return true
}

// number extracts the bits from start to end of the object from the image, as an unsigned number.
func (s *speller) number(start, end uint64) *big.Int {
	image, shift := s.image, s.end-end
	if !s.bigEndian {
		shift = start - s.start
		image = slices.Clone(image)
		slices.Reverse(image)
	}
	n := new(big.Int).SetBytes(image)
	if start == s.start && end == s.end {
		return n
	}
	n.Rsh(n, uint(shift))
	width := uint(end - start)
	excess := new(big.Int).Rsh(n, width)
	excess.Lsh(excess, width)
	return n.Sub(n, excess)
}

// encoding returns the type's DW_AT_encoding, or 0 if it has none.
func (t *Type) encoding() uint64 {
	if t == nil {
		return 0
	}
	return t.entry.attr(dwarf.AttrEncoding).number
}

var integralEncodings = []uint64{
	encodingAddress, encodingBoolean, encodingSigned, encodingSignedChar, encodingUnsigned, encodingUnsignedChar,
	encodingUTF, encodingUCS, encodingASCII,
}

// isIntegral reports whether the bits of a base type are a whole number. One with no encoding is taken for that.
func (t *Type) isIntegral() bool {
	encoding := t.encoding()
	return encoding == 0 || slices.Contains(integralEncodings, encoding)
}

// spellScalar formats n, which is bits wide, as a value of the type. It returns "" for an unknown encoding.
func (t *Type) spellScalar(n *big.Int, bits uint64) string {
	encoding := t.encoding()
	if t.tag() == dwarf.TagEnumerationType {
		if name := t.enumerator(n, bits); name != "" {
			return name
		}
		if encoding == 0 {
			encoding = t.entry.Type().underlying().encoding()
		}
	}
	switch {
	case t.isPointer() || encoding == encodingAddress:
		if n.Sign() == 0 {
			return "0"
		}
		return "0x" + n.Text(16)
	case encoding == encodingBoolean && n.BitLen() <= 1:
		return strconv.FormatBool(n.Sign() != 0)
	case encoding == encodingSigned || encoding == encodingSignedChar:
		if n.Bit(int(bits)-1) == 1 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(bits)))
		}
		return n.String()
	case slices.Contains(integralEncodings, encoding):
		return n.String()
	}
	return ""
}

// enumerator returns the name of the first enumerator whose value is n, or "".
func (t *Type) enumerator(n *big.Int, bits uint64) string {
	if bits > 64 {
		return ""
	}
	if t.enumerators == nil {
		t.enumerators = map[uint64]Entry{}
		for child := range t.entry.children() {
			if v := child.attr(dwarf.AttrConstValue); v.isConstant() && !t.enumerators[v.number].ok() {
				t.enumerators[v.number] = child
			}
		}
	}
	if match := t.enumerators[n.Uint64()]; match.ok() {
		return match.Name()
	}
	signExtended := n.Uint64() | math.MaxUint64<<bits
	if negative := t.enumerators[signExtended]; negative.attr(dwarf.AttrConstValue).isSigned() {
		return negative.Name()
	}
	return ""
}
