package eval

import (
	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
	"github.com/dwloc/dwloc/internal/wire"
)

// execute runs any operation that does not change the flow of control in its expression.
func (m *machine) execute(op *ops.Op) {
	a, b := op.Operands[0], op.Operands[1]
	switch code := op.Code.Meaning(); code {
	case ops.Nop:
	case ops.Constu:
		m.pushWord(sym.Word(a))
	case ops.Consts:
		m.push(entry{value: sym.Word(a), typ: m.generic, negative: int64(a) < 0})
	case ops.Addr:
		m.pushWord(sym.Address(a + m.ctx.LoadBias))
	case ops.Addrx, ops.Constx:
		m.pushIndexed(code, a)
	case ops.EncodedAddr:
		m.pushEncoded(wire.PointerEncoding(a), b)
	case ops.ConstType:
		m.pushTypedConstant(a, op.Block)

	case ops.Dup:
		m.pick(0)
	case ops.Over:
		m.pick(1)
	case ops.Pick:
		m.pick(int(a))
	case ops.Drop:
		m.pop()
	case ops.Swap:
		m.rotate(2)
	case ops.Rot:
		m.rotate(3)

	case ops.Abs, ops.Neg, ops.Not:
		m.unary(operator(code))
	case ops.PlusUconst:
		m.plusConstant(a)
	case ops.And, ops.Div, ops.Minus, ops.Mod, ops.Mul, ops.Or, ops.Plus, ops.Shl, ops.Shr, ops.Shra, ops.Xor,
		ops.Eq, ops.Ge, ops.Gt, ops.Le, ops.Lt, ops.Ne:
		m.binary(operator(code))
	case ops.Convert:
		m.convert(m.baseType(a))
	case ops.Reinterpret:
		m.reinterpret(m.baseType(a))

	case ops.Deref, ops.Xderef:
		m.deref(code == ops.Xderef, uint64(m.enc.AddressSize), m.generic)
	case ops.DerefSize, ops.XderefSize:
		m.deref(code == ops.XderefSize, a, m.generic)
	case ops.DerefType, ops.XderefType:
		m.deref(code == ops.XderefType, a, sized(m.baseType(b), a))
	default:
		m.executeContextual(op)
	}
}

// executeContextual runs the operations that ask about the running program or other entries.
func (m *machine) executeContextual(op *ops.Op) {
	a, b := op.Operands[0], op.Operands[1]
	switch code := op.Code.Meaning(); code {
	case ops.Bregx:
		m.pushWord(m.registerPlus(a, b))
	case ops.RegvalType:
		t := m.baseType(b)
		m.push(entry{value: m.registerValue(a, sym.WidthFor(t.Bits)), typ: t})
	case ops.Fbreg:
		m.pushWord(sym.JoinOffset(m.frameBase(), a, false))
	case ops.CallFrameCFA:
		m.pushWord(m.boundValue(cfa))
	case ops.PushLane:
		m.pushWord(m.boundValue(lane))
	case ops.PushObjectAddress:
		m.pushObject()
	case ops.EntryValue:
		m.entryValue(op.Block)
	case ops.ParameterRef:
		m.pushWord(m.reference(sym.Parameter, Ref{a, true}))
	case ops.VariableValue:
		m.pushWord(m.reference(sym.Variable, Ref{a, false}))
	case ops.Call, ops.CallRef:
		m.call(Ref{a, code == ops.Call})
	default:
		m.executeLocation(op)
	}
}

// executeLocation runs the operations that make or move a location.
func (m *machine) executeLocation(op *ops.Op) {
	a, b := op.Operands[0], op.Operands[1]
	switch code := op.Code.Meaning(); code {
	case ops.Regx:
		m.pushLocation(m.registerLocation(a))
	case ops.Undefined:
		m.pushLocation(undefinedLocation())
	case ops.ImplicitValue:
		m.implicitValue(op.Block)
	case ops.StackValue:
		m.stackValue()
	case ops.ImplicitPointer:
		pointer := sym.JoinOffset(m.reference(sym.Pointer, Ref{a, false}), b, false)
		m.pushLocation(m.implicitLocation(pointer, int64(m.generic.Bits), false))
	case ops.Uninit:
		m.markUninitialized()
	case ops.Offset:
		m.offset(8)
	case ops.BitOffset:
		m.offset(1)
	case ops.OffsetUconst:
		m.pushLocation(m.displace(m.popLocation(), sym.Word(a), 8))
	case ops.FormAspaceAddress:
		if m.need(2) {
			space := m.popSpace()
			m.pushLocation(m.memoryLocation(m.address(m.popValue()), space))
		}
	case ops.AspaceBregx:
		m.pushLocation(m.memoryLocation(m.registerPlus(a, b), m.popSpace()))
	case ops.CallFrameEntryReg:
		m.entryRegister(a)
	default:
		m.executeCompound(op)
	}
}

// executeCompound runs the operations that build compound storage.
func (m *machine) executeCompound(op *ops.Op) {
	a, b := op.Operands[0], op.Operands[1]
	switch code := op.Code.Meaning(); code {
	case ops.Composite:
		m.pushLocation(emptyComposite())
	case ops.CompositeStk:
		m.compositeOver()
	case ops.Piece, ops.PieceStk:
		m.piece(code == ops.PieceStk, m.bits(a, 8), 0)
	case ops.BitPiece, ops.BitPieceStk:
		m.piece(code == ops.BitPieceStk, m.bits(a, 1), m.bits(b, 1))
	case ops.PieceEnd:
		m.pieceEnd()
	case ops.Extend:
		m.extend(m.bits(a, 1), b)
	case ops.SelectBitPiece:
		m.selectPieces(m.bits(a, 1), b)
	case ops.Overlay, ops.OverlayCopy:
		m.overlay(8, code == ops.Overlay)
	case ops.BitOverlay, ops.BitOverlayCopy:
		m.overlay(1, code == ops.BitOverlay)
	case ops.Copy:
		m.copyObject()
	case ops.Multiloc:
		m.multiloc()
	case ops.Map:
		m.mapCounted(8)
	case ops.MapBit:
		m.mapCounted(1)
	case ops.Map1, ops.Map2, ops.Map4, ops.Map8, ops.Map16:
		m.applyMap(sym.Word(8 << (code - ops.Map1)))
	default:
		m.fail(ErrUnsupported, "the operation is not implemented")
	}
}

func (m *machine) pick(index int) {
	if m.need(index + 1) {
		m.push(m.stack[len(m.stack)-1-index])
	}
}

// rotate moves the top entry down to be the nth.
func (m *machine) rotate(n int) {
	if m.need(n) {
		entries := m.stack[len(m.stack)-n:]
		top := entries[n-1]
		copy(entries[1:], entries)
		entries[0] = top
	}
}

// bits converts a size or an offset, in units of 1 or 8 bits, to bits.
func (m *machine) bits(count uint64, unit int64) int64 {
	if count > uint64(maxBits/unit) {
		m.fail(ErrLimit, "%d is too large; sizes and offsets may have up to 2^60 bits", count)
		return 0
	}
	return int64(count) * unit
}

func (m *machine) signedBits(count uint64, unit int64) int64 {
	if int64(count) < 0 {
		return -m.bits(-count, unit)
	}
	return m.bits(count, unit)
}
