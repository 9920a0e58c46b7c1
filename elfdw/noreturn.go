package elfdw

import "debug/dwarf"

// NoReturnSymbols returns the symbols of the functions that a unit marks with DW_AT_noreturn. GCC
// describes those that the unit calls too, even without optimisation. After a fault it gives those before it.
func (r *Reader) NoReturnSymbols(u *Unit) ([]string, error) {
	if u.Err != nil {
		return nil, u.Err
	}
	r.err = nil
	r.language = u.languageForPartialUnits()
	v := r.viewOf(u)
	defer r.forget(v)
	var symbols []string
	var search func(e Entry, depth int) uint64
	search = func(e Entry, depth int) uint64 {
		return e.descend(depth, func(child Entry) uint64 {
			switch tag := child.abbrev.tag; {
			case tag == dwarf.TagSubprogram && child.has(dwarf.AttrNoreturn):
				symbol := child.linkageName()
				if symbol == "" {
					symbol = child.Name()
				}
				symbols = append(symbols, symbol)
			case anonymous(tag) != "" && !v.language.hasFlatNamespace():
				return search(child, depth+1)
			}
			return child.after()
		})
	}
	if root := v.entry(v.root); root.ok() {
		search(root, 0)
	}
	return symbols, r.Err()
}
