package elfdw

import (
	"cmp"
	"debug/dwarf"
	"debug/elf"
	"slices"
	"sort"
	"strings"

	"github.com/dwloc/dwloc/internal/wire"
)

// layout says what the bits of a type hold. Most variables are whole or nowhere, and never need it.
type layout struct {
	members []member // sorted by first bit; those of a union or of variants overlap
	data    *shape
}

type member struct {
	name       string // "" for a base class or an anonymous member, whose own members are named instead
	start, end uint64
	reach      uint64 // the furthest end up to this member
	typ        *Type
	bitField   bool
}

// DataBits returns how many of the bits from start to end are not padding.
func (t *Type) DataBits(start, end uint64) uint64 {
	size, _ := t.Bits()
	if end = min(end, size); start >= end {
		return 0
	}
	data := t.laidOut().data
	return data.before(end) - data.before(start)
}

func (t *Type) laidOut() *layout {
	if t.under != nil && t.under.sized {
		t = t.under
	}
	if t.layout != nil {
		return t.layout
	}
	l := &layout{data: solid(t.bits)}
	if !t.entry.enterType() {
		return l
	}
	defer t.entry.leaveType()
	switch t.tag() {
	case dwarf.TagStructType, dwarf.TagClassType, dwarf.TagUnionType:
		l.readMembers(t)
	case dwarf.TagArrayType:
		if a := t.array; a != nil && a.stride > 0 && a.element != nil && a.element.sized {
			l.data = repeated(a.element.laidOut().data, a.stride, min(a.count*a.stride, t.bits))
		}
	case dwarf.TagBaseType:
		l.data = t.scalarShape()
	}
	if t.entry.view.reader.err == nil {
		t.layout = l
	}
	return l
}

func (t *Type) scalarShape() *shape {
	const x87Bits = 80
	if t.isX87() && t.encoding() == encodingComplex {
		return repeated(solid(x87Bits), t.bits/2, t.bits)
	}
	if t.isX87() {
		return solid(x87Bits)
	}
	if used := t.entry.attr(dwarf.AttrBitSize); used.isConstant() && used.number < t.bits && !t.entry.view.bigEndian {
		return solid(used.number)
	}
	return solid(t.bits)
}

// isX87 goes by the name, since DWARF does not tell the 80-bit format from the 128-bit one.
func (t *Type) isX87() bool {
	machine := t.entry.view.File().Machine
	if machine != elf.EM_X86_64 && machine != elf.EM_386 || t.bits < 96 ||
		t.encoding() != encodingFloat && t.encoding() != encodingComplex {
		return false
	}
	name := t.entry.Name()
	return slices.ContainsFunc([]string{"long double", "_Float64x", "__float80", "kind=10"},
		func(part string) bool { return strings.Contains(name, part) })
}

func (l *layout) readMembers(t *Type) {
	placed := l.addMembers(t.entry, t.bits, 0)
	slices.SortStableFunc(l.members, func(a, b member) int { return cmp.Compare(a.start, b.start) })
	var segments []segment
	var reach uint64
	for i := range l.members {
		m := &l.members[i]
		if _, sized := m.typ.Bits(); !sized && !m.bitField {
			m.end = l.nextStart(m.start, t.bits) // a class that this unit only declares
		}
		reach = max(reach, m.end)
		m.reach = reach
		if m.bitField || m.typ == nil || !m.typ.sized {
			segments = append(segments, segment{start: m.start, end: m.end})
		} else {
			segments = append(segments, placedAt(m.typ.laidOut().data, m.start, m.end))
		}
	}
	if placed {
		l.data = combined(segments)
	}
}

func (l *layout) nextStart(after, size uint64) uint64 {
	if i := sort.Search(len(l.members), func(i int) bool { return l.members[i].start > after }); i < len(l.members) {
		return l.members[i].start
	}
	return size
}

// addMembers reports whether every member has a fixed place. A virtual base class has none, and
// then no bit is known to be padding.
func (l *layout) addMembers(e Entry, size uint64, depth int) bool {
	placed := depth <= maxChain
	for child := range e.children() {
		switch child.tag() {
		case dwarf.TagVariantPart, dwarf.TagVariant:
			placed = placed && l.addMembers(child, size, depth+1)
		case dwarf.TagMember, dwarf.TagInheritance:
			if child.attr(dwarf.AttrDeclaration).flag() {
				continue // static
			}
			m, ok := readMember(child)
			if m.name == "" && e.tag() == dwarf.TagVariantPart {
				m.name = "(discriminant)"
			}
			flexible := m.typ.underlying().tag() == dwarf.TagArrayType && !m.typ.sized && child.view.language != LanguageFortran
			if placed = placed && ok; ok && m.start < size && !flexible {
				m.end = min(m.end, size)
				l.members = append(l.members, m)
			}
		}
	}
	return placed
}

func readMember(e Entry) (m member, ok bool) {
	m = member{name: e.Name(), typ: e.Type()}
	if m.start, ok = memberOffset(e.attr(dwarf.AttrDataMemberLoc)); !ok {
		return m, false
	}
	size, _ := m.typ.Bits()
	if width := e.attr(dwarf.AttrBitSize); width.isConstant() {
		// DWARF 2 and 3 count from the most significant bit of a unit of storage.
		if fromTop := e.attr(dwarf.AttrBitOffset); e.view.bigEndian {
			m.start += fromTop.number
		} else if fromTop.ok() {
			m.start += cmp.Or(8*e.attr(dwarf.AttrByteSize).number, size) - fromTop.number - width.number
		}
		size, m.bitField = width.number, true
	}
	m.start += e.attr(dwarf.AttrDataBitOffset).number
	m.end = m.start + size
	return m, m.start < maxTypeBits && size < maxTypeBits
}

// memberOffset reads a constant, or the expression that DWARF 2 has in place of one.
func memberOffset(location value) (bits uint64, ok bool) {
	const opConstu, opPlusUconst = 0x10, 0x23
	if !location.isBlock() {
		bits, ok = product(location.number, 8)
		return bits, ok && (!location.ok() || location.isConstant())
	}
	c := wire.Cursor{Data: location.block()}
	op := c.Byte()
	bits, ok = product(c.ULEB(), 8)
	return bits, ok && (op == opPlusUconst || op == opConstu) && c.Err == nil && c.Pos == uint64(len(c.Data))
}
