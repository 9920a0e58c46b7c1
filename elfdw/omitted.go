package elfdw

import (
	"debug/dwarf"
	"slices"
	"sort"
)

// abstractTree lists the blocks and variables of an abstract instance tree (DWARF 5, 3.3.8.1).
// Both lists are in file order.
type abstractTree struct {
	view      *view
	blocks    []declared // the first is the function itself
	variables []declared
	function  *Function // once it is needed
}

// declared is a block or a variable of an abstract instance tree.
type declared struct {
	offset uint64
	block  int    // the enclosing one, as an index into blocks
	pack   uint64 // as in Variable
	typ    *Type  // of a variable, once it is needed
}

func (t *abstractTree) entry(d declared) Entry { return t.view.entry(d.offset) }

func readAbstractTree(function Entry) *abstractTree {
	t := &function.view.reader.tree // so that the lists that are kept have no room to spare
	t.blocks = append(t.blocks[:0], declared{offset: function.offset})
	t.variables = t.variables[:0]
	if !function.attr(dwarf.AttrDeclaration).flag() {
		t.read(function, 0, 0)
	}
	all := slices.Concat(t.blocks, t.variables)
	return &abstractTree{view: function.view, blocks: all[:len(t.blocks)], variables: all[len(t.blocks):]}
}

// read adds what is declared inside e, which lies in the given block. It returns the offset after e.
func (t *abstractTree) read(e Entry, block, depth int) uint64 {
	var pack uint64
	if e.abbrev.tag == tagGNUParameterPack {
		pack = e.offset
	}
	return e.descend(depth, func(child Entry) uint64 {
		switch child.abbrev.tag {
		case dwarf.TagVariable, dwarf.TagFormalParameter, dwarf.TagConstant:
			if !child.attr(dwarf.AttrDeclaration).flag() && !child.has(dwarf.AttrAbstractOrigin) {
				t.variables = append(t.variables, declared{offset: child.offset, block: block, pack: pack})
			}
		case dwarf.TagLexDwarfBlock, dwarf.TagTryDwarfBlock, dwarf.TagCatchDwarfBlock, dwarf.TagWithStmt:
			t.blocks = append(t.blocks, declared{offset: child.offset, block: block})
			return t.read(child, len(t.blocks)-1, depth+1)
		case tagGNUParameterPack:
			return t.read(child, block, depth+1)
		}
		return child.after()
	})
}

// find returns the index of an entry in t.blocks or t.variables.
func (t *abstractTree) find(list []declared, e Entry) (int, bool) {
	if e.view != t.view {
		return 0, false
	}
	i := sort.Search(len(list), func(i int) bool { return list[i].offset >= e.offset })
	return i, i < len(list) && list[i].offset == e.offset
}

// correspondence matches the blocks and variables of a concrete instance to those of its abstract
// function. A variable that stays unmatched is one that the compiler omitted.
type correspondence struct {
	tree   *abstractTree // nil if the instance has no abstract function
	seen   []bool        // for each variable of the tree
	unseen int           // how many of seen are false
	blocks []*block      // for each block of the tree; nil until one other than the outermost is matched
	strays []stray
}

func (c *correspondence) start(outermost *block) {
	e := outermost.instance.Entry
	if abstract := e.abstract(); abstract != e {
		c.startWith(abstract)
	}
}

func (c *correspondence) startWith(abstract Entry) {
	c.tree = cached(&abstract.view.abstractTrees, abstract, readAbstractTree)
	c.unseen = len(c.tree.variables)
	c.seen = append(c.seen[:0], make([]bool, c.unseen)...)
}

// pair records that b is the concrete form of the abstract block at index. The first match stands.
func (c *correspondence) pair(index int, b *block) {
	if index == 0 {
		return
	}
	if c.blocks == nil {
		c.blocks = make([]*block, len(c.tree.blocks))
	}
	if c.blocks[index] == nil {
		c.blocks[index] = b
		b.matched = true
	}
}

func (c *correspondence) matchBlock(e Entry, b *block) {
	if c.tree == nil || !e.has(dwarf.AttrAbstractOrigin) {
		return
	}
	if i, ok := c.tree.find(c.tree.blocks, e.abstract()); ok {
		c.pair(i, b)
	}
}

// matchVariable records that the instance has the variable whose abstract origin is given, and
// returns it if the abstract function declares it. It also pairs b with the abstract block around
// the variable, for producers whose blocks have no DW_AT_abstract_origin.
func (c *correspondence) matchVariable(origin Entry, b *block) *declared {
	if c.tree == nil {
		return nil
	}
	i, ok := c.tree.find(c.tree.variables, origin)
	if !ok {
		if origin.view != c.tree.view {
			c.strays = append(c.strays, stray{origin, b})
		}
		return nil
	}
	if !c.seen[i] {
		c.seen[i] = true
		c.unseen--
		c.pair(c.tree.variables[i].block, b)
	}
	return &c.tree.variables[i]
}

// matchAncestors pairs each unmatched abstract block that encloses a matched one. It takes the
// concrete parent of the inner block if that is an unmatched lexical block, or else the inner block.
func (c *correspondence) matchAncestors() {
	for i := len(c.blocks) - 1; i > 0; i-- {
		if b, parent := c.blocks[i], c.tree.blocks[i].block; b != nil && c.blocks[parent] == nil {
			if outer := b.parent; outer != nil && outer.parent != nil && !outer.matched {
				b = outer
			}
			c.pair(parent, b)
		}
	}
}

// addOmitted adds the variables that an instance leaves out, over the scope that they would have had.
func (w *walker) addOmitted(in *Instance) {
	if in.correspondence.unseen == 0 {
		return
	}
	c := &in.correspondence
	w.omittedLeft -= c.unseen
	if w.omittedLeft < 0 {
		in.Entry.fail("the unit's instances leave out more than %d variables, which is the limit",
			maxOmitted+maxOmittedPerByte*len(w.unit.data))
		w.reportFault()
		w.stopped = true
		return
	}
	c.matchStrays()
	c.matchAncestors()
	for i, d := range c.tree.variables {
		if c.seen[i] {
			continue
		}
		e := c.tree.entry(d)
		if isOfAnotherVariant(e, in.Entry) {
			continue
		}
		v := Variable{
			Entry: e, Instance: in, Omitted: true, declared: &c.tree.variables[i], pack: d.pack,
			Parameter: e.tag() == dwarf.TagFormalParameter,
		}
		if d.block == 0 {
			v.Scope = in.Ranges
		} else if c.blocks != nil && c.blocks[d.block] != nil {
			v.Scope = c.blocks[d.block].ranges
		}
		w.markReported(e, v.Scope)
		w.pending = append(w.pending, v)
	}
}
