package elfdw

import (
	"iter"
	"sort"
	"strings"
)

// maxFields is the most names that [Type.Fields] lists. An ellipsis stands for the rest.
const maxFields = 8

// Fields names the members and elements that the bits from start to end hold, as in "pos.x",
// "v[2]", "v[2:5]" or "x, y". It returns "" for the whole object, for padding and for a scalar.
func (t *Type) Fields(start, end uint64) string {
	size, _ := t.Bits()
	end = min(end, size)
	if start >= end || start == 0 && end == size {
		return ""
	}
	list := fieldList{stepsLeft: 1024}
	list.add(t, "", start, end)
	if len(list.names) > maxFields || list.stepsLeft < 0 {
		list.names = append(list.names[:min(len(list.names), maxFields)], "…")
	}
	return strings.Join(list.names, ", ")
}

// InsideField reports whether the bits just before and at a position belong to one field, so that
// a piece which starts or ends there splits that field. Padding belongs to no field.
func (t *Type) InsideField(bit uint64) bool {
	size, _ := t.Bits()
	if bit == 0 || bit >= size {
		return false
	}
	return t.DataBits(bit-1, bit+1) == 2 && t.Fields(bit-1, bit) == t.Fields(bit, bit+1)
}

// fieldList collects the names of the members and elements that overlap a range of bits.
type fieldList struct {
	names     []string
	stepsLeft int // anonymous members add no name, and could nest without end
}

func (l *fieldList) full() bool { return len(l.names) > maxFields || l.stepsLeft < 0 }

// add names the bits from start to end of a member or element, which has type t and is reached by
// path. A path that ends in "." leads to an anonymous member or a base class.
func (l *fieldList) add(t *Type, path string, start, end uint64) {
	l.stepsLeft--
	if l.full() {
		return
	}
	t = t.underlying()
	if t != nil && t.sized {
		held, all := t.DataBits(start, end), t.DataBits(0, t.bits)
		switch {
		case held == 0:
			return
		case held == all && path != "" && !strings.HasSuffix(path, "."):
			// All of it is covered, so its own name serves.
		case t.array != nil && t.array.stride > 0:
			l.addElements(t.array, strings.TrimSuffix(path, "."), start, min(end, t.array.count*t.array.stride))
			return
		case len(t.laidOut().members) > 0:
			l.addMembers(t, path, start, end)
			return
		}
	}
	path = strings.TrimSuffix(path, ".")
	if path != "" {
		l.names = append(l.names, path)
	}
}

func (l *fieldList) addMembers(t *Type, path string, start, end uint64) {
	if path != "" && !strings.HasSuffix(path, ".") {
		path += "."
	}
	for m := range t.membersIn(start, end) {
		typ := m.typ
		if m.bitField {
			typ = nil
		}
		l.add(typ, path+m.name, max(start, m.start)-m.start, min(end, m.end)-m.start)
		if l.full() {
			return
		}
	}
}

// membersIn yields the members that overlap the bits from start to end.
func (t *Type) membersIn(start, end uint64) iter.Seq[*member] {
	return func(yield func(*member) bool) {
		members := t.laidOut().members
		i := sort.Search(len(members), func(i int) bool { return members[i].maxEnd > start })
		for ; i < len(members) && members[i].start < end; i++ {
			if m := &members[i]; m.end > max(start, m.start) && !yield(m) {
				return
			}
		}
	}
}

// addElements names a run of whole elements as one slice, and a partly covered element by its fields.
func (l *fieldList) addElements(a *array, path string, start, end uint64) {
	for start < end {
		n := start / a.stride
		at := n * a.stride
		wholeEnd := end / a.stride // the first element that is not covered to its end
		if start == at && wholeEnd > n {
			l.names = append(l.names, path+a.slice(n, wholeEnd))
			start = wholeEnd * a.stride
		} else {
			l.add(a.element, path+a.subscripts(n), start-at, min(end-at, a.stride))
			start = at + a.stride
		}
	}
}
