package sym

import (
	"math"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/arch"
)

// realType returns the type that e computes, if that is no integer.
func realType(e *Expr) (Type, bool) {
	if e.Op == Select {
		for _, arm := range [...]*Expr{e.Y, e.Z} {
			if arm.isReal() && arm.to.Bits >= e.length() {
				return arm.to, true
			}
		}
	}
	if e.isReal() {
		return e.to, true
	}
	return Type{}, false
}

// real writes the bits e, read as type t.
func (p *printer) real(e *Expr, t Type, needed precedence) {
	own, ok := realType(e)
	switch f, known := t.float(e); {
	case known && !math.IsNaN(f) && !math.IsInf(f, 0):
		p.float(f, t, needed)
	case e.IsConst():
		p.put(t.String(), "(0x", e.Int(false).Text(16), ")")
	case ok && own == t && p.isShared(e):
		p.put(p.sharedName(e))
	case ok && own == t, !ok && e.Op == Select && !p.isShared(e):
		p.realBody(e, t, needed)
	case e.Op == Register:
		p.call(t.String(), RegisterValue(uint32(e.K), WordBits))
	default:
		p.call(t.String(), e)
	}
}

func (p *printer) float(f float64, t Type, needed precedence) {
	text := strconv.FormatFloat(f, 'g', -1, int(t.Bits))
	if !strings.ContainsAny(text, ".e") {
		text += ".0"
	}
	if t.Bits == 32 {
		text += "f"
	}
	if math.Signbit(f) && needed > precSum {
		text = "(" + text + ")"
	}
	p.put(text)
}

func (p *printer) realBody(e *Expr, t Type, needed precedence) {
	switch op := Op(e.K); {
	case e.Op == Select:
		p.choice(e, needed, func(arm *Expr, needed precedence) { p.real(arm, t, needed) })
	case e.Op == Convert:
		p.conversion(e)
	case op == Abs:
		p.put("abs(")
		p.real(e.X, t, precAny)
		p.put(")")
	case e.Y == nil:
		p.enclose(precSum, needed, func() {
			p.put(op.spelling().text)
			p.real(e.X, t, precUnary)
		})
	default:
		own := op.spelling()
		left, right := operandPrecedence(Sub, own.precedence) // nothing is associative here
		p.enclose(own.precedence, needed, func() {
			p.real(e.X, t, left)
			p.put(own.text)
			p.real(e.Y, t, right)
		})
	}
}

func (p *printer) conversion(e *Expr) {
	p.put("to_", e.to.String(), "(")
	switch showsUnsigned := !p.isShared(e.X) && (e.X.Op == Truncate || e.X.Op == Widen); {
	case !e.from.IsInteger():
		p.real(e.X, e.from, precAny)
	case (e.from.Class == Uint) != showsUnsigned:
		p.call(e.from.String(), withoutCast(e.X, e.X.Width))
	default:
		p.integer(e.X, precAny)
	}
	p.put(")")
}

// FormatAs is Format for bits that are known to be of type t.
func FormatAs(e *Expr, t Type, a *arch.Arch) string {
	if t.IsInteger() || !e.IsConst() {
		return Format(e, a)
	}
	p := printer{arch: a}
	p.real(e, t, precAny)
	return p.String()
}
