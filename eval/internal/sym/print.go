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
	case e.Op == Eq && e.Y.is(0) && e.X.IsBoolean() && e.X.Op != And:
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
