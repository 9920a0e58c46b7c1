package elfdw

import (
	"debug/dwarf"
	"iter"
)

// subprograms yields the unit's functions that are more than declarations, without a walk over
// their variables. It stops at a fault, which it leaves for that walk to report.
func (v *view) subprograms() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		earlier := v.reader.err
		defer func() { v.reader.err = earlier }()
		topLevelOnly := v.language.hasFlatNamespace()
		for pos := v.root; pos < uint64(len(v.data)); {
			e := v.entry(pos)
			switch {
			case !e.ok():
				pos = e.attrs
			case e.tag() == dwarf.TagSubprogram && !e.attr(dwarf.AttrDeclaration).flag() && !yield(e):
				return
			case topLevelOnly && pos != v.root:
				pos = e.after()
			default:
				pos = e.end()
			}
		}
	}
}
