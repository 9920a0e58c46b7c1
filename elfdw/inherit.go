package elfdw

import "debug/dwarf"

// origin follows DW_AT_abstract_origin or DW_AT_specification. It returns the zero Entry if there is neither.
func (e Entry) origin() Entry {
	switch {
	case e.has(dwarf.AttrAbstractOrigin):
		return e.attr(dwarf.AttrAbstractOrigin).entry()
	case e.has(dwarf.AttrSpecification):
		return e.attr(dwarf.AttrSpecification).entry()
	}
	return Entry{}
}

// inherited returns an attribute of the first entry that has it, on the chain of origins from this one.
func (e Entry) inherited(attr dwarf.Attr) value {
	for range maxChain {
		if !e.ok() {
			return value{}
		}
		if e.has(attr) {
			found := e.attr(attr)
			if found.ok() || attr < firstSharedSlot {
				return found
			}
		}
		e = e.origin()
	}
	e.failChain()
	return value{}
}

// last follows link from entry to entry, and returns the one at the end of the chain.
func (e Entry) last(link func(Entry) Entry) Entry {
	for range maxChain {
		next := link(e)
		if !next.ok() {
			return e
		}
		e = next
	}
	e.failChain()
	return e
}

// abstract returns the entry that all instances and clones of this one come from, which may be itself.
func (e Entry) abstract() Entry {
	for range maxChain {
		if !e.has(dwarf.AttrAbstractOrigin) {
			return e
		}
		origin := e.attr(dwarf.AttrAbstractOrigin).entry()
		if !origin.ok() {
			return e
		}
		e = origin
	}
	e.failChain()
	return e
}

func (e Entry) failChain() {
	if e.ok() {
		e.fail("a chain of references is circular, or longer than the limit of %d", maxChain)
	}
}

// Errorf returns an error that names the entry's section and offset.
func (e Entry) Errorf(format string, args ...any) error {
	return e.view.errorAt(e.offset, format, args...)
}

// IsObject reports whether the entry is one that an expression may point to: a variable, a
// parameter, or a procedure that stands for a constant.
func (e Entry) IsObject() bool {
	tag := e.tag()
	return tag == dwarf.TagVariable || tag == dwarf.TagFormalParameter || tag == dwarf.TagConstant || tag == dwarf.TagDwarfProcedure
}

// Offset returns the entry's offset in its .debug_info section, as readelf shows it.
func (e Entry) Offset() uint64 { return e.view.index.section.shown(e.view.offset) + e.offset }

// Unit returns the unit that holds the entry.
func (e Entry) Unit() *Unit { return e.view.Unit }

// Name returns the entry's plain name, or "".
func (e Entry) Name() string {
	name := e.inherited(dwarf.AttrName).text()
	return cut(string(name[:min(len(name), maxNameBytes+1)]))
}

// Artificial reports whether the compiler made the entry up, as it does for "this".
func (e Entry) Artificial() bool { return e.inherited(dwarf.AttrArtificial).flag() }

// External reports whether other units can see the entry.
func (e Entry) External() bool { return e.inherited(dwarf.AttrExternal).flag() }

// Position is a place in the source.
type Position struct {
	// Path is as complete as the debug information makes it, and "" if it is not known.
	Path string
	// Line and Column count from 1, and are 0 if they are not known.
	Line, Column int
}

// Declaration returns where the entry is declared.
func (e Entry) Declaration() Position {
	if !e.has(dwarf.AttrDeclFile) && !e.has(dwarf.AttrDeclLine) && !e.has(dwarf.AttrDeclColumn) {
		e = e.origin() // once, and not for each of the three
	}
	return position(e.inherited(dwarf.AttrDeclFile), e.inherited(dwarf.AttrDeclLine), e.inherited(dwarf.AttrDeclColumn))
}

// position decodes the DW_AT_decl_* or DW_AT_call_* attributes for a file, a line and a column.
func position(file, line, column value) Position {
	p := Position{Line: int(uint32(line.number)), Column: int(uint32(column.number))}
	if file.ok() {
		p.Path = file.view.lineHeader().path(file.number)
	}
	return p
}
