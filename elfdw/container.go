package elfdw

import (
	"debug/dwarf"
	"sort"
)

// container is the root of a unit, or an entry that qualifies the names inside it.
type container struct {
	offset, end uint64
	inner       []container
	unread      bool // inner is left until it is needed
}

// container returns the namespace, type or function that the entry is in. Entries do not point to
// their parents, so this reads the unit again from the top, as far as it must.
func (e Entry) container() (found Entry) {
	if !e.ok() {
		return Entry{}
	}
	v := e.view
	if v.containers == nil {
		v.containers = &container{offset: v.root, unread: true}
	}
	for c, depth := v.containers, 0; ; depth++ {
		if c.unread {
			// The walk reports a damaged tree; here it only costs some qualifiers.
			earlier := v.reader.err
			if outer := v.entry(c.offset); outer.ok() {
				c.read(outer, depth)
			}
			c.unread, v.reader.err = false, earlier
		}
		i := sort.Search(len(c.inner), func(i int) bool { return c.inner[i].offset >= e.offset }) - 1
		if i < 0 || c.inner[i].end <= e.offset {
			return found
		}
		c = &c.inner[i]
		found = v.entry(c.offset)
	}
}

// read adds the containers in e, and returns the offset after it.
func (c *container) read(e Entry, depth int) uint64 {
	return e.descend(depth, func(child Entry) uint64 {
		switch tag := child.abbrev.tag; {
		case !child.abbrev.children, tag == dwarf.TagSubprogram && child.has(dwarf.AttrDeclaration),
			tag == dwarf.TagEnumerationType && e.view.language != LanguageRust:
		case tag == dwarf.TagLexDwarfBlock:
			return c.read(child, depth+1)
		case tag == dwarf.TagSubprogram, tag == dwarf.TagModule, anonymous(tag) != "":
			inner := container{offset: child.offset, end: child.sibling()}
			inner.unread = inner.end != 0
			if !inner.unread {
				inner.end = inner.read(child, depth+1)
			}
			c.inner = append(c.inner, inner)
			return inner.end
		}
		return child.after()
	})
}
