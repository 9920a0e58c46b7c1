package eval

import (
	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// shortcut evaluates, without a stack, the expressions that make up nearly all of a binary's: one
// operation, perhaps followed by DW_OP_stack_value. It returns nil for any other, and for any fault.
func shortcut(expr []byte, ctx *Context) Map {
	enc := ctx.Encoding.resolved()
	if len(expr) == 0 || enc.BigEndian || enc.AddressSize != 8 || ctx.Arch == nil ||
		ctx.SizeBits == 0 || ctx.SizeBits > maxBits || ctx.Trace != nil || len(ctx.Values) > 0 || ctx.LoadBias != 0 {
		return nil
	}
	op, err := ops.Decode(expr, 0, &enc)
	isValue := op.Next == len(expr)-1 && ops.Code(expr[op.Next]) == ops.StackValue
	if err != nil || op.Next != len(expr) && !isValue {
		return nil
	}
	p := part{span: span{0, int64(ctx.SizeBits)}, place: simplePlace(&op, ctx, &enc)}
	switch {
	case p.kind == nowhere, p.kind == inRegister && (isValue || p.size < p.end):
		return nil
	case isValue:
		negative := op.Code.Meaning() == ops.Consts && int64(p.number) < 0
		p.place = place{kind: implicit, signed: negative, expr: p.address(), size: sym.WordBits}
	}
	// One allocation holds both the map and its origin.
	one := &struct {
		origin
		mappings [1]Mapping
	}{origin: origin{arch: ctx.Arch, addressBits: sym.WordBits}}
	one.mappings[0] = one.mapping(&p)
	return one.mappings[:]
}

// simplePlace returns the register or address that one operation names, or else no place.
func simplePlace(op *ops.Op, ctx *Context, enc *ops.Encoding) place {
	a, b := op.Operands[0], op.Operands[1]
	switch code := op.Code.Meaning(); {
	case code == ops.Regx && a == uint64(uint32(a)):
		return place{kind: inRegister, number: a, size: int64(ctx.Arch.RegisterBits(arch.Register(a)))}
	case code == ops.Bregx && a == uint64(uint32(a)):
		return place{kind: inMemory, expr: sym.RegisterValue(uint32(a), sym.WordBits), number: b}
	case code == ops.Constu || code == ops.Consts || code == ops.Addr:
		return place{kind: inMemory, number: a, isAddress: code == ops.Addr}
	case code == ops.EntryValue:
		if register := loneRegister(op.Block, enc); register != nil {
			return place{kind: inMemory, expr: sym.AtEntry(register)}
		}
	case code == ops.Fbreg && ctx.Resolver != nil:
		base, err := ctx.Resolver.FrameBase()
		if err == nil && len(base) == 1 && ops.Code(base[0]) == ops.CallFrameCFA {
			return place{kind: inMemory, expr: cfa, number: a}
		} else if register := loneRegister(base, enc); err == nil && register != nil {
			return place{kind: inMemory, expr: register, number: a}
		}
	}
	return place{}
}

// loneRegister returns the contents of a register if expr is one of DW_OP_reg0 to DW_OP_reg31, and else nil.
func loneRegister(expr []byte, enc *ops.Encoding) *sym.Expr {
	if len(expr) != 1 {
		return nil
	}
	if op, err := ops.Decode(expr, 0, enc); err == nil && op.Code.Meaning() == ops.Regx {
		return sym.RegisterValue(uint32(op.Operands[0]), sym.WordBits)
	}
	return nil
}
