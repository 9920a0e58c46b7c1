// Package dwarftest turns a declared tree of DWARF entries into an ELF file, for tests.
//
//	integer := Base("int", 4, Signed)
//	path := Write(t, CompileUnit("a.c", integer,
//		Function("f", 0x1000, 0x1040,
//			Parameter("n", integer, Location("reg5")),
//			Variable("i", integer, LocationList(
//				At(0x1000, 0x1010, "lit0; stack_value"),
//				At(0x1010, 0x1030, "fbreg -20"))))))
//
// Use [File] to choose the machine, version or byte order, or to add code and symbols.
//
// Expressions are text for [eval.Assemble], or "hex" and then bytes, as in "hex 55 93 04".
// The text is a format for any arguments after it, among which an *Entry stands for its
// offset in .debug_info, and an [InUnit] for its offset in its unit.
package dwarftest

import (
	"debug/dwarf"
	"slices"
)

// Entry is a debugging information entry.
type Entry struct {
	Tag      dwarf.Tag
	Children []*Entry
	// Offset is the entry's place in .debug_info, once the file has been built.
	Offset uint64

	attributes []attribute
	rows       []Row
	format     *Format
	unitOffset uint64 // of the unit that holds it
	placed     bool
}

// A Part of an entry is an attribute, a child entry, a [Row], a [Format] or several [Parts].
type Part interface{ addTo(*Entry) }

// Parts is several parts taken as one.
type Parts []Part

func (parts Parts) addTo(e *Entry)   { e.Add(parts...) }
func (e *Entry) addTo(parent *Entry) { parent.Children = append(parent.Children, e) }

// New returns an entry with any tag.
func New(tag dwarf.Tag, parts ...Part) *Entry { return (&Entry{Tag: tag}).Add(parts...) }

// Add adds parts to e, which is how to make a cycle of references. An attribute replaces an earlier one of its name.
func (e *Entry) Add(parts ...Part) *Entry {
	for _, part := range parts {
		part.addTo(e)
	}
	return e
}

func (a attribute) addTo(e *Entry) {
	e.attributes = slices.DeleteFunc(e.attributes, func(old attribute) bool { return old.name == a.name })
	e.attributes = append(e.attributes, a)
}

// Encodings of base types (DWARF 5, 7.8).
const (
	Boolean      = 0x02
	Float        = 0x04
	Signed       = 0x05
	SignedChar   = 0x06
	Unsigned     = 0x07
	UnsignedChar = 0x08
)

// CompileUnit returns the root of a unit in C11.
func CompileUnit(name string, parts ...Part) *Entry {
	const c11 = 0x1d
	return New(dwarf.TagCompileUnit, Name(name), Uint(dwarf.AttrLanguage, c11), Parts(parts))
}

// Function returns a subprogram at [start, end) whose frame base is the CFA.
func Function(name string, start, end uint64, parts ...Part) *Entry {
	return New(dwarf.TagSubprogram, Name(name), PC(start, end), Expr(dwarf.AttrFrameBase, "call_frame_cfa"), Parts(parts))
}

// Abstract returns a subprogram that has no code of its own, for [Inlined] and [Origin] to refer to.
func Abstract(name string, parts ...Part) *Entry {
	const inlined = 1
	return New(dwarf.TagSubprogram, Name(name), Uint(dwarf.AttrInline, inlined), Parts(parts))
}

// Inlined returns an inlined call at [start, end).
func Inlined(origin *Entry, start, end uint64, parts ...Part) *Entry {
	return New(dwarf.TagInlinedSubroutine, Origin(origin), PC(start, end), Parts(parts))
}

// Instance returns the concrete entry for an abstract variable, parameter, block or function.
func Instance(origin *Entry, parts ...Part) *Entry {
	return New(origin.Tag, Origin(origin), Parts(parts))
}

// Block returns a lexical block at [start, end).
func Block(start, end uint64, parts ...Part) *Entry {
	return New(dwarf.TagLexDwarfBlock, PC(start, end), Parts(parts))
}

// Variable returns a variable. Here and below, a nil type is left out.
func Variable(name string, typ *Entry, parts ...Part) *Entry {
	return New(dwarf.TagVariable, Name(name), Type(typ), Parts(parts))
}

// Parameter returns a formal parameter.
func Parameter(name string, typ *Entry, parts ...Part) *Entry {
	return New(dwarf.TagFormalParameter, Name(name), Type(typ), Parts(parts))
}

// Base returns a base type. Like every entry, it must be given a place in some unit.
func Base(name string, bytes, encoding uint64) *Entry {
	return New(dwarf.TagBaseType, Name(name), Size(bytes), Uint(dwarf.AttrEncoding, encoding))
}

// Struct returns a structure type.
func Struct(name string, bytes uint64, parts ...Part) *Entry {
	return New(dwarf.TagStructType, Name(name), Size(bytes), Parts(parts))
}

// Member returns a member at a byte offset.
func Member(name string, typ *Entry, offset uint64, parts ...Part) *Entry {
	return New(dwarf.TagMember, Name(name), Type(typ), Uint(dwarf.AttrDataMemberLoc, offset), Parts(parts))
}

// Array returns an array type with a dimension for each count.
func Array(element *Entry, counts ...uint64) *Entry {
	array := New(dwarf.TagArrayType, Type(element))
	for _, count := range counts {
		array.Add(New(dwarf.TagSubrangeType, Uint(dwarf.AttrCount, count)))
	}
	return array
}
