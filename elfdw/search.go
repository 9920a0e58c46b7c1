package elfdw

import "debug/dwarf"

// MayHaveFunction tells cheaply whether a unit can have variables of a function whose qualified
// name matches. False is certain; true only means that the unit is worth walking.
func (r *Reader) MayHaveFunction(u *Unit, match func(name []byte) bool) bool {
	// In languages with namespaces, finding the qualified names costs as much as the walk.
	if u.Err != nil || !u.Language.hasFlatNamespace() {
		return true
	}
	r.language = u.languageForPartialUnits()
	v := r.viewOf(u)
	found := v.namesFunction(match)
	if r.Err() != nil || found {
		return true
	}
	r.forget(v)
	return false
}

// namesFunction scans the unit for a subprogram whose name matches. That suffices in a unit that
// refers to no other, where every function that has code or is inlined has an entry with its name.
// For a unit that does refer to another, it reports true.
func (v *view) namesFunction(match func(name []byte) bool) bool {
	for pos := v.root; pos < uint64(len(v.data)); {
		e := v.entry(pos)
		switch e.tag() {
		case 0:
			pos = e.attrs
			continue
		case dwarf.TagSubprogram:
			if name := e.attr(dwarf.AttrName); name.ok() && match(v.copyOut(name.text())) {
				return true
			}
		case dwarf.TagStructType, dwarf.TagUnionType, dwarf.TagEnumerationType, dwarf.TagSubroutineType,
			dwarf.TagArrayType, dwarf.TagCallSite:
			pos = e.after()
			continue
		case dwarf.TagImportedUnit:
			return true
		}
		pos = e.end()
	}
	return match(nil) || v.abbrevs.hasForeignOrigins
}
