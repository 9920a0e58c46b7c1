package elfdw

import (
	"debug/dwarf"
	"math"
	"strings"
)

// languageOfImporter is a marker, not a language: each partial unit is to be read in the language of
// the first unit that imports it.
const languageOfImporter Language = math.MaxUint8

// isLinkTime reports whether GCC made the unit at link time. Such a unit has code from many
// sources, and refers to the units of those for names and types.
func (u *Unit) isLinkTime() bool { return strings.HasPrefix(u.Producer, "GNU GIMPLE") }

// languageForPartialUnits returns the language in which to read the partial units that u refers to,
// since dwz gives them no DW_AT_language. A unit made at link time states one language for all its
// sources, which cannot be trusted: Fortran's arrays would be read as C's.
func (u *Unit) languageForPartialUnits() Language {
	if u.isLinkTime() {
		return languageOfImporter
	}
	return u.conventions
}

// importerLanguages maps each partial unit to the language of the first unit that imports it. Units
// made at link time come last.
func (f *File) importerLanguages() map[*Unit]Language {
	languages := map[*Unit]Language{}
	r := NewReader() // Its faults are ignored here: the walk over variables reports them.
	for _, linkTime := range []bool{false, true} {
		for u := range f.store.info.all() {
			if u.Err == nil && u.kind == compileUnit && u.isLinkTime() == linkTime {
				r.markImports(u, u.conventions, languages)
			}
		}
	}
	return languages
}

// markImports gives a language to the units that u imports, directly or not, if they have none yet.
func (r *Reader) markImports(u *Unit, language Language, languages map[*Unit]Language) {
	for pending := []*Unit{u}; len(pending) > 0; pending = pending[1:] {
		v := r.viewOf(pending[0])
		for child := range v.entry(v.root).children() {
			if child.tag() != dwarf.TagImportedUnit {
				break // dwz puts them first
			}
			if target := child.attr(dwarf.AttrImport).entry(); target.tag() == dwarf.TagPartialUnit {
				if _, known := languages[target.Unit()]; !known {
					languages[target.Unit()] = language
					pending = append(pending, target.Unit())
				}
			}
		}
		r.forget(v)
	}
}
