package elfdw

import (
	"debug/elf"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// x87Bits is the part of an x87 number that is not padding.
const x87Bits = 80

// The formats that strconv does not know.
var (
	bfloat16    = floatFormat{exponentBits: 8, fractionBits: 7}
	ieeeHalf    = floatFormat{exponentBits: 5, fractionBits: 10}
	ieeeQuad    = floatFormat{exponentBits: 15, fractionBits: 112}
	x87Extended = floatFormat{exponentBits: 15, fractionBits: 63, explicitOne: true}
)

// spellFloat returns the shortest decimal that reads back as the same number, or "" if the format
// is unknown or bits are missing. n holds the first bits of a number that takes size bits: a value
// of the type, or one half of a complex one.
func (t *Type) spellFloat(n *big.Int, bits, size uint64) string {
	machine, name := t.entry.view.File().Machine, t.entry.Name()
	saysQuad := containsAny(name, "128", "kind=16")
	switch encoding := t.encoding(); {
	case encoding != encodingFloat && encoding != encodingComplex:
	case isX86(machine) && size >= x87Bits && size <= 128 && !saysQuad:
		return spellWideX86(n, bits)
	case bits != size:
	case bits == 32:
		return strconv.FormatFloat(float64(math.Float32frombits(uint32(n.Uint64()))), 'g', -1, 32)
	case bits == 64:
		return strconv.FormatFloat(math.Float64frombits(n.Uint64()), 'g', -1, 64)
	case bits == 16 && containsAny(name, "bf16", "bfloat"):
		return bfloat16.spell(n)
	case bits == 16:
		return ieeeHalf.spell(n)
	case bits == 128 && (machine == elf.EM_PPC64 || machine == elf.EM_PPC) && !containsAny(name, "loat128", "ieee128"):
		// It may be a pair of doubles.
	case bits == 128:
		return ieeeQuad.spell(n)
	}
	return ""
}

// spellWideX86 formats a number that is the x87's or IEEE quad. Neither the type nor an object file
// need say which: long double is quad on Android, and clang calls every complex type "complex". The
// value does, since compilers zero the x87's padding, where quad has its sign and exponent.
func spellWideX86(n *big.Int, bits uint64) string {
	const leadingOne = 63
	hasExponent := new(big.Int).Rsh(n, leadingOne+1).Uint64()&0x7fff != 0
	switch {
	case bits == 128 && n.BitLen() > x87Bits:
		return ieeeQuad.spell(n)
	case bits >= x87Bits && n.BitLen() <= x87Bits && hasExponent == (n.Bit(leadingOne) == 1):
		return x87Extended.spell(n)
	}
	return ""
}

// isX87 reports whether the type is the x87's 80-bit float, or a complex pair of them. It goes by
// the name, since DWARF gives that format the same size and encoding as the 128-bit one.
func (t *Type) isX87() bool {
	if !isX86(t.entry.view.File().Machine) || t.bits < 96 || t.encoding() != encodingFloat && t.encoding() != encodingComplex {
		return false
	}
	name := t.entry.Name()
	if strings.Contains(name, "long double") {
		size := t.bits
		if t.encoding() == encodingComplex {
			size /= 2
		}
		return size >= 96 && !t.entry.view.hasQuadLongDouble()
	}
	return containsAny(name, "_Float64x", "__float80", "kind=10")
}

// hasQuadLongDouble reports whether an x86 unit shows that its long double is IEEE quad.
func (u *Unit) hasQuadLongDouble() bool {
	note, _ := u.File().object.Section(".note.android.ident").Bytes() // A damaged note shows nothing.
	return len(note) > 0 || strings.Contains(u.Producer, "-mlong-double-128")
}

func isX86(machine elf.Machine) bool { return machine == elf.EM_X86_64 || machine == elf.EM_386 }

func containsAny(name string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(name, part) })
}

// floatFormat is a binary format of IEEE 754, or the x87's, which stores the leading one.
type floatFormat struct {
	exponentBits, fractionBits int
	explicitOne                bool
}

// spell formats the number whose bit pattern is n.
func (f floatFormat) spell(n *big.Int) string {
	mantissa := new(big.Int)
	for i := range f.fractionBits {
		mantissa.SetBit(mantissa, i, n.Bit(i))
	}
	exponentStart := f.fractionBits
	if f.explicitOne {
		exponentStart++
	}
	exponent := 0
	for i := range f.exponentBits {
		exponent |= int(n.Bit(exponentStart+i)) << i
	}
	x := new(big.Float).SetPrec(uint(f.fractionBits + 1))
	switch highest := 1<<f.exponentBits - 1; {
	case exponent == highest && mantissa.Sign() != 0:
		return "NaN"
	case exponent == highest:
		x.SetInf(false)
	default:
		if exponent != 0 {
			mantissa.SetBit(mantissa, f.fractionBits, 1)
		}
		bias := highest / 2
		x.SetInt(mantissa)
		x.SetMantExp(x, max(exponent, 1)-bias-f.fractionBits)
	}
	if n.Bit(exponentStart+f.exponentBits) == 1 {
		x.Neg(x)
	}
	return x.Text('g', -1)
}
