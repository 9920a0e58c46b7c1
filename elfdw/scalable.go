package elfdw

import "debug/dwarf"

const attrGNUVector dwarf.Attr = 0x2107

// isScalableVector reports whether the entry is a vector type whose length is known only at run time, as SVE's is.
func (e Entry) isScalableVector() bool {
	if e.tag() != dwarf.TagArrayType || !e.attr(attrGNUVector).flag() {
		return false
	}
	dimensions := readDimensions(e)
	return len(dimensions) > 0 && !dimensions[0].known
}

// passesScalableVector reports whether a function, or a function type, takes or returns a scalable vector.
func (e Entry) passesScalableVector() bool {
	isScalable := func(t *Type) bool { return t.underlying() != nil && t.underlying().entry.isScalableVector() }
	for child := range e.children() {
		if child.tag() == dwarf.TagFormalParameter && isScalable(child.Type()) {
			return true
		}
	}
	return isScalable(e.Type())
}
