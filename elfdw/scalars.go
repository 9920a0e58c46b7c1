package elfdw

import (
	"debug/dwarf"
	"iter"
)

// Scalar is a member or an element that has no parts of its own, or a whole object of that sort.
type Scalar struct {
	// Path leads to it from the object, as in ".pos.x" or "[2]". It is "" for the whole object.
	Path string
	// Start and End are the bits that hold its value.
	Start, End uint64
	// Pointer is set for a pointer or a reference, and Float for a binary floating-point number.
	Pointer, Float bool
	// Shared tells that another member may hold these bits instead, as in a union.
	Shared bool
}

// Scalars yields the scalars of a type in order. It leaves out members whose size or place is not
// constant, and stops early in a type that has very many parts with no data.
func (t *Type) Scalars() iter.Seq[Scalar] {
	return func(yield func(Scalar) bool) {
		bits, _ := t.Bits()
		w := scalarWalk{yield: yield}
		w.visit(t, Scalar{End: bits})
	}
}

type scalarWalk struct {
	yield     func(Scalar) bool
	idleSteps int // since the last scalar
}

// visit yields the scalars of a part that has the type t, and reports whether to go on.
func (w *scalarWalk) visit(t *Type, part Scalar) bool {
	const maxIdleSteps = 1024
	w.idleSteps++
	t = t.underlying()
	switch tag := t.tag(); {
	case w.idleSteps > maxIdleSteps:
		return false
	case t == nil || !t.sized || part.Start == part.End:
		return true
	case tag == dwarf.TagArrayType:
		return w.visitElements(t.array, part)
	case tag == dwarf.TagStructType, tag == dwarf.TagClassType, tag == dwarf.TagUnionType:
		return w.visitMembers(t.laidOut().members, part)
	}
	part.End = part.Start + t.DataBits(0, part.End-part.Start)
	part.Pointer = t.isPointer() || t.encoding() == encodingAddress
	part.Float = t.encoding() == encodingFloat
	// These have no one value to compare: a pair of numbers, text, or a member function with its adjustment.
	if t.encoding() == encodingComplex || t.tag() == dwarf.TagStringType || t.tag() == dwarf.TagPtrToMemberType {
		return true
	}
	w.idleSteps = 0
	return w.yield(part)
}

func (w *scalarWalk) visitElements(a *array, whole Scalar) bool {
	if a == nil {
		return true
	}
	bits, _ := a.element.Bits()
	for n := range a.count {
		start := whole.Start + n*a.stride
		element := Scalar{Path: whole.Path + a.subscripts(n), Start: start, End: start + min(bits, a.stride), Shared: whole.Shared}
		if more := w.visit(a.element, element); !more {
			return false
		}
	}
	return true
}

func (w *scalarWalk) visitMembers(members []member, whole Scalar) bool {
	// An empty base class has a byte, but lies on other members without sharing anything.
	var filled []member
	for _, m := range members {
		if m.typ.DataBits(0, m.end-m.start) > 0 {
			filled = append(filled, m)
		}
	}
	var reached uint64
	for i, m := range filled {
		part := Scalar{Path: whole.Path, Start: whole.Start + m.start, End: whole.Start + m.end}
		part.Shared = whole.Shared || m.start < reached || i+1 < len(filled) && filled[i+1].start < m.end
		reached = max(reached, m.end)
		if m.name != "" {
			part.Path += "." + m.name
		}
		if more := w.visit(m.typ, part); !more {
			return false
		}
	}
	return true
}
