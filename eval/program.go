package eval

import (
	"fmt"
	"math"

	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
	"github.com/dwloc/dwloc/internal/wire"
)

// The quantities that only a running program can supply. Exprs are immutable.
var (
	cfa       = sym.Named("cfa")
	frameBase = sym.Named("fb")
	tls       = sym.Named("tls")
	lane      = sym.Named("lane")
	object    = sym.Named("object")
)

// boundValue returns the value that [Context.Values] gives a register or symbol, or else leaf itself.
func (m *machine) boundValue(leaf *sym.Expr) *sym.Expr {
	if len(m.ctx.Values) == 0 {
		return leaf
	}
	name := leaf
	if leaf.Op == sym.Register {
		name = sym.RegisterValue(uint32(leaf.K), sym.WordBits)
	}
	if m.atEntry {
		name = sym.AtEntry(name)
	}
	if value, ok := m.ctx.Values[sym.Format(name, m.arch)]; ok {
		return sym.Resize(sym.Word(value), leaf.Width, false)
	}
	return leaf
}

func (m *machine) registerNumber(number uint64) uint32 {
	if number > math.MaxUint32 {
		m.fail(ErrInvalid, "there is no register %d", number)
	}
	return uint32(number)
}

func (m *machine) registerValue(number uint64, width uint32) *sym.Expr {
	return m.boundValue(sym.RegisterValue(m.registerNumber(number), width))
}

func (m *machine) registerPlus(number, offset uint64) *sym.Expr {
	return sym.JoinOffset(m.registerValue(number, sym.WordBits), offset, false)
}

func (m *machine) pushIndexed(code ops.Code, index uint64) {
	if m.resolver == nil {
		name := "addrx"
		if code == ops.Constx {
			name = "constx"
		}
		m.pushWord(m.boundValue(sym.Named(fmt.Sprintf("%s(%d)", name, index))))
		return
	}
	value, err := m.resolver.Address(index)
	if err != nil {
		m.fail(ErrInvalid, "%w", err)
	}
	if code == ops.Addrx {
		value += m.ctx.LoadBias
	}
	m.pushWord(sym.JoinOffset(nil, value, code == ops.Addrx))
}

// threadLocal runs DW_OP_form_tls_address and returns the next PC. Inside a larger address, GCC writes
// the offset after the operation instead of before it. So if the stack has no constant to work on and
// the next operation pushes one, that is run first, and the defect is recorded.
func (m *machine) threadLocal(expr []byte, op *ops.Op) int {
	next := op.Next
	if top := len(m.stack) - 1; (top < 0 || m.isOpen(top) || m.isWord(0) && !m.stack[top].value.IsConst()) && next < len(expr) {
		if late, err := ops.Decode(expr, next, &m.enc); err == nil && late.Code.IsRelocatable() {
			m.execute(&late)
			next = late.Next
			m.defect = lateTLSOffset
		}
	}
	offset := m.address(m.popValue())
	if offset.IsConst() {
		// It is an offset even if DW_OP_addr pushed it, and so does not move with the file.
		_, number, isAddress := sym.SplitOffset(offset)
		if isAddress {
			number -= m.ctx.LoadBias
		}
		offset = sym.Word(number)
		image := m.ctx.ThreadLocalImage
		if start, size := image[0], image[1]-image[0]; offset.K >= size && offset.K-start < size {
			offset = sym.Word(offset.K - start)
			m.defect = addressForTLSOffset
		}
	}
	m.pushWord(sym.Binary(sym.Add, m.boundValue(tls), offset))
	return next
}

// pointerBases names the addresses that an encoded pointer may be relative to.
var pointerBases = map[wire.PointerBase]string{
	wire.PCRel: "pcrel", wire.TextRel: "textrel", wire.DataRel: "datarel", wire.FuncRel: "funcrel",
}

// pushEncoded pushes a pointer in one of the encodings of .eh_frame.
func (m *machine) pushEncoded(encoding wire.PointerEncoding, value uint64) {
	address := sym.Address(value + m.ctx.LoadBias)
	if base, ok := pointerBases[encoding.Base()]; ok {
		address = sym.JoinOffset(m.boundValue(sym.Named(base)), value, false)
	} else if encoding.Base() != wire.NoBase {
		m.fail(ErrUnsupported, "pointer encoding %#x is not supported", byte(encoding))
	}
	if encoding.Indirect() {
		address = sym.Loaded(address, m.generic.Bits)
	}
	m.pushWord(address)
}

// reference returns a symbolic value that names another entry.
func (m *machine) reference(op sym.Op, ref Ref) *sym.Expr {
	target := sym.Target{Offset: ref.Offset, InUnit: ref.InUnit}
	if m.resolver != nil {
		if name, err := m.resolver.Name(ref); err != nil {
			target.Dangling = true
		} else {
			target.Name = name
		}
	}
	return sym.Reference(op, target)
}

// valueOf runs an expression on a stack of its own. A register location gives its contents.
func (m *machine) valueOf(expr []byte) entry {
	outer := m.stack
	m.stack = outer[len(outer):]
	m.nest(func() { m.run(expr, 0, len(expr)) })
	if len(m.stack) == 0 {
		m.fail(ErrInvalid, "its expression gives no value")
	}
	var result entry
	if top := m.pop(); top.location == nil || top.location.kind == inMemory {
		m.push(top)
		result = m.popValue()
	} else {
		result = entry{value: m.readWord(top.location), typ: m.generic}
	}
	m.stack = outer
	return result
}

// readWord is the value of a register or implicit location that may be narrower than an address.
func (m *machine) readWord(l *location) *sym.Expr {
	if l.unanchored && l.kind == inRegister {
		return m.registerValue(l.number, sym.WordBits)
	}
	return m.read(l, m.generic.Bits)
}

func (m *machine) frameBase() *sym.Expr {
	if m.ctx.Resolver == nil {
		return m.boundValue(frameBase)
	}
	expr, err := m.ctx.Resolver.FrameBase()
	switch {
	case err != nil:
		m.fail(ErrInvalid, "%w", err)
	case len(expr) == 0:
		m.fail(ErrInvalid, "the function has no frame base here")
	case m.inFrameBase:
		m.fail(ErrInvalid, "the frame base refers to itself")
	case len(expr) == 1 && ops.Code(expr[0]) == ops.CallFrameCFA:
		return m.boundValue(cfa) // nearly all of GCC's
	default:
		caller := m.resolver
		m.inFrameBase, m.resolver = true, m.ctx.Resolver
		base := m.valueOf(expr)
		m.inFrameBase, m.resolver = false, caller
		return m.address(base)
	}
	return frameBase
}

func (m *machine) entryValue(expr []byte) {
	wasAtEntry, assumed := m.atEntry, m.assumed
	m.atEntry, m.assumed = true, nil
	result := m.valueOf(expr)
	m.atEntry, m.assumed = wasAtEntry, assumed
	result.value = sym.AtEntry(result.value)
	m.push(result)
}

// entryRegister pushes a register's value at entry. Only call frame information could say where that is kept.
func (m *machine) entryRegister(number uint64) {
	size := m.registerLocation(number).size
	if size == unbounded {
		size = int64(m.generic.Bits)
	}
	wasAtEntry := m.atEntry
	m.atEntry = true
	value := m.registerValue(number, sym.WidthFor(uint32(size)))
	m.atEntry = wasAtEntry
	m.pushLocation(m.implicitLocation(sym.AtEntry(value), size, false))
}

func (m *machine) call(ref Ref) {
	caller := m.resolver
	if caller == nil {
		m.fail(ErrUnsupported, "the entry at %#x is known only to a binary's debug information", ref.Offset)
		return
	}
	expr, callee, err := caller.Location(ref)
	if err != nil {
		m.fail(ErrInvalid, "%w", err)
		return
	}
	m.resolver = callee
	m.nest(func() { m.run(expr, 0, len(expr)) })
	m.resolver = caller
}

func (m *machine) pushObject() {
	if m.ctx.Object == nil {
		m.pushWord(m.boundValue(object))
	} else {
		m.pushLocation(m.ctx.Object.location())
	}
}
