package elfdw

import (
	"debug/dwarf"
	"math"
	"strings"
)

// languageOfImporter is not a language: it has each partial unit take that of the first unit to import it.
const languageOfImporter Language = math.MaxUint8

// isLinkTime reports whether GCC made the unit at link time. Such a unit has code from many
// sources, and refers to the units of those for names and types.
func (u *Unit) isLinkTime() bool { return strings.HasPrefix(u.Producer, "GNU GIMPLE") }

// languageForPartialUnits is for those that the unit refers to, since dwz gives them none. A unit
// made at link time claims one language for all its sources, which would misread Fortran's arrays.
func (u *Unit) languageForPartialUnits() Language {
	if u.isLinkTime() {
		return languageOfImporter
	}
	return u.Language
}

func (f *File) importerLanguages() map[*Unit]Language {
	languages, r := map[*Unit]Language{}, NewReader() // The walk reports any fault.
	for _, linkTime := range []bool{false, true} {
		for u := range f.store.info.all() {
			if u.Err == nil && u.kind == compileUnit && u.isLinkTime() == linkTime {
				r.markImports(u, u.Language, languages)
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
					languages[target.Unit()], pending = language, append(pending, target.Unit())
				}
			}
		}
		r.forget(v)
	}
}
