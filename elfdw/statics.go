package elfdw

import (
	"debug/dwarf"

	"github.com/dwloc/dwloc/internal/names"
)

// KnownStatic reports whether a variable of a function has static storage, though its entry may give no
// address: it is __func__ or its like, or GCC gave it its address elsewhere, at link time.
func (v *Variable) KnownStatic() bool {
	if v.Instance == nil || v.Parameter {
		return false
	}
	if v.Omitted && v.Instance.Unit().isLinkTime() && v.Instance.Unit().File().linkTimeStatics()[v.place()] {
		return true
	}
	return v.Artificial() && names.IsPredefined(v.Name())
}

func (e Entry) place() entryPlace { return entryPlace{e.view.Unit, e.offset} }

// readLinkTimeStatics finds the abstract entries of the functions' statics that a link-time unit has an
// address for. GCC gives it once, and leaves the variable out of the function's inlined calls.
func (f *File) readLinkTimeStatics() map[entryPlace]bool {
	statics := map[entryPlace]bool{}
	r := NewReader() // Its faults are ignored here: the walk over variables reports them.
	for u := range f.store.info.all() {
		if u.Err != nil || u.kind != partialUnit && !u.isLinkTime() {
			continue
		}
		v := r.viewOf(u)
		if root := v.entry(v.root); root.ok() {
			findStatics(root, 0, statics)
		}
		r.forget(v)
		_ = r.Err()
	}
	return statics
}

// findStatics returns the offset after e.
func findStatics(e Entry, depth int, statics map[entryPlace]bool) uint64 {
	return e.descend(depth, func(child Entry) uint64 {
		switch child.tag() {
		case dwarf.TagSubprogram, dwarf.TagLexDwarfBlock, dwarf.TagNamespace:
			return findStatics(child, depth+1, statics)
		case dwarf.TagVariable:
			if depth == 0 || !child.has(dwarf.AttrAbstractOrigin) || !child.hasFixedAddress() {
				break
			}
			if origin := child.abstract(); origin.ok() {
				statics[origin.place()] = true
			}
		}
		return child.after()
	})
}

// hasFixedAddress reports whether the location is one address, or one offset in thread-local storage.
func (e Entry) hasFixedAddress() bool {
	const opAddr, opConst4u, opConst8u, opFormTLSAddress, opGNUPushTLSAddress = 0x03, 0x0c, 0x0e, 0x9b, 0xe0
	location := e.attr(dwarf.AttrLocation)
	if !location.isBlock() {
		return false
	}
	expression, withOperand := location.block(), 1+e.view.AddressSize
	switch len(expression) {
	case withOperand:
		return expression[0] == opAddr
	case withOperand + 1:
		first, last := expression[0], expression[withOperand]
		return (first == opConst4u || first == opConst8u) && (last == opFormTLSAddress || last == opGNUPushTLSAddress)
	}
	return false
}
