package elfdw

import (
	"debug/dwarf"
	"slices"
	"sort"
)

// container is the root of a unit, or an entry that qualifies the names inside it.
type container struct {
	offset, end uint64
	inner       *[]container // nil until it is needed
}

// container returns the namespace, type or function that the entry is in. Entries do not point to
// their parents, so this reads the unit again from the top, as far as it must.
func (e Entry) container() (found Entry) {
	if !e.ok() {
		return Entry{}
	}
	v := e.view
	v.containers.offset = v.root
	for c, depth := &v.containers, 0; ; depth++ {
		if c.inner == nil {
			// The walk reports a damaged tree; here it only costs some qualifiers.
			earlier := v.reader.err
			c.inner = &noContainers
			if outer := v.entry(c.offset); outer.ok() {
				c.read(outer, depth)
			}
			v.reader.err = earlier
		}
		inner := *c.inner
		i := sort.Search(len(inner), func(i int) bool { return inner[i].offset >= e.offset }) - 1
		if i < 0 || inner[i].end <= e.offset {
			return found
		}
		c = &inner[i]
		found = v.entry(c.offset)
	}
}

// noContainers stays empty.
var noContainers []container

// read sets the containers in e, and returns the offset after it.
func (c *container) read(e Entry, depth int) uint64 {
	r := e.view.reader
	first := len(r.containers)
	end := stackContainers(e, depth)
	c.inner = &noContainers
	if len(r.containers) > first {
		c.inner = new(slices.Clone(r.containers[first:]))
	}
	r.containers = slices.Delete(r.containers, first, len(r.containers))
	return end
}

// stackContainers appends the containers in e to the reader's stack, and returns the offset after e.
func stackContainers(e Entry, depth int) uint64 {
	r := e.view.reader
	return e.descend(depth, func(child Entry) uint64 {
		switch tag := child.abbrev.tag; {
		case !child.abbrev.children, tag == dwarf.TagSubprogram && child.has(dwarf.AttrDeclaration),
			tag == dwarf.TagEnumerationType && e.view.language != LanguageRust:
		case tag == dwarf.TagLexDwarfBlock:
			return stackContainers(child, depth+1)
		case tag == dwarf.TagSubprogram, tag == dwarf.TagModule, anonymous(tag) != "":
			inner := container{offset: child.offset, end: child.sibling()}
			if inner.end == 0 {
				inner.end = inner.read(child, depth+1)
			}
			r.containers = append(r.containers, inner)
			return inner.end
		}
		return child.after()
	})
}
