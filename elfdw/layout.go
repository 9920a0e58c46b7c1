package elfdw

import (
	"cmp"
	"debug/dwarf"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/internal/wire"
)

// layout holds a type's members and tells its data from its padding. It is computed on demand,
// because only a variable that is located in part needs it.
type layout struct {
	members []member // sorted by first bit; those of a union or of variants overlap
	data    *shape   // the bits that are not padding
}

// member is a data member or a base class, with its position in bits.
type member struct {
	name       string // "" for a base class or an anonymous member, whose own members are named instead
	start, end uint64
	maxEnd     uint64 // the greatest end of this and all earlier members, for binary search
	typ        *Type
	bitField   bool
}

// DataBits returns how many of the bits from start to end are not padding.
func (t *Type) DataBits(start, end uint64) uint64 {
	size, _ := t.Bits()
	end = min(end, size)
	if start >= end {
		return 0
	}
	data := t.laidOut().data
	return data.before(end) - data.before(start)
}

// laidOut returns the type's layout, which it caches unless there was a fault.
func (t *Type) laidOut() *layout {
	if t.under != nil && t.under.sized {
		t = t.under
	}
	if t.layout != nil {
		return t.layout
	}
	l := &layout{data: solid(t.bits)}
	if entered := t.entry.enterType(); !entered {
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

// scalarShape returns the bits of a base type that hold its value.
func (t *Type) scalarShape() *shape {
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

// readMembers fills in the layout of a structure, class or union.
func (l *layout) readMembers(t *Type) {
	allFixed := l.addMembers(t.entry, t.bits, 0)
	slices.SortStableFunc(l.members, func(a, b member) int { return cmp.Compare(a.start, b.start) })
	var segments []segment
	var maxEnd uint64
	for i := range l.members {
		m := &l.members[i]
		if _, sized := m.typ.Bits(); !sized && !m.bitField {
			m.end = l.nextStart(m.start, t.bits) // a class that this unit only declares
		}
		maxEnd = max(maxEnd, m.end)
		m.maxEnd = maxEnd
		if m.bitField || m.typ == nil || !m.typ.sized {
			segments = append(segments, segment{start: m.start, end: m.end})
		} else {
			segments = append(segments, placedAt(m.typ.laidOut().data, m.start, m.end))
		}
	}
	if allFixed {
		l.data = combined(segments)
	}
}

// nextStart returns the start of the first member that begins after a bit, or size if there is none.
func (l *layout) nextStart(after, size uint64) uint64 {
	if i := sort.Search(len(l.members), func(i int) bool { return l.members[i].start > after }); i < len(l.members) {
		return l.members[i].start
	}
	return size
}

// addMembers appends the members of e, with those of its variants. It reports whether each has a
// constant offset. A virtual base class has none, and then no bit is known to be padding.
func (l *layout) addMembers(e Entry, size uint64, depth int) bool {
	allFixed := depth <= maxChain
	for child := range e.children() {
		switch child.tag() {
		case dwarf.TagVariantPart, dwarf.TagVariant:
			if allFixed {
				allFixed = l.addMembers(child, size, depth+1)
			}
		case dwarf.TagMember, dwarf.TagInheritance:
			if child.attr(dwarf.AttrDeclaration).flag() {
				continue // a static member takes no room in the object
			}
			m, ok := readMember(child)
			if m.name == "" && e.tag() == dwarf.TagVariantPart {
				m.name = "(discriminant)"
			}
			flexible := m.typ.underlying().tag() == dwarf.TagArrayType && !m.typ.sized && child.view.language != LanguageFortran
			allFixed = allFixed && ok
			if ok && m.start < size && !flexible {
				m.end = min(m.end, size)
				l.members = append(l.members, m)
			}
		}
	}
	return allFixed
}

// readMember decodes a DW_TAG_member or DW_TAG_inheritance (DWARF 5, 5.7.6). It reports false if the
// offset is not a constant within the limit on sizes.
func readMember(e Entry) (m member, ok bool) {
	m = member{name: e.Name(), typ: e.Type()}
	m.start, ok = memberOffset(e)
	if !ok {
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

// memberOffset converts DW_AT_data_member_location to bits. It is a constant or an expression, which
// in DWARF 2 is nearly always one operation. An absent attribute means 0.
func memberOffset(e Entry) (bits uint64, ok bool) {
	const opConstu, opPlusUconst = 0x10, 0x23
	location := e.attr(dwarf.AttrDataMemberLoc)
	if !location.isBlock() {
		bits, ok = product(location.number, 8)
		return bits, ok && (!location.ok() || location.isConstant())
	}
	c := wire.Cursor{Data: location.block()}
	op := c.Byte()
	bits, ok = product(c.ULEB(), 8)
	if (op == opPlusUconst || op == opConstu) && c.Err == nil && c.Pos == uint64(len(c.Data)) {
		return bits, ok
	}
	return evaluateMemberOffset(e, location.block())
}
