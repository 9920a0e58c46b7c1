package sym

import (
	"math"
	"math/bits"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/arch"
)

// minSharedSize is the size from which a value that is used twice is written once, under a name.
const minSharedSize = 8

// precedence follows C, loosest first.
type precedence uint8

const (
	precAny precedence = iota
	precSelect
	precEither
	precBoth
	precBitwise
	precCompare
	precShift
	precSum
	precProduct
	precUnary
)

type spelling struct {
	text string
	precedence
}

func (op Op) spelling() spelling {
	return [...]spelling{
		Neg: {"-", precUnary}, Not: {"~", precUnary},
		Add: {"+", precSum}, Sub: {"-", precSum}, Mul: {"*", precProduct},
		Div: {"/", precProduct}, UDiv: {"/", precProduct}, Mod: {"%", precProduct}, UMod: {"%", precProduct},
		And: {"&", precBitwise}, Or: {"|", precBitwise}, Xor: {"^", precBitwise},
		Shl: {"<<", precShift}, Shr: {">>", precShift}, Sar: {">>", precShift},
		Eq: {"==", precCompare}, Ne: {"!=", precCompare},
		Lt: {"<", precCompare}, Le: {"<=", precCompare}, Gt: {">", precCompare}, Ge: {">=", precCompare},
		ULt: {"<", precCompare}, ULe: {"<=", precCompare}, UGt: {">", precCompare}, UGe: {">=", precCompare},
	}[op]
}

// printer writes the grammar that docs/expressions.md describes.
type printer struct {
	strings.Builder
	arch *arch.Arch
	sharing
}

// Format writes e as one line of text.
func Format(e *Expr, a *arch.Arch) string {
	p := printer{arch: a}
	if e.size > 2*minSharedSize {
		p.count(e)
	}
	p.definition(e)
	// A definition may name further values.
	for done, separator := 0, " where "; done < len(p.shared); done, separator = done+1, ", " {
		p.put(separator, p.sharedName(p.shared[done]), "=")
		p.definition(p.shared[done])
	}
	return p.String()
}

func (p *printer) put(texts ...string) {
	for _, text := range texts {
		p.WriteString(text)
	}
}

// definition writes e in full, in its own type.
func (p *printer) definition(e *Expr) {
	if t, ok := realType(e); ok {
		p.realBody(e, t, precAny)
	} else {
		p.integerBody(e, precAny)
	}
}

// enclose calls write, between parentheses if own binds less tightly than the context needs.
func (p *printer) enclose(own, needed precedence, write func()) {
	if own < needed {
		p.put("(")
		defer p.put(")")
	}
	write()
}

func (p *printer) call(name string, operands ...*Expr) {
	p.put(name, "(")
	for i, operand := range operands {
		if i > 0 {
			p.put(", ")
		}
		p.integer(operand, precAny)
	}
	p.put(")")
}

func sized(name string, n uint64) string { return name + strconv.FormatUint(n, 10) }

func hex(k uint64) string { return "0x" + strconv.FormatUint(k, 16) }

func (p *printer) integer(e *Expr, needed precedence) {
	if t, ok := realType(e); ok {
		p.put("bits(")
		p.real(e, t, precAny)
		p.put(")")
	} else if p.isShared(e) {
		p.put(p.sharedName(e))
	} else {
		p.integerBody(e, needed)
	}
}

func (p *printer) integerBody(e *Expr, needed precedence) {
	switch {
	case e.X == nil:
		p.leaf(e, needed)
	case e.Op == Neg || e.Op == Not:
		p.enclose(precUnary, needed, func() {
			p.put(e.Op.spelling().text)
			p.integer(e.X, precUnary+1)
		})
	case e.Op == Select:
		p.choice(e, needed, p.integer)
	case e.Op == Real:
		p.realBody(e, e.from, needed)
	case e.Op == Convert:
		p.conversion(e)
	case e.Op == Load && e.X.IsConst():
		p.put(sized("load", e.K), "(", hex(e.X.K), ")")
	case e.Op == InSpace:
		p.call("aspace", e.Y, constantAsAddress(e.X))
	case e.Y == nil:
		p.call(functionName(e), e.X)
	case e.Op == Eq && e.Y.is(0) && e.X.isBoolean() && e.X.Op != And:
		p.put("!")
		p.integer(e.X, precUnary)
	case isMaskCast(e):
		p.call(sized("u", uint64(bits.Len64(e.Y.K))), e.X)
	default:
		p.binary(e, needed)
	}
}

func constantAsAddress(e *Expr) *Expr {
	if e.IsConst() {
		return Address(e.K)
	}
	return e
}

func functionName(e *Expr) string {
	switch e.Op {
	case Entry:
		return "entry"
	case Abs:
		return "abs"
	case Widen, Truncate:
		return sized("u", uint64(e.Width))
	case WidenSigned:
		return sized("s", uint64(e.Width))
	}
	return sized([...]string{
		Load: "load", SignExtend: "s",
		LeadingZeros: "clz", TrailingZeros: "ctz", OnesCount: "popcount", ReverseBytes: "bswap",
	}[e.Op], e.K)
}

func isMaskCast(e *Expr) bool {
	k, ok := e.constOperand(And)
	return ok && (k == math.MaxUint8 || k == math.MaxUint16 || k == math.MaxUint32)
}

func (p *printer) leaf(e *Expr, needed precedence) {
	switch e.Op {
	case Const:
		p.constant(e, false, needed)
	case Register:
		if name := p.arch.RegisterName(arch.Register(e.K)); e.isWord() {
			p.put(name)
		} else {
			p.put(sized("low", uint64(e.Width)), "(", name, ")")
		}
	case Symbol:
		p.put(e.name)
	case Parameter:
		p.put("param(", e.target.String(), ")")
	case Variable:
		p.put("value(", e.target.String(), ")")
	default:
		p.enclose(precUnary, needed, func() { p.put("&", e.target.String()) })
	}
}

// String returns the name of the entry, or its offset as readelf writes one.
func (t Target) String() string {
	if t.Name != "" {
		return t.Name
	}
	return "<" + hex(t.Offset) + ">"
}

func (p *printer) constant(e *Expr, isMask bool, needed precedence) {
	if !e.isWord() {
		p.put(sized("s", uint64(e.Width)), "(", e.Int(true).String(), ")")
		return
	}
	limit := int64(1) << 32
	if isMask {
		limit = 256
	}
	switch n := int64(e.K); {
	case e.address || n >= limit || n < -max(limit, 1<<16):
		p.put(hex(e.K))
	case n < 0 && needed > precUnary:
		p.put("(", strconv.FormatInt(n, 10), ")")
	default:
		p.put(strconv.FormatInt(n, 10))
	}
}

func (p *printer) choice(e *Expr, needed precedence, arm func(*Expr, precedence)) {
	p.enclose(precSelect, needed, func() {
		p.integer(e.X, precEither)
		p.put(" ? ")
		arm(e.Y, precEither)
		p.put(" : ")
		arm(e.Z, precSelect)
	})
}

func isCondition(e *Expr) bool {
	if e.Op == And || e.Op == Or {
		return e.isBoolean() && e.X.isBoolean() && e.Y.isBoolean() && !e.Y.IsConst()
	}
	return false
}

// operandPrecedence adds the parentheses that C does without, but that its readers want.
func operandPrecedence(op Op, own precedence) (left, right precedence) {
	switch {
	case own == precBitwise || own == precShift:
		return precUnary, precUnary
	case own == precCompare:
		return precSum, precSum
	case op == Add:
		return own, own
	}
	return own, own + 1
}

func (p *printer) binary(e *Expr, needed precedence) {
	op := e.Op.spelling()
	if isCondition(e) {
		op = spelling{" && ", precBoth}
		if e.Op == Or {
			op = spelling{" || ", precEither}
		}
	}
	left, right := operandPrecedence(e.Op, op.precedence)
	if op.precedence == precBitwise && e.X.Op == e.Op && !isCondition(e.X) {
		left = precBitwise
	}
	p.enclose(op.precedence, needed, func() {
		if cast := p.signCast(e); cast != "" {
			p.call(cast, withoutCast(e.X, e.X.Width))
		} else {
			p.integer(e.X, left)
		}
		p.rightOperand(e, op, right)
	})
}

func (p *printer) rightOperand(e *Expr, op spelling, needed precedence) {
	switch n := int64(e.Y.K); {
	case !e.Y.IsConst():
		if startsWithSign(e.Y) && op.precedence != precCompare {
			needed = precUnary + 1
		}
		p.put(op.text)
		p.integer(e.Y, needed)
	case e.Op == Add && e.isWord() && n < 0 && !e.Y.address && n > -1<<32:
		p.put(strconv.FormatInt(n, 10))
	case e.Op == Sub || e.Op == Add:
		p.put(op.text)
		p.constant(e.Y, false, precUnary+1)
	default:
		p.put(op.text)
		p.constant(e.Y, op.precedence == precBitwise, needed)
	}
}

// startsWithSign finds the operands that would read as "--" or "&&" after an operator.
func startsWithSign(e *Expr) bool {
	for e.Op >= Add && e.Op <= UMod {
		e = e.X
	}
	return e.Op == Neg || e.Op == Pointer || e.IsConst() && int64(e.K) < 0
}

func withoutCast(e *Expr, width uint32) *Expr {
	if e.Op == Truncate && e.Width == width {
		return e.X
	}
	return e
}

// signCast returns the cast that the left operand needs to show the operator's signedness.
// Without one, >> shifts in zeros, and division and ordering are signed.
func (p *printer) signCast(e *Expr) string {
	x := e.X
	showsSigned := !p.isShared(x) && (x.Op == SignExtend || x.Op == WidenSigned || x.IsConst() && !x.isWord())
	showsUnsigned := !p.isShared(x) && (x.Op == Truncate || x.Op == Widen)
	switch {
	case e.Op == Sar && !showsSigned, e.Op != Sar && e.Op.isSigned() && showsUnsigned:
		return sized("s", uint64(x.Width))
	case e.Op == Shr && showsSigned, (e.Op == UDiv || e.Op == UMod || e.Op >= ULt) && !showsUnsigned:
		return sized("u", uint64(x.Width))
	}
	return ""
}
