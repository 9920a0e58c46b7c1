// Package sym holds values that are known only at run time, simplifies them and prints them.
//
// An Expr is a bit pattern of 64 bits, or more for wide types. Signedness belongs to the operator,
// and a narrow type is a mask or a sign extension like any other, so that one set of rules can drop
// those that are needless. Exprs are immutable and share their operands.
package sym

import (
	"hash/fnv"
	"math/big"
	"math/bits"

	"github.com/dwloc/dwloc/internal/hashindex"
)

// WordBits is the width of every Expr whose type is no wider.
const WordBits = 64

// Op is the operator of an Expr.
type Op uint8

// The operators. Those from Const to Pointer take no operand.
const (
	Const     Op = iota // K, or a big number when wide
	Register            // register number K
	Symbol              // a named quantity such as cfa
	Parameter           // the value that the caller passed for a parameter
	Variable            // the value of another variable
	Pointer             // the address of a variable that has none

	Entry   // X as it was on entry to the function
	Load    // K bits of memory at X
	InSpace // the address X in the address space Y

	Neg
	Not
	Abs
	SignExtend // the low K bits of X, as a signed number
	Widen
	WidenSigned
	Truncate
	LeadingZeros  // among the low K bits of X
	TrailingZeros // among the low K bits of X
	OnesCount     // among the low K bits of X
	ReverseBytes  // of the low K bits of X

	Add
	Sub
	Mul
	Div
	UDiv
	Mod
	UMod
	And
	Or
	Xor
	Shl
	Shr
	Sar

	Eq
	Ne
	Lt
	Le
	Gt
	Ge
	ULt
	ULe
	UGt
	UGe

	Select  // Y if X is not zero, else Z
	Real    // the operator K, applied to bit patterns of a type that is no integer
	Convert // a numeric conversion to or from such a type
)

// ID identifies an Expr by its structure. It stands in for a comparison of trees, whose cost can
// be exponential when operands are shared.
type ID [2]uint64

// Expr is a value. Build it with this package's functions, which simplify it.
type Expr struct {
	Op      Op
	entry   bool // depends on the state at entry
	address bool // a constant that came from an address, and reads best in hexadecimal
	Width   uint32
	depth   uint32
	size    uint32 // nodes when written as a tree, saturating
	K       uint64
	zeros   uint64 // bits known to be zero, for words
	id      ID
	X, Y, Z *Expr
	*detail
}

// detail is what few nodes need.
type detail struct {
	big      *big.Int
	name     string
	target   Target
	from, to Type
}

// Target is the debugging entry that a Parameter, Variable or Pointer names.
type Target struct {
	Offset   uint64
	InUnit   bool
	Name     string
	Dangling bool
}

// ID returns the identity of e, which is zero for nil.
func (e *Expr) ID() ID {
	if e == nil {
		return ID{}
	}
	return e.id
}

// Equal reports whether a and b, either of which may be nil, have the same structure.
func Equal(a, b *Expr) bool { return a.ID() == b.ID() }

// IsConst reports whether e is known.
func (e *Expr) IsConst() bool { return e.Op == Const }

// UsesEntry reports whether e depends on the state at entry to the function.
func (e *Expr) UsesEntry() bool { return e != nil && e.entry }

// Depth returns the length of the longest chain of operands.
func (e *Expr) Depth() int { return int(e.depth) }

// Size returns the number of operators and leaves in e written as a tree, up to 2^28. It is 0 for nil.
func (e *Expr) Size() int {
	if e == nil {
		return 0
	}
	return int(e.size)
}

// Target returns the entry that a Parameter, Variable or Pointer names.
func (e *Expr) Target() Target { return e.target }

func (e *Expr) isWord() bool { return e.Width == WordBits }

func (e *Expr) is(k uint64) bool { return e.Op == Const && e.isWord() && e.K == k }

// constOperand returns k if e is "X op k".
func (e *Expr) constOperand(op Op) (uint64, bool) {
	if e.Op == op && e.isWord() && e.Y.IsConst() {
		return e.Y.K, true
	}
	return 0, false
}

func (id ID) mix(v uint64) ID {
	a := (id[0] ^ v) * hashindex.GoldenRatio
	b := (id[1] + bits.RotateLeft64(v, 29) + 1) * 0xd6e8feb86659fd93
	a ^= a >> 31
	b ^= b >> 29
	return ID{a + b, b ^ bits.RotateLeft64(a, 23)}
}

func (id ID) mixBytes(data []byte) ID {
	h := fnv.New128a()
	_, _ = h.Write(data) // a hash never fails
	for _, b := range h.Sum(nil) {
		id = id.mix(uint64(b))
	}
	return id
}

// seal computes everything that follows from a node's operator and operands.
func seal(e *Expr) *Expr {
	e.id = ID{}.mix(uint64(e.Op)<<32 | uint64(e.Width)).mix(e.K)
	e.depth, e.size = 1, 1
	e.entry = e.Op == Entry || e.Op == Parameter
	for _, operand := range [...]*Expr{e.X, e.Y, e.Z} {
		if operand == nil {
			break
		}
		e.id = e.id.mix(operand.id[0]).mix(operand.id[1])
		e.depth = max(e.depth, operand.depth+1)
		e.size = min(e.size+operand.size, 1<<28)
		e.entry = e.entry || operand.entry
	}
	if e.detail != nil {
		e.id = e.mixInto(e.id)
	}
	if e.isWord() {
		e.zeros = knownZeros(e)
	}
	return e
}

func (d *detail) mixInto(id ID) ID {
	switch {
	case d.big != nil:
		return id.mixBytes(d.big.Bytes())
	case d.name != "":
		return id.mixBytes([]byte(d.name))
	case d.target.InUnit:
		id = id.mix(1)
	}
	for _, t := range [...]Type{d.from, d.to} {
		id = id.mix(uint64(t.Class)<<32 | uint64(t.Bits)).mix(t.Offset)
	}
	return id.mix(d.target.Offset)
}

func node(op Op, x, y *Expr) *Expr {
	width := x.Width
	if op.IsComparison() {
		width = WordBits
	}
	return seal(&Expr{Op: op, Width: width, X: x, Y: y})
}

// WidthFor returns the width of the Exprs that hold a type of n bits.
func WidthFor(n uint32) uint32 {
	return max(WordBits, (n+WordBits-1)/WordBits*WordBits)
}
