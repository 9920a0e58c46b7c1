package sym

import (
	"math/big"
	"math/bits"
)

// Big returns a constant of the given width: n, wrapped as two's complement.
func Big(n *big.Int, width uint32) *Expr {
	if n.Sign() < 0 || n.BitLen() > int(width) {
		n = new(big.Int).And(n, BigMask(width))
	}
	if width == WordBits {
		return Word(n.Uint64())
	}
	return seal(&Expr{Op: Const, Width: width, detail: &detail{big: n}})
}

// FromBytes returns the constant whose image in memory is data.
func FromBytes(data []byte, bigEndian bool) *Expr {
	at := func(significance int) byte {
		if bigEndian {
			return data[len(data)-1-significance]
		}
		return data[significance]
	}
	if len(data) <= WordBits/8 {
		var k uint64
		for i := range data {
			k |= uint64(at(i)) << (8 * i)
		}
		return Word(k)
	}
	ordered := make([]byte, len(data))
	for i := range data {
		ordered[len(data)-1-i] = at(i)
	}
	return Big(new(big.Int).SetBytes(ordered), WidthFor(uint32(8*len(data))))
}

// Int returns the value of a constant, which the caller must not change.
func (e *Expr) Int(signed bool) *big.Int {
	switch {
	case e.isWord() && signed:
		return big.NewInt(int64(e.K))
	case e.isWord():
		return new(big.Int).SetUint64(e.K)
	case signed && e.big.Bit(int(e.Width)-1) == 1:
		return new(big.Int).Sub(e.big, new(big.Int).Lsh(big.NewInt(1), uint(e.Width)))
	}
	return e.big
}

// IsZero reports whether e is the constant 0.
func (e *Expr) IsZero() bool {
	return e.IsConst() && e.K == 0 && (e.isWord() || e.big.Sign() == 0)
}

// BigMask returns a number whose low n bits are set.
func BigMask(n uint32) *big.Int {
	one := big.NewInt(1)
	return new(big.Int).Sub(new(big.Int).Lsh(one, uint(n)), one)
}

// Mask returns a word whose low n bits are set.
func Mask(n uint32) uint64 {
	if n >= WordBits {
		return ^uint64(0)
	}
	return 1<<n - 1
}

// Signed reads the low n bits of k as a signed number.
func Signed(k uint64, n uint32) int64 {
	if n >= WordBits {
		return int64(k)
	}
	return int64(k<<(WordBits-n)) >> (WordBits - n)
}

func truth(b bool) *Expr {
	if b {
		return Word(1)
	}
	return Word(0)
}

// IsComparison reports whether op gives 0 or 1.
func (op Op) IsComparison() bool { return op >= Eq && op <= UGe }

func (op Op) isDivision() bool { return op >= Div && op <= UMod }

func (op Op) isSigned() bool {
	return op == Div || op == Mod || op == Sar || op >= Lt && op <= Ge
}

// holds tells whether a comparison is true of operands in the given order (-1, 0 or 1).
func (op Op) holds(order int) bool {
	switch op {
	case Eq:
		return order == 0
	case Ne:
		return order != 0
	case Lt, ULt:
		return order < 0
	case Le, ULe:
		return order <= 0
	case Gt, UGt:
		return order > 0
	}
	return order >= 0
}

// fold applies a binary operator to constants. A divisor must not be zero.
func fold(op Op, x, y *Expr) *Expr {
	switch {
	case op.IsComparison():
		return truth(op.holds(x.Int(op.isSigned()).Cmp(y.Int(op.isSigned()))))
	case x.isWord():
		return constant(foldWords(op, x.K, y.K), (op == Add || op == Sub) && x.address != y.address)
	}
	return Big(foldWide(op, x, y), x.Width)
}

func foldWords(op Op, a, b uint64) uint64 {
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return uint64(int64(a) / int64(b))
	case UDiv:
		return a / b
	case Mod:
		return uint64(int64(a) % int64(b))
	case UMod:
		return a % b
	case And:
		return a & b
	case Or:
		return a | b
	case Xor:
		return a ^ b
	case Shl:
		return a << b
	case Shr:
		return a >> b
	}
	return uint64(int64(a) >> b)
}

func foldWide(op Op, x, y *Expr) *big.Int {
	a, z := x.Int(op.isSigned()), new(big.Int)
	if op >= Shl {
		count := uint(min(y.K, uint64(x.Width)))
		if op == Shl {
			return z.Lsh(a, count)
		}
		return z.Rsh(a, count)
	}
	b := y.Int(op.isSigned())
	switch op {
	case Add:
		return z.Add(a, b)
	case Sub:
		return z.Sub(a, b)
	case Mul:
		return z.Mul(a, b)
	case Div, UDiv:
		return z.Quo(a, b)
	case Mod, UMod:
		return z.Rem(a, b)
	case And:
		return z.And(a, b)
	case Or:
		return z.Or(a, b)
	}
	return z.Xor(a, b)
}

func foldUnary(op Op, x *Expr) *Expr {
	z := new(big.Int)
	switch op {
	case Neg:
		z.Neg(x.Int(true))
	case Not:
		z.Not(x.Int(true))
	default:
		z.Abs(x.Int(true))
	}
	return Big(z, x.Width)
}

// Count applies LeadingZeros, TrailingZeros, OnesCount or ReverseBytes to the low n bits of a word.
func Count(op Op, x *Expr, n uint32) *Expr {
	if !x.IsConst() {
		return seal(&Expr{Op: op, Width: WordBits, K: uint64(n), X: Narrow(x, n)})
	}
	k := x.K & Mask(n)
	switch op {
	case LeadingZeros:
		return Word(uint64(int(n) - bits.Len64(k)))
	case TrailingZeros:
		return Word(uint64(min(int(n), bits.TrailingZeros64(k))))
	case OnesCount:
		return Word(uint64(bits.OnesCount64(k)))
	}
	return Word(bits.ReverseBytes64(k) >> (WordBits - n))
}
