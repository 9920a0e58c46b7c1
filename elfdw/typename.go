package elfdw

import (
	"debug/dwarf"
	"slices"
	"strconv"
	"strings"
)

// Name spells the type as C would in a cast, or returns "" if it is unknown.
func (t *Type) Name() string {
	if t == nil {
		return ""
	}
	if t.name != "" {
		return t.name
	}
	namer := typeNamer{stepsLeft: 512}
	name := cut(namer.declare(t.entry, ""))
	if t.entry.view.reader.err == nil {
		t.name = name
	}
	return name
}

// typeNamer builds a C declaration from the inside out.
type typeNamer struct {
	stepsLeft int // parameters of function types could nest without end
}

// declare returns the declaration of something of the type e, given its declarator so far.
func (n *typeNamer) declare(e Entry, declarator string) string {
	n.stepsLeft--
	if n.stepsLeft < 0 {
		return "…"
	}
	if signature := e.attr(dwarf.AttrSignature); signature.ok() {
		return n.declare(signature.entry(), declarator)
	}
	named := e.has(dwarf.AttrName) && (e.tag() != dwarf.TagSubroutineType || e.view.language == LanguageGo)
	if !e.ok() || named {
		return spaced(specifier(e), declarator)
	}
	target := e.attr(dwarf.AttrType).entry()
	switch e.tag() {
	case dwarf.TagPointerType:
		return n.pointer(target, "*"+declarator)
	case dwarf.TagReferenceType:
		return n.pointer(target, "&"+declarator)
	case dwarf.TagRvalueReferenceType:
		return n.pointer(target, "&&"+declarator)
	case dwarf.TagPtrToMemberType:
		return n.pointer(target, n.declare(e.attr(dwarf.AttrContainingType).entry(), "")+"::*"+declarator)
	case dwarf.TagConstType, dwarf.TagVolatileType, dwarf.TagRestrictType, dwarf.TagAtomicType, dwarf.TagImmutableType:
		return n.qualify(target, keyword(e.tag()), declarator)
	case dwarf.TagArrayType:
		return n.declare(target, declarator+bounds(e))
	case dwarf.TagSubroutineType:
		return n.declare(target, declarator+n.parameters(e))
	case dwarf.TagSubrangeType, dwarf.TagPackedType, dwarf.TagSharedType:
		return n.declare(target, declarator)
	}
	return spaced(specifier(e), declarator)
}

// pointer declares a pointer to target. One to an array or a function needs parentheses, as in "int (*)[3]".
func (n *typeNamer) pointer(target Entry, declarator string) string {
	if tag := unqualified(target).tag(); tag == dwarf.TagArrayType || tag == dwarf.TagSubroutineType {
		declarator = "(" + declarator + ")"
	}
	return n.declare(target, declarator)
}

// qualify puts a qualifier where C wants it: after the "*" of a pointer, and before any other type.
func (n *typeNamer) qualify(target Entry, qualifier, declarator string) string {
	switch unqualified(target).tag() {
	case dwarf.TagPointerType, dwarf.TagReferenceType, dwarf.TagRvalueReferenceType, dwarf.TagPtrToMemberType:
		return n.declare(target, spaced(qualifier, declarator))
	}
	name := n.declare(target, declarator)
	if unqualified(target).tag() == dwarf.TagArrayType && slices.Contains(strings.Fields(name), qualifier) {
		return name // GCC qualifies both an array and its elements
	}
	return qualifier + " " + name
}

// unqualified skips const, volatile, restrict and _Atomic.
func unqualified(e Entry) Entry {
	for range maxChain {
		switch e.tag() {
		case dwarf.TagConstType, dwarf.TagVolatileType, dwarf.TagRestrictType, dwarf.TagAtomicType:
			e = e.attr(dwarf.AttrType).entry()
		default:
			return e
		}
	}
	return e
}

// parameters formats the parameter list of a function type.
func (n *typeNamer) parameters(e Entry) string {
	var list []string
	for child := range e.children() {
		switch {
		case n.stepsLeft < 0:
		case child.tag() == dwarf.TagUnspecifiedParameters:
			list = append(list, "...")
		case child.tag() == dwarf.TagFormalParameter && !child.Artificial():
			list = append(list, n.declare(child.attr(dwarf.AttrType).entry(), ""))
		}
	}
	if len(list) == 0 && e.view.language == LanguageC {
		return "(void)"
	}
	return "(" + strings.Join(list, ", ") + ")"
}

// bounds formats the dimensions of an array type: "[2][3]", or in Fortran "(2,0:2)".
func bounds(e Entry) string {
	fortran := e.view.language == LanguageFortran
	var list []string
	for _, d := range readDimensions(e) {
		bound := strconv.FormatUint(d.count, 10)
		switch {
		case !d.known && fortran:
			bound = ":"
		case !d.known:
			bound = ""
		case fortran && d.first != 1:
			bound = strconv.FormatInt(d.first, 10) + ":" + strconv.FormatInt(d.first+int64(d.count)-1, 10)
		}
		list = append(list, bound)
	}
	if fortran {
		return "(" + strings.Join(list, ",") + ")"
	}
	return "[" + strings.Join(list, "][") + "]"
}

// spaced joins a specifier or a qualifier to a declarator, with a space unless array bounds follow.
func spaced(before, declarator string) string {
	if declarator == "" || declarator[0] == '[' {
		return before + declarator
	}
	return before + " " + declarator
}

// specifier names a type that is not built from another.
func specifier(e Entry) string {
	switch tag := e.tag(); {
	case !e.ok():
		return "void"
	case tag == dwarf.TagStringType && !e.has(dwarf.AttrName):
		if bits, known := e.statedBits(); known {
			return "character(" + strconv.FormatUint(bits/8, 10) + ")"
		}
		return "character(*)"
	case tag == dwarf.TagBaseType || tag == dwarf.TagPointerType:
		return e.Name()
	case e.view.language == LanguageC && keyword(tag) != "":
		if name := e.Name(); name != "" {
			return keyword(tag) + " " + name
		}
		return keyword(tag) + " {...}"
	}
	if name := e.QualifiedName(); name != "" {
		return name
	}
	return "void"
}

// keyword returns the source keyword for a tag, or "".
func keyword(tag dwarf.Tag) string {
	switch tag {
	case dwarf.TagStructType:
		return "struct"
	case dwarf.TagClassType:
		return "class"
	case dwarf.TagUnionType:
		return "union"
	case dwarf.TagEnumerationType:
		return "enum"
	case dwarf.TagConstType:
		return "const"
	case dwarf.TagVolatileType:
		return "volatile"
	case dwarf.TagRestrictType:
		return "restrict"
	case dwarf.TagAtomicType:
		return "_Atomic"
	case dwarf.TagImmutableType:
		return "immutable"
	}
	return ""
}
