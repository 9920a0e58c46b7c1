package eval

import (
	"math"
	"slices"

	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// code is the bytes of some operations. It is nil where something cannot be spelled, and empty where
// nothing is needed.
type code = []byte

// maxSpelledTerms bounds a value that is spelled afresh, in which a shared part is written out each time.
const maxSpelledTerms = 1 << 10

// join returns nil if any part is nil.
func join(parts ...code) code {
	length := 0
	for _, part := range parts {
		if part == nil {
			return nil
		}
		length += len(part)
	}
	all := make(code, 0, length)
	for _, part := range parts {
		all = append(all, part...)
	}
	return all
}

// shortest returns the first of the shortest options that are not nil.
func shortest(options ...code) (best code) {
	for _, option := range options {
		if option != nil && (best == nil || len(option) < len(best)) {
			best = option
		}
	}
	return best
}

func (s *Speller) encode(op ops.Op) code { return ops.Encode(op, &s.enc) }

func (s *Speller) op(c ops.Code, operands ...uint64) code {
	op := ops.Op{Code: c}
	copy(op.Operands[:], operands)
	return s.encode(op)
}

// number pushes a word, which may be negative.
func (s *Speller) number(k uint64) code { return s.encode(ops.Constant(k, true)) }

func (s *Speller) add(k uint64) code {
	switch {
	case k == 0:
		return code{}
	case int64(k) > 0:
		return s.op(ops.PlusUconst, k)
	}
	return join(s.number(-k), s.op(ops.Minus))
}

func (s *Speller) ifElse(condition, yes, no code) code {
	if len(yes)+len(no) >= math.MaxInt16/2 {
		return nil
	}
	no = join(no, s.op(ops.Skip, uint64(len(yes))))
	return join(condition, s.op(ops.Bra, uint64(len(no))), no, yes)
}

// value pushes a value of the generic type. What the linker fills in stays an address.
func (s *Speller) value(e *sym.Expr) code {
	if e.Width != sym.WordBits {
		return nil
	}
	base, k, isAddress := sym.SplitOffset(e)
	if base == nil && !isAddress {
		return s.number(k)
	}
	key := addressKey{base: base.ID(), isAddress: isAddress}
	var best code
	if near, ok := s.phrases.bases[key]; ok {
		key.offset = k
		best = shortest(s.phrases.addresses[key], join(near.code, s.add(k-near.offset)))
	}
	if base == nil {
		return shortest(best, s.op(ops.Addr, k-s.ctx.LoadBias))
	}
	if frame := s.frameBase(); !isAddress && frame != nil && sym.Equal(frame.expr, base) {
		best = shortest(best, s.op(ops.Fbreg, k-frame.number))
	}
	if !isAddress && base.Op == sym.Register {
		best = shortest(best, s.op(ops.Bregx.Numbered(base.K), base.K, k))
	}
	switch {
	case best != nil || e.Size() > maxSpelledTerms:
		return best
	case isAddress:
		return join(s.value(base), s.op(ops.Addr, k-s.ctx.LoadBias), s.op(ops.Plus))
	}
	return join(s.operation(base), s.add(k))
}

// operationFor gives the operations that do on the generic type just what an operator does.
var operationFor = map[sym.Op]ops.Code{
	sym.Neg: ops.Neg, sym.Not: ops.Not, sym.Abs: ops.Abs, sym.Add: ops.Plus, sym.Sub: ops.Minus, sym.Mul: ops.Mul,
	sym.Div: ops.Div, sym.UMod: ops.Mod, sym.And: ops.And, sym.Or: ops.Or, sym.Xor: ops.Xor, sym.Shl: ops.Shl,
	sym.Shr: ops.Shr, sym.Sar: ops.Shra, sym.Eq: ops.Eq, sym.Ne: ops.Ne, sym.Lt: ops.Lt, sym.Le: ops.Le, sym.Gt: ops.Gt, sym.Ge: ops.Ge,
}

// operation spells the outermost operator of a value. It cannot spell one that needs a base type.
func (s *Speller) operation(e *sym.Expr) code {
	if c, ok := operationFor[e.Op]; ok && e.Y == nil {
		return join(s.value(e.X), s.op(c))
	} else if ok {
		return join(s.value(e.X), s.value(e.Y), s.op(c))
	}
	switch e.Op {
	case sym.Symbol:
		return s.symbol(e)
	case sym.Parameter:
		return s.op(ops.ParameterRef, e.Target().Offset)
	case sym.Variable:
		return s.op(ops.VariableValue, e.Target().Offset)
	case sym.Entry:
		return s.entryValue(e.X)
	case sym.Load:
		if e.X.Op == sym.InSpace {
			return join(s.value(e.X.Y), s.value(e.X.X), s.op(ops.XderefSize, e.K/8))
		}
		if e.K == uint64(s.addressBits) {
			return join(s.value(e.X), s.op(ops.Deref))
		}
		return join(s.value(e.X), s.op(ops.DerefSize, e.K/8))
	case sym.SignExtend:
		if e.K == uint64(s.addressBits) {
			return s.value(e.X) // the operations that need the sign of a narrow word extend it themselves
		}
		shift := s.number(uint64(s.addressBits) - e.K)
		return join(s.value(e.X), shift, s.op(ops.Shl), shift, s.op(ops.Shra))
	case sym.Mod: // DW_OP_mod is unsigned
		return join(s.value(e.X), s.value(e.Y), s.op(ops.Over), s.op(ops.Over), s.op(ops.Div), s.op(ops.Mul), s.op(ops.Minus))
	case sym.Select:
		return s.ifElse(s.value(e.X), s.value(e.Y), s.value(e.Z))
	}
	return nil
}

func (s *Speller) symbol(e *sym.Expr) code {
	if sym.Equal(e, tls) {
		return join(s.number(0), s.op(ops.FormTLSAddress))
	}
	i := slices.IndexFunc([]*sym.Expr{cfa, lane, object}, func(symbol *sym.Expr) bool { return sym.Equal(symbol, e) })
	if i < 0 {
		return nil
	}
	return s.op([...]ops.Code{ops.CallFrameCFA, ops.PushLane, ops.PushObjectAddress}[i])
}

func (s *Speller) entryValue(e *sym.Expr) code {
	inner := s.value(e)
	if e.Op == sym.Register {
		inner = s.op(ops.Regx.Numbered(e.K), e.K)
	}
	if inner == nil {
		return nil
	}
	return s.encode(ops.Op{Code: ops.EntryValue, Operands: [2]uint64{uint64(len(inner))}, Block: inner})
}
