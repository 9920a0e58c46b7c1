package sym

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
)

// Class says how the bits of a value are to be read.
type Class uint8

// The classes. Only Float of 32 or 64 bits is folded; the others stay symbolic.
const (
	Generic Class = iota // DWARF's address-sized integer, whose signedness depends on the operation
	Int
	Uint
	Float
	Decimal
	Complex
	Opaque // a base type that could not be looked up
)

// Type is the type of an entry on the DWARF stack.
type Type struct {
	Class  Class
	Bits   uint32
	Offset uint64 // of an Opaque type's entry
}

// IsInteger reports whether integer operators apply to t.
func (t Type) IsInteger() bool { return t.Class <= Uint }

// String returns a name such as u32 or f64.
func (t Type) String() string {
	switch t.Class {
	case Generic:
		return "generic"
	case Opaque:
		return fmt.Sprintf("type%#x", t.Offset)
	}
	return sized(" sufdc"[t.Class:t.Class+1], uint64(t.Bits))
}

// isReal reports whether e computes a value of a type that is no integer.
func (e *Expr) isReal() bool { return (e.Op == Real || e.Op == Convert) && !e.to.IsInteger() }

func (t Type) float(e *Expr) (float64, bool) {
	switch {
	case t.Class != Float || !e.IsConst():
	case t.Bits == 32:
		return float64(math.Float32frombits(uint32(e.K))), true
	case t.Bits == 64:
		return math.Float64frombits(e.K), true
	}
	return 0, false
}

// image returns the bits of f in type t, or nil if the target's result may differ from Go's.
func (t Type) image(f float64) *Expr {
	switch {
	case t.Class != Float || math.IsNaN(f):
	case t.Bits == 32:
		return Word(uint64(math.Float32bits(float32(f))))
	case t.Bits == 64:
		return Word(math.Float64bits(f))
	}
	return nil
}

// Arithmetic applies an operator to values of a type that is no integer. y is nil for Neg, Not and Abs.
func Arithmetic(op Op, t Type, x, y *Expr) *Expr {
	if folded := foldReal(op, t, x, y); folded != nil {
		return folded
	}
	result := t
	if op.IsComparison() {
		result = Type{Class: Uint, Bits: 1}
	}
	if y != nil {
		y = Narrow(y, t.Bits)
	}
	return seal(&Expr{
		Op: Real, Width: WidthFor(result.Bits), K: uint64(op), X: Narrow(x, t.Bits), Y: y,
		detail: typesDetail(t, result),
	})
}

// The details of nearly all floating-point arithmetic, which are never changed.
var (
	floatDetail  = detail{from: Type{Class: Float, Bits: 32}, to: Type{Class: Float, Bits: 32}}
	doubleDetail = detail{from: Type{Class: Float, Bits: 64}, to: Type{Class: Float, Bits: 64}}
)

func typesDetail(from, to Type) *detail {
	switch {
	case from == to && to == doubleDetail.to:
		return &doubleDetail
	case from == to && to == floatDetail.to:
		return &floatDetail
	}
	return &detail{from: from, to: to}
}

func foldReal(op Op, t Type, x, y *Expr) *Expr {
	a, known := t.float(x)
	var b float64
	if known && y != nil {
		b, known = t.float(y)
	}
	if !known || math.IsNaN(a) || math.IsNaN(b) {
		return nil
	}
	switch op {
	case Neg:
		return t.image(-a)
	case Abs:
		return t.image(math.Abs(a))
	case Add:
		return t.image(a + b)
	case Sub:
		return t.image(a - b)
	case Mul:
		return t.image(a * b)
	case Div:
		return t.image(a / b)
	case Eq, Ne, Lt, Le, Gt, Ge:
		return truth(op.holds(cmp.Compare(a, b)))
	}
	return nil
}

// Converted converts x, which is extended to its width, between types that are not both integers.
func Converted(x *Expr, from, to Type) *Expr {
	if from == to {
		return x
	}
	if folded := foldConversion(x, from, to); folded != nil {
		return folded
	}
	if from.IsInteger() {
		from.Bits = x.Width
		if x.nonNegative() {
			from.Class = Int
		}
	} else {
		x = Narrow(x, from.Bits)
	}
	return seal(&Expr{Op: Convert, Width: WidthFor(to.Bits), X: x, detail: &detail{from: from, to: to}})
}

func foldConversion(x *Expr, from, to Type) *Expr {
	f, known := from.float(x)
	if from.IsInteger() && x.IsConst() {
		// An inexact step through float64 would round twice.
		var accuracy big.Accuracy
		f, accuracy = x.Int(from.Class == Int).Float64()
		known = accuracy == big.Exact || to.Bits == 64
	}
	switch {
	case !known:
		return nil
	case !to.IsInteger():
		return to.image(f)
	}
	low, high := 0.0, math.Ldexp(1, int(to.Bits))
	if to.Class == Int {
		low, high = -high/2, high/2
	}
	f = math.Trunc(f)
	if f >= low && f < high {
		n, _ := big.NewFloat(f).Int(nil)
		return Big(n, WidthFor(to.Bits))
	}
	return nil
}
