package elfdw

import (
	"debug/elf"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// spellFloat returns the shortest decimal that reads back as the same number, or "" for an unknown format.
func (t *Type) spellFloat(n *big.Int, bits uint64) string {
	switch machine := t.entry.view.File().Machine; {
	case bits == 32:
		return strconv.FormatFloat(float64(math.Float32frombits(uint32(n.Uint64()))), 'g', -1, 32)
	case bits == 64:
		return strconv.FormatFloat(math.Float64frombits(n.Uint64()), 'g', -1, 64)
	case bits == 16 && strings.Contains(t.entry.Name(), "bf16"):
		return floatFormat{exponentBits: 8, fractionBits: 7}.spell(n)
	case bits == 16:
		return floatFormat{exponentBits: 5, fractionBits: 10}.spell(n)
	case t.isX87():
		return floatFormat{exponentBits: 15, fractionBits: 63, explicitOne: true}.spell(n)
	case bits == 128 && machine != elf.EM_PPC64 && machine != elf.EM_PPC: // there it may be a pair of doubles
		return floatFormat{exponentBits: 15, fractionBits: 112}.spell(n)
	}
	return ""
}

// spellComplex formats a complex number as "{re, im}". Each of the two parts is half bits wide.
func (t *Type) spellComplex(n *big.Int, half uint64) string {
	high, low := new(big.Int).DivMod(n, new(big.Int).Lsh(big.NewInt(1), uint(half)), new(big.Int))
	re, im := t.spellFloat(low, half), t.spellFloat(high, half)
	if re == "" || im == "" {
		return ""
	}
	if t.entry.view.bigEndian {
		re, im = im, re
	}
	return "{" + re + ", " + im + "}"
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
