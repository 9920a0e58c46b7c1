package sym

import (
	"math/big"
	"math/bits"
)

// maxNarrowSize keeps the cost of dropping masks small beside that of building the value.
const maxNarrowSize = 200

// IsBoolean reports whether the word e is always 0 or 1.
func (e *Expr) IsBoolean() bool { return e.zeros|1 == ^uint64(0) }

func (e *Expr) nonNegative() bool { return e.zeros&signBit != 0 }

// length is the number of low bits that may be set.
func (e *Expr) length() uint32 { return uint32(bits.Len64(^e.zeros)) }

// knownZeros returns a mask of the bits of a word that are zero whatever its leaves hold.
func knownZeros(e *Expr) uint64 {
	switch e.Op {
	case Const:
		return ^e.K
	case Load, ReverseBytes:
		return ^Mask(uint32(e.K))
	case LeadingZeros, TrailingZeros, OnesCount:
		return ^Mask(uint32(bits.Len64(e.K)))
	case Entry:
		return e.X.zeros
	case And:
		return e.X.zeros | e.Y.zeros
	case Or, Xor:
		return e.X.zeros & e.Y.zeros
	case Select:
		return e.Y.zeros & e.Z.zeros
	case Add:
		return ^Mask(max(e.X.length(), e.Y.length()) + 1)
	case Mul:
		return ^Mask(e.X.length() + e.Y.length())
	case UDiv, UMod, Div, Mod:
		if !e.Op.isSigned() || e.X.nonNegative() && e.Y.nonNegative() {
			return ^Mask(e.X.length())
		}
	case Shl:
		if e.Y.IsConst() {
			return ^(^e.X.zeros << e.Y.K)
		}
	case Shr:
		if e.Y.IsConst() {
			return ^(^e.X.zeros >> e.Y.K)
		}
		return ^Mask(e.X.length())
	case Real, Convert:
		if e.to.Class != Int {
			return ^Mask(e.to.Bits)
		}
	}
	if e.Op.IsComparison() {
		return ^uint64(1)
	}
	return 0
}

// signedLength is a number of bits that holds the word e as a signed number.
func (e *Expr) signedLength() uint32 {
	switch {
	case e.nonNegative():
		return e.length() + 1
	case e.IsConst():
		return uint32(bits.Len64(^e.K)) + 1
	case e.Op == SignExtend:
		return uint32(e.K)
	case e.Op == Convert && e.to.Class == Int:
		return e.to.Bits
	case e.size > maxNarrowSize:
	case e.Op == Select:
		return max(e.Y.signedLength(), e.Z.signedLength())
	case e.Op == Sar || e.Op == Mod:
		return e.X.signedLength()
	}
	return WordBits
}

// Extend keeps the low n bits of e, and fills the rest of its width with zeros or with the sign.
func Extend(e *Expr, n uint32, signed bool) *Expr {
	switch {
	case n >= e.Width:
		return e
	case !e.isWord():
		return extendWide(e, n, signed)
	case !signed && e.length() <= n, signed && e.signedLength() <= n:
		return e
	case !signed:
		return Binary(And, e, Word(Mask(n)))
	}
	e = Narrow(e, n)
	if e.IsConst() {
		return Word(uint64(Signed(e.K, n)))
	}
	if e.signedLength() <= n {
		return e
	}
	return seal(&Expr{Op: SignExtend, Width: WordBits, K: uint64(n), X: e})
}

func extendWide(e *Expr, n uint32, signed bool) *Expr {
	switch {
	case n <= WordBits:
		return Resize(Extend(Resize(e, WordBits, false), n, signed), e.Width, signed)
	case !signed && (e.Op == Load && uint32(e.K) <= n || e.isReal() && e.to.Bits <= n):
		return e
	case !signed:
		return Binary(And, e, Big(BigMask(n), e.Width))
	}
	count := Word(uint64(e.Width - n))
	return Binary(Sar, Binary(Shl, e, count), count)
}

// Resize changes the width of e, dropping high bits, or adding zeros or copies of the sign.
func Resize(e *Expr, width uint32, signed bool) *Expr {
	switch {
	case width == e.Width:
		return e
	case e.IsConst():
		return Big(new(big.Int).Set(e.Int(signed)), width)
	case width > e.Width && signed && !e.nonNegative():
		return seal(&Expr{Op: WidenSigned, Width: width, X: e})
	case width > e.Width:
		return seal(&Expr{Op: Widen, Width: width, X: e})
	case e.Op == Widen || e.Op == WidenSigned:
		return Resize(e.X, width, e.Op == WidenSigned)
	case e.Op == Register:
		return RegisterValue(uint32(e.K), width)
	case e.Op.keepsLowBits() && e.Y != nil && e.size <= maxNarrowSize:
		return Binary(e.Op, Resize(e.X, width, false), Resize(e.Y, width, false))
	}
	return seal(&Expr{Op: Truncate, Width: width, X: e})
}

// keepsLowBits reports whether the low bits of op's result depend only on those of its operands.
func (op Op) keepsLowBits() bool {
	return op == Neg || op == Not || op >= Add && op <= Mul || op >= And && op <= Xor
}

// Narrow returns a value with the same low n bits as e, without the steps that affect only the others.
func Narrow(e *Expr, n uint32) *Expr {
	if n <= WordBits && !e.isWord() && !e.isReal() {
		e = Resize(e, WordBits, false)
	}
	if n == 0 || n >= WordBits || e.X == nil || !e.isWord() {
		return e
	}
	if k, ok := e.constOperand(And); ok && ^k&Mask(n) == 0 || e.Op == SignExtend && uint32(e.K) >= n {
		return Narrow(e.X, n)
	}
	switch {
	case e.size > maxNarrowSize:
	case e.Op == Neg || e.Op == Not:
		return rebuild(e, Narrow(e.X, n), nil, nil)
	case e.Op >= Add && e.Op <= Mul:
		return rebuild(e, narrowNumber(e.X, n), narrowNumber(e.Y, n), nil)
	case e.Op.keepsLowBits():
		return rebuild(e, Narrow(e.X, n), Narrow(e.Y, n), nil)
	case e.Op == Select:
		return rebuild(e, e.X, Narrow(e.Y, n), Narrow(e.Z, n))
	case e.Op == Shl:
		return rebuild(e, Narrow(e.X, n), e.Y, nil)
	case (e.Op == Shr || e.Op == Sar) && e.Y.IsConst() && e.Y.K+uint64(n) <= WordBits:
		if x := Narrow(e.X, n+uint32(e.Y.K)); x != e.X {
			return Binary(Shr, x, e.Y)
		}
	}
	return e
}

// narrowNumber is Narrow that also turns a constant such as 0xffffffff into -1.
func narrowNumber(e *Expr, n uint32) *Expr {
	if e.IsConst() && n >= 8 && !e.address && uint64(Signed(e.K, n)) != e.K {
		return Word(uint64(Signed(e.K, n)))
	}
	return Narrow(e, n)
}

// Extract returns n bits of e, starting at bit low, extended with zeros.
func Extract(e *Expr, low uint64, n uint32) *Expr {
	return Extend(Resize(Binary(Shr, e, Word(low)), WidthFor(n), false), n, false)
}
