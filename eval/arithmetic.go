package eval

import (
	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// DW_ATE_* values.
const (
	ateComplexFloat   = 0x03
	ateFloat          = 0x04
	ateSigned         = 0x05
	ateSignedChar     = 0x06
	ateUnsigned       = 0x08
	ateImaginaryFloat = 0x09
	ateSignedFixed    = 0x0d
	ateDecimalFloat   = 0x0f
)

// operator returns the signed form of an arithmetic operation.
func operator(code ops.Code) sym.Op {
	return [...]sym.Op{
		ops.Abs: sym.Abs, ops.Neg: sym.Neg, ops.Not: sym.Not,
		ops.Plus: sym.Add, ops.Minus: sym.Sub, ops.Mul: sym.Mul, ops.Div: sym.Div, ops.Mod: sym.Mod,
		ops.And: sym.And, ops.Or: sym.Or, ops.Xor: sym.Xor, ops.Shl: sym.Shl, ops.Shr: sym.Shr, ops.Shra: sym.Sar,
		ops.Eq: sym.Eq, ops.Ne: sym.Ne, ops.Lt: sym.Lt, ops.Le: sym.Le, ops.Gt: sym.Gt, ops.Ge: sym.Ge,
	}[code]
}

// baseType looks up the operand of a typed operation, in which 0 is the generic type.
func (m *machine) baseType(offset uint64) sym.Type {
	if offset == 0 {
		return m.generic
	}
	base, known := m.ctx.BaseTypes[offset]
	if m.resolver != nil {
		var err error
		base, err = m.resolver.BaseType(Ref{offset, true})
		if err != nil {
			m.fail(ErrInvalid, "%w", err)
			return m.generic
		}
	} else if !known {
		return sym.Type{Class: sym.Opaque, Bits: sym.WordBits, Offset: offset}
	}
	if base.Bits == 0 || base.Bits > maxValueBits {
		m.fail(ErrUnsupported, "the base type has %d bits; from 1 to %d are supported", base.Bits, maxValueBits)
		return m.generic
	}
	return sym.Type{Class: classOf(base.Encoding), Bits: uint32(base.Bits)}
}

func classOf(encoding uint8) sym.Class {
	switch encoding {
	case ateSigned, ateSignedChar, ateSignedFixed:
		return sym.Int
	case ateFloat, ateImaginaryFloat:
		return sym.Float
	case ateComplexFloat:
		return sym.Complex
	case ateDecimalFloat:
		return sym.Decimal
	}
	return sym.Uint
}

// sized sets the size of a base type that could not be looked up, from the size operand of the
// operation that uses it. It returns any other type unchanged.
func sized(t sym.Type, bytes uint64) sym.Type {
	if t.Class == sym.Opaque && bytes > 0 {
		t.Bits = min(uint32(8*bytes), maxValueBits)
	}
	return t
}

func (m *machine) pushTypedConstant(offset uint64, image []byte) {
	t := sized(m.baseType(offset), uint64(len(image)))
	if len(image) != int(t.Bits+7)/8 {
		m.fail(ErrInvalid, "has %d bytes for a type of %d bits", len(image), t.Bits)
		return
	}
	m.push(entry{value: sym.FromBytes(image, m.enc.BigEndian), typ: t})
}

func (m *machine) unary(op sym.Op) {
	x := m.popValue()
	switch {
	case !x.typ.IsInteger():
		m.realArithmetic(op, x.typ, x.value, nil)
	case op != sym.Abs:
		m.push(entry{value: sym.Unary(op, x.value), typ: x.typ})
	case x.typ.Class == sym.Uint:
		m.push(x)
	default:
		m.push(entry{value: sym.Unary(op, x.as(x.value.Width, true)), typ: x.typ})
	}
}

func (m *machine) plusConstant(addend uint64) {
	if m.need(1) {
		t := m.stack[len(m.stack)-1].typ
		if t.Bits == 0 || !t.IsInteger() {
			t = m.generic
		}
		m.push(entry{value: sym.Resize(sym.Word(addend), sym.WidthFor(t.Bits), false), typ: t})
		m.binary(sym.Add)
	}
}

func (m *machine) binary(op sym.Op) {
	if !m.need(2) {
		return
	}
	if op == sym.Add {
		if handled := m.offsetObject(); handled {
			return
		}
	}
	y := m.popValue()
	x := m.popValue()
	switch {
	case !x.typ.IsInteger() || !y.typ.IsInteger():
		m.realBinary(op, x, y)
	case op == sym.Shl || op == sym.Shr || op == sym.Sar:
		if op != sym.Shl {
			x.value = sym.Extend(x.value, x.typ.Bits, op == sym.Sar)
		}
		count := sym.Resize(sym.Extend(y.value, y.typ.Bits, false), sym.WordBits, false)
		m.push(entry{value: sym.Binary(op, x.value, count), typ: x.typ})
	default:
		m.integerBinary(op, x, y)
	}
}

// offsetObject runs DW_OP_plus as DW_OP_offset, and reports true, if a member's expression adds to an
// object that has no address. DWARF 5 writes such expressions as if every object were in memory.
func (m *machine) offsetObject() bool {
	if !m.member {
		return false
	}
	if _, ok := m.asValue(m.stack[len(m.stack)-1]); !ok {
		m.rotate(2)
	}
	if _, ok := m.asValue(m.stack[len(m.stack)-2]); ok {
		return false
	}
	m.offset(8)
	return true
}

// commonType is the type of a binary operation. DWARF wants equal types, but clang goes on with
// generic operands after a conversion.
func commonType(x, y sym.Type) sym.Type {
	if y.Bits > x.Bits || y.Bits == x.Bits && x.Class == sym.Generic {
		return y
	}
	return x
}

// converted returns an integer as type t, for an operation that ignores the bits above it.
func (e entry) converted(t sym.Type) *sym.Expr {
	width := sym.WidthFor(t.Bits)
	if t.Bits <= e.typ.Bits {
		return sym.Resize(e.value, width, false)
	}
	return e.as(width, e.negative || t.Class == sym.Int)
}

func (m *machine) integerBinary(op sym.Op, x, y entry) {
	t := commonType(x.typ, y.typ)
	a, b := x.converted(t), y.converted(t)
	if op == sym.Div || op == sym.Mod || op.IsComparison() {
		// The generic type is signed here, except for mod, as in GDB and LLDB.
		signed := t.Class == sym.Int || t.Class == sym.Generic && op != sym.Mod
		if !signed {
			op = op.Unsigned()
		}
		a = sym.Extend(a, t.Bits, signed)
		b = sym.Extend(b, t.Bits, signed)
		if op.IsComparison() {
			t = m.generic
		} else if b.IsZero() {
			m.fail(ErrInvalid, "divides by zero")
		}
	}
	m.push(entry{value: sym.Binary(op, a, b), typ: t})
}

// realBinary runs a binary operation of which an operand is not an integer, or is of an unknown type.
func (m *machine) realBinary(op sym.Op, x, y entry) {
	t := x.typ
	if t.IsInteger() || y.typ.Class == sym.Opaque && y.typ.Bits != sym.WordBits {
		t = y.typ
	}
	if x.typ != y.typ && x.typ.Class != sym.Opaque && y.typ.Class != sym.Opaque {
		m.fail(ErrInvalid, "its operands have different types, %v and %v", x.typ, y.typ)
		return
	}
	width := sym.WidthFor(t.Bits)
	m.realArithmetic(op, t, sym.Resize(x.value, width, false), sym.Resize(y.value, width, false))
}

func (m *machine) realArithmetic(op sym.Op, t sym.Type, x, y *sym.Expr) {
	if t.Class == sym.Float && (op == sym.And || op == sym.Or || op == sym.Xor) {
		// GCC copies these from the SSE instructions for fabs and copysign.
		m.defect = bitwiseOnFloats
		m.push(entry{value: sym.Binary(op, x, y), typ: t})
	} else if t.Class != sym.Opaque && (op == sym.Not || op >= sym.Mod && op <= sym.Sar) {
		m.fail(ErrInvalid, "needs an integer, but found a value of type %v", t)
	} else if value := sym.Arithmetic(op, t, x, y); op.IsComparison() {
		m.pushWord(value)
	} else {
		m.push(entry{value: value, typ: t})
	}
}

func (m *machine) convert(to sym.Type) {
	x := m.popValue()
	switch {
	case x.typ.IsInteger() && to.IsInteger():
		m.push(entry{value: x.converted(to), typ: to})
	case x.typ.IsInteger():
		m.push(entry{value: sym.Converted(x.as(x.value.Width, true), signedIfGeneric(x.typ), to), typ: to})
	default:
		m.push(entry{value: sym.Converted(x.value, x.typ, signedIfGeneric(to)), typ: to})
	}
}

func signedIfGeneric(t sym.Type) sym.Type {
	if t.Class == sym.Generic {
		t.Class = sym.Int
	}
	return t
}

func (m *machine) reinterpret(to sym.Type) {
	x := m.popValue()
	switch {
	case to.Class == sym.Opaque:
		to.Bits = x.typ.Bits
	case x.typ.Bits != to.Bits && x.typ.Class != sym.Opaque && x.typ.Class != sym.Generic && to.Class != sym.Generic:
		m.fail(ErrInvalid, "cannot reinterpret %d bits as %d", x.typ.Bits, to.Bits)
	case x.typ.Bits < to.Bits:
		x.value = sym.Extend(x.value, x.typ.Bits, false)
	}
	m.push(entry{value: sym.Resize(x.value, sym.WidthFor(to.Bits), false), typ: to})
}
