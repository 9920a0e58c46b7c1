package eval

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// Kind is the sort of place that a mapping names.
type Kind uint8

// The kinds of mapping.
const (
	KindUndefined Kind = iota // the compiler gave no location
	KindRegister
	KindMemory
	KindValue    // computed from the program's state; nothing stores it
	KindConstant // a known value
	KindPointer  // a pointer to a variable that has no address
	KindUnknown  // never the result of evaluation; for callers to mark what could not be evaluated
)

// String returns the name in lower case, such as "register".
func (k Kind) String() string {
	if k > KindUnknown {
		return "Kind(" + strconv.Itoa(int(k)) + ")"
	}
	return [...]string{"undefined", "register", "memory", "value", "constant", "pointer", "unknown"}[k]
}

// Mapping says where some bits of an object are. Changing its fields does not change what its methods return.
type Mapping struct {
	// Start and End are the half-open range of bits, in the order of the object's layout in memory.
	// An End of 0 is the end of an object of unknown size.
	Start, End uint64
	Kind       Kind
	// BitOffset is the bit of a register or value, counting from the least significant, that holds
	// the least significant of these bits. For memory it is the first bit in the first byte, 0 to 7.
	BitOffset uint64
	// EntryValue tells whether the mapping depends on the state at entry to the function.
	EntryValue bool
	// Uninitialized is set by DW_OP_GNU_uninit.
	Uninitialized bool

	part   part
	origin *origin
}

func isPointer(value *sym.Expr) bool {
	base, _, _ := sym.SplitOffset(value)
	return base != nil && base.Op == sym.Pointer
}

// mapping converts a part to its exported form.
func (o *origin) mapping(p *part) Mapping {
	m := Mapping{Start: uint64(p.start), Uninitialized: p.uninitialized && p.kind != nowhere, part: *p, origin: o}
	if p.end != unbounded {
		m.End = uint64(p.end)
	}
	m.EntryValue = p.expr.UsesEntry() || p.space.UsesEntry() || p.condition.UsesEntry() ||
		p.runtime != nil && (p.runtime.start.UsesEntry() || p.runtime.width.UsesEntry())
	switch {
	case p.kind == nowhere:
		return m
	case p.kind == inMemory:
		m.Kind = KindMemory
		m.BitOffset = uint64(m.first().bit)
		return m
	case p.kind == inRegister:
		m.Kind = KindRegister
	case p.expr.IsConst() && m.width() != unbounded:
		m.Kind = KindConstant
		return m
	case isPointer(p.expr):
		m.Kind = KindPointer
	default:
		m.Kind = KindValue
	}
	m.BitOffset = m.lowestBit()
	return m
}

// first returns the place of the mapping's first bit.
func (m *Mapping) first() place {
	if m.part.runtime != nil {
		return m.part.place
	}
	return m.part.advanced(m.part.start)
}

// width returns the number of bits, or unbounded if that is not known.
func (m *Mapping) width() int64 {
	if f := m.part.runtime; f != nil && f.width.IsConst() {
		return int64(f.width.K)
	} else if f != nil {
		return unbounded
	}
	return moved(m.part.end, -m.part.start)
}

func (m *Mapping) lowestBit() uint64 { return m.first().lowestBit(m.width(), m.origin.bigEndian) }

// value returns a computed value, without the steps that affect only bits outside the mapping.
func (m *Mapping) value() *sym.Expr {
	value, top := m.part.expr, m.lowestBit()+uint64(m.width())
	if top <= uint64(value.Width) {
		return sym.Narrow(value, uint32(top))
	}
	if m.part.signed {
		return sym.Resize(value, sym.WidthFor(uint32(min(top, maxValueBits))), true)
	}
	return value
}

func (m *Mapping) address() *sym.Expr { return m.first().wrapped(m.origin.addressBits).inSpace() }

// At spells the place: a register's name, an address, or a value. It is "" if there is none. A
// constant is in decimal; an address is in hexadecimal, and over 128 bits are a list of bytes.
// docs/expressions.md gives the grammar.
func (m Mapping) At() string {
	switch m.part.kind {
	case inRegister:
		return m.origin.arch.RegisterName(arch.Register(m.part.number))
	case inMemory:
		if address, ok := m.Address(); ok {
			return "0x" + strconv.FormatUint(address, 16)
		}
		return sym.Format(m.address(), m.origin.arch)
	case implicit:
		if m.Kind == KindConstant {
			return m.constant()
		}
		return sym.Format(m.value(), m.origin.arch)
	}
	return ""
}

// constant formats the value of a mapping of KindConstant.
func (m *Mapping) constant() string {
	const maxDecimalBits = 128
	width := m.width()
	if width > maxDecimalBits && m.part.size > maxDecimalBits && m.Bytes() != nil {
		return fmt.Sprintf("{% x}", m.Bytes())
	}
	if _, address, ok := sym.SplitOffset(m.part.expr); ok && width >= m.part.size && m.lowestBit() == 0 {
		return "0x" + strconv.FormatUint(address, 16)
	}
	n := uint64(min(width, int64(max(m.part.expr.Width, maxDecimalBits))))
	bits := m.part.constantBits(m.lowestBit(), n)
	// With no type to go by, a number is negative if it was written so, or if it fills a word with its top bits set.
	if bits.Bit(int(n)-1) == 1 && (m.part.signed || n >= 32 && m.part.expr.Int(true).Sign() < 0 && m.part.expr.Int(true).BitLen() < 32) {
		bits.Xor(bits, sym.BigMask(uint32(n)))
		bits.Not(bits)
	}
	return bits.String()
}

// Bytes returns the bits of a constant as a number in the target's byte order, in as few bytes as
// hold them. It is nil for other kinds, and for a constant stretched over more than 64 KiB.
func (m Mapping) Bytes() []byte {
	const maxStretchedBits = 8 << 16
	if m.Kind != KindConstant || m.origin == nil || m.width() > max(m.part.size, maxStretchedBits) {
		return nil
	}
	width := uint64(m.width())
	image := m.part.constantBits(m.lowestBit(), width).FillBytes(make([]byte, (width+7)/8))
	if !m.origin.bigEndian {
		slices.Reverse(image)
	}
	return image
}

// Address returns the address of memory, if that is a known number in the default address space.
func (m Mapping) Address() (uint64, bool) {
	if m.part.kind != inMemory || m.part.expr != nil || m.part.space != nil {
		return 0, false
	}
	return m.first().wrapped(m.origin.addressBits).number, true
}

// ThreadLocal reports whether the mapping is memory at a fixed offset in the thread's own storage.
func (m Mapping) ThreadLocal() bool { return m.part.kind == inMemory && sym.Equal(m.part.expr, tls) }

// Register returns the register of a mapping of KindRegister.
func (m Mapping) Register() (arch.Register, bool) {
	if m.part.kind != inRegister {
		return 0, false
	}
	return arch.Register(m.part.number), true
}

// Condition returns what must be true for the mapping to hold, or "" unless a run-time branch chooses it.
func (m Mapping) Condition() string {
	if m.part.condition == nil {
		return ""
	}
	return sym.Format(m.part.condition, m.origin.arch)
}

// SymbolicStart returns the first bit of a mapping whose position is known only at run time, such
// as "rcx*32", and otherwise "". Start and End then only bound the bits that it may apply to.
func (m Mapping) SymbolicStart() string {
	if m.part.runtime == nil {
		return ""
	}
	return sym.Format(m.part.runtime.start, m.origin.arch)
}

// SymbolicWidth returns the number of bits from SymbolicStart on, which is most often a constant.
// It is "" if the position is fixed, and for memory that goes on in both directions.
func (m Mapping) SymbolicWidth() string {
	if f := m.part.runtime; f != nil && (!f.width.IsConst() || f.width.K != unbounded) {
		return sym.Format(f.width, m.origin.arch)
	}
	return ""
}

// Overrides reports whether a mapping with a SymbolicStart takes its bits away from the mappings
// made before it, rather than being a copy of them.
func (m Mapping) Overrides() bool { return m.part.runtime != nil && m.part.runtime.opaque }

// Certain reports whether bits Start to End have a location whatever happens at run time, which is
// when coverage may count them. A conditional mapping is certain if every other branch gives those
// bits a location too.
func (m Mapping) Certain() bool { return m.part.certain() }

// String returns a short description, such as "[32, 64) register rdx".
func (m Mapping) String() string {
	end := "end"
	if m.End != 0 {
		end = strconv.FormatUint(m.End, 10)
	}
	return fmt.Sprintf("[%d, %s) %s", m.Start, end, m.describePlace())
}

func (m *Mapping) describePlace() string {
	words := []string{m.Kind.String()}
	add := func(label, text string) {
		if text != "" {
			words = append(words, label+text)
		}
	}
	add("", m.At())
	if m.BitOffset != 0 {
		add("from bit ", strconv.FormatUint(m.BitOffset, 10))
	}
	add("at ", m.SymbolicStart())
	add("for ", m.SymbolicWidth())
	add("if ", m.Condition())
	if m.Overrides() {
		add("", "(overrides)")
	}
	if m.Uninitialized {
		add("", "(uninitialized)")
	}
	return strings.Join(words, " ")
}
