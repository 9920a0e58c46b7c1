package eval

import "slices"

// Both sides of a copy hold the same value, so a bit that is undefined in one must be undefined in the
// other (DWARF issue 251017.1). A canonical map keeps only the side that has a place. So evaluation
// marks such bits with parts of their own, which later operations move and hide like any other.

// UndefinedCopies returns the mappings, cut down to those bits, that a copy operation pairs with
// undefined bits. Unless they are padding, the expression contradicts itself.
func (m Map) UndefinedCopies() Map {
	if len(m) == 0 || m[0].origin == nil || len(m[0].origin.oneSided) == 0 {
		return nil
	}
	var found Map
	for i := range m {
		p := m[i].part
		if !p.isPlain() {
			continue
		}
		for piece, inside := range m[0].origin.oneSided.split(p.span) {
			if inside {
				p.span = piece
				found = append(found, m[0].origin.mapping(&p))
			}
		}
	}
	return found
}

func isMark(p *part) bool { return p.mark }

// withoutMarks reuses parts.
func withoutMarks(parts []part) []part {
	return slices.DeleteFunc(parts, func(p part) bool { return p.mark })
}

// marksOver returns the marks for laying a copy over some bits of base. Each call reads all of base,
// so after some hundred copies in one expression it stops looking, rather than fail a valid one.
func (m *machine) marksOver(base *location, copied []part, bits span) []part {
	if m.marked > baseWork {
		return nil
	}
	observer := *m
	observer.work = maxWork
	under := observer.flatten(base.top)
	if observer.err != nil {
		return nil
	}
	return m.marks(under, copied, bits)
}

// marks returns a mark for those of some bits that one side may locate and the other surely does not.
func (m *machine) marks(a, b []part, bits span) []part {
	m.marked += 1 + len(a) + len(b)
	mayLocate := func(p *part) bool { return p.kind != nowhere }
	sides := [...]spans{covered(a, mayLocate), covered(b, mayLocate)}
	var marks []part
	for i, side := range sides {
		for _, located := range side {
			marks = sides[1-i].appendOutside(marks, part{span: located.within(bits), mark: true})
		}
	}
	return clipped(marks, bits)
}
