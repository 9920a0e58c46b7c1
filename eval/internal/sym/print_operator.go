package sym

import "strconv"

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

func isCondition(e *Expr) bool {
	if e.Op == And || e.Op == Or {
		return e.IsBoolean() && e.X.IsBoolean() && e.Y.IsBoolean() && !e.Y.IsConst()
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
