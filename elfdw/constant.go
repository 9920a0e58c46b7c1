package elfdw

import (
	"bytes"
	"debug/dwarf"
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
)

// maxSpelledValues is the number of scalars in a constant beyond which it is not spelled by its type.
const maxSpelledValues = 32

// Spell writes the value that the bits from start to end have, as the source would: "-1", "1.5",
// "true", an enumerator, a string, or "{1, 2}" for several members. The image holds those bits as a
// number in the target's byte order. It returns "" if they are not whole scalars of a known format.
func (t *Type) Spell(start, end uint64, image []byte) string {
	if t == nil || !t.sized || start >= end || end > t.bits || uint64(len(image)) != (end-start+7)/8 {
		return ""
	}
	s := speller{start: start, end: end, image: image, bigEndian: t.entry.view.bigEndian, steps: 8 * maxSpelledValues}
	if !s.add(t, 0, t.bits) || len(s.values) == 0 || len(s.values) > maxSpelledValues {
		return ""
	}
	if len(s.values) == 1 {
		return s.values[0]
	}
	return "{" + strings.Join(s.values, ", ") + "}"
}

type speller struct {
	start, end uint64
	image      []byte
	bigEndian  bool
	values     []string
	steps      int
}

// add spells what the constant holds of a part of the object, and reports whether it could.
func (s *speller) add(t *Type, start, end uint64) bool {
	if s.steps--; s.steps < 0 || t.underlying() == nil || !t.under.sized {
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
		var reached uint64
		for m := range t.membersIn(from, to) {
			if m.start < reached && t.tag() == dwarf.TagUnionType {
				continue
			}
			if m.start < reached && m.name != "" || !s.add(m.typ, start+m.start, start+m.end) {
				return false
			}
			if m.typ.DataBits(0, m.end-m.start) > 0 {
				reached = m.end
			}
		}
		return true
	case t.DataBits(from, to) == 0:
		return true
	case from > 0 || start+to < end && t.DataBits(to, t.bits) > 0:
		return false
	}
	value := t.spellScalar(s.number(start, start+to), to)
	s.values = append(s.values, value)
	return value != ""
}

func (s *speller) addElements(a *array, start, from, to uint64) bool {
	if element := a.element.underlying(); element.tag() == dwarf.TagBaseType && a.stride == 8 && to > from+8 &&
		(element.encoding() == encodingSignedChar || element.encoding() == encodingUnsignedChar) && s.addText(start+from, start+to) {
		return true
	}
	for at := from - from%a.stride; at < to; at += a.stride {
		if !s.add(a.element, start+at, start+at+a.stride) {
			return false
		}
	}
	return true
}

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

// number returns some bits of the object.
func (s *speller) number(start, end uint64) *big.Int {
	image, shift := s.image, s.end-end
	if !s.bigEndian {
		image, shift = slices.Clone(image), start-s.start
		slices.Reverse(image)
	}
	n := new(big.Int).SetBytes(image)
	if start == s.start && end == s.end {
		return n
	}
	n.Rsh(n, uint(shift))
	return n.Sub(n, new(big.Int).Lsh(new(big.Int).Rsh(n, uint(end-start)), uint(end-start)))
}

func (t *Type) encoding() uint64 {
	if t == nil {
		return 0
	}
	return t.entry.attr(dwarf.AttrEncoding).number
}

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
	case encoding == encodingFloat:
		return t.spellFloat(n, bits)
	case encoding == encodingComplex && bits == t.bits && !t.isX87():
		return t.spellComplex(n, bits/2)
	case encoding == encodingSigned || encoding == encodingSignedChar:
		if n.Bit(int(bits)-1) == 1 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(bits)))
		}
		return n.String()
	case encoding == encodingUnsigned || encoding == encodingUnsignedChar || encoding == encodingUTF || encoding == encodingBoolean:
		return n.String()
	}
	return ""
}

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
	if negative := t.enumerators[n.Uint64()|math.MaxUint64<<bits]; negative.attr(dwarf.AttrConstValue).isSigned() {
		return negative.Name()
	}
	return ""
}
