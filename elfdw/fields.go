package elfdw

import (
	"iter"
	"sort"
	"strings"
)

// maxFields is the number of fields that one piece is named by; an ellipsis stands for the rest.
const maxFields = 8

// Fields names the members and elements that the bits from start to end hold, as in "pos.x",
// "v[2]", "v[2:5]" or "x, y". It returns "" for the whole object, for padding and for a scalar.
func (t *Type) Fields(start, end uint64) string {
	size, _ := t.Bits()
	if end = min(end, size); start >= end || start == 0 && end == size {
		return ""
	}
	list := fieldList{steps: 1024}
	list.add(t, "", start, end)
	if len(list.names) > maxFields || list.steps < 0 {
		list.names = append(list.names[:min(len(list.names), maxFields)], "…")
	}
	return strings.Join(list.names, ", ")
}

type fieldList struct {
	names []string
	steps int // anonymous members add no name, and could nest without end
}

func (l *fieldList) full() bool { return len(l.names) > maxFields || l.steps < 0 }

// add names bits of the part of the object that has the given path and type.
func (l *fieldList) add(t *Type, path string, start, end uint64) {
	if l.steps--; l.full() {
		return
	}
	if t = t.underlying(); t != nil && t.sized {
		held, all := t.DataBits(start, end), t.DataBits(0, t.bits)
		switch {
		case held == 0:
			return
		case held == all && path != "" && !strings.HasSuffix(path, "."):
		case t.array != nil && t.array.stride > 0:
			l.addElements(t.array, strings.TrimSuffix(path, "."), start, min(end, t.array.count*t.array.stride))
			return
		case len(t.laidOut().members) > 0:
			l.addMembers(t, path, start, end)
			return
		}
	}
	if path = strings.TrimSuffix(path, "."); path != "" {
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
		if l.add(typ, path+m.name, max(start, m.start)-m.start, min(end, m.end)-m.start); l.full() {
			return
		}
	}
}

func (t *Type) membersIn(start, end uint64) iter.Seq[*member] {
	return func(yield func(*member) bool) {
		members := t.laidOut().members
		i := sort.Search(len(members), func(i int) bool { return members[i].reach > start })
		for ; i < len(members) && members[i].start < end; i++ {
			if m := &members[i]; m.end > max(start, m.start) && !yield(m) {
				return
			}
		}
	}
}

func (l *fieldList) addElements(a *array, path string, start, end uint64) {
	for start < end {
		n := start / a.stride
		at, whole := n*a.stride, end/a.stride
		if start == at && whole > n {
			l.names = append(l.names, path+a.slice(n, whole))
			start = whole * a.stride
		} else {
			l.add(a.element, path+a.subscripts(n), start-at, min(end-at, a.stride))
			start = at + a.stride
		}
	}
}
