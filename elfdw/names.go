package elfdw

import (
	"cmp"
	"debug/dwarf"
	"strings"
)

// Function is a function of the source, which all its instances share.
type Function struct {
	// Name is qualified and demangled, and has no parameters.
	Name string
	// LinkageName tells overloads apart. It is "" if the compiler gave none.
	LinkageName string

	entry Entry
}

// Declaration returns where the function is defined in the source. GCC gives that of a lambda, or
// of a local class's implicit member, only on the class.
func (f *Function) Declaration() Position {
	position := f.entry.Declaration()
	if position.Line == 0 && f.entry.Artificial() {
		class := f.entry.last(Entry.origin).container()
		if class.ok() && anonymous(class.tag()) != "" && class.tag() != dwarf.TagNamespace {
			return class.Declaration()
		}
	}
	return position
}

// Function returns the function that this is code of.
func (in *Instance) Function() *Function {
	tree := in.correspondence.tree
	if in.function == nil && tree != nil {
		in.function = tree.function
	}
	if in.function == nil {
		in.function = in.Entry.function()
		if tree != nil && in.Entry.view.reader.err == nil {
			tree.function = in.function
		}
	}
	return in.function
}

// Function returns the function that declares the variable, or nil if none does.
func (v *Variable) Function() *Function {
	if v.hoisted {
		// GCC hoists variables out of inlined calls that it leaves no entry for.
		if e := v.Abstract().enclosingFunction(); e.ok() {
			return e.function()
		}
	}
	switch {
	case v.Instance != nil:
		return v.Instance.Function()
	case !v.function.ok():
		return nil
	}
	return v.function.function()
}

// enclosingFunction returns the subprogram that the entry is in, or the zero Entry.
func (e Entry) enclosingFunction() Entry {
	outer := e.container()
	for outer.ok() && outer.tag() != dwarf.TagSubprogram {
		outer = outer.container()
	}
	return outer
}

// Abstract returns the entry that all instances of the variable share, which may be its own.
func (v *Variable) Abstract() Entry {
	if v.abstractEntry.ok() {
		return v.abstractEntry
	}
	return v.abstract()
}

// function returns the source function of a subprogram or an inlined subroutine.
func (e Entry) function() *Function {
	e = e.abstract()
	return cached(&e.view.functions, e, func(e Entry) *Function {
		symbol := e.linkageName()
		if symbol == "" || strings.Contains(symbol, frameTypeSuffix+".") {
			e = e.ramp()
			symbol = e.linkageName()
		}
		return &Function{Name: e.qualified(symbol, 0), LinkageName: symbol, entry: e}
	})
}

func (e Entry) linkageName() string {
	symbol := e.inherited(dwarf.AttrLinkageName)
	if !symbol.ok() {
		symbol = e.inherited(attrMIPSLinkageName)
	}
	return symbol.string()
}

// QualifiedName returns the name of a function or a global variable, with its namespaces and classes.
func (e Entry) QualifiedName() string { return e.qualified(e.linkageName(), 0) }

// qualified returns the entry's name with its enclosing scopes. It prefers to demangle symbol, the
// linkage name, since compilers agree on that but not on how DW_AT_name spells template arguments.
func (e Entry) qualified(symbol string, depth int) string {
	if e.view.language.hasFlatNamespace() {
		return e.Name()
	}
	if name := e.view.File().demangler.demangle(symbol); name != "" {
		return name
	}
	declaration := e.last(Entry.origin)
	// GCC puts the declaration that stands for a type unit's type outside the type's namespace.
	if signature := declaration.attr(dwarf.AttrSignature); signature.ok() {
		declaration = signature.entry().last(Entry.origin)
		e = declaration
	}
	name := cmp.Or(e.Name(), anonymous(e.tag()))
	if name == "" {
		return e.linkageName()
	}
	outer := declaration.container()
	if !outer.ok() || depth > maxChain {
		return name
	}
	// The prefix is empty in a type unit, where clang gives an enclosing function no name.
	if prefix := outer.qualified(outer.linkageName(), depth+1); prefix != "" {
		return cut(prefix + "::" + name)
	}
	return name
}

// anonymous returns what to call a namespace or a type that has no name, or "" for any other tag.
func anonymous(tag dwarf.Tag) string {
	switch tag {
	case dwarf.TagNamespace:
		return "(anonymous namespace)"
	case dwarf.TagStructType:
		return "(anonymous struct)"
	case dwarf.TagClassType:
		return "(anonymous class)"
	case dwarf.TagUnionType:
		return "(anonymous union)"
	case dwarf.TagEnumerationType:
		return "(anonymous enum)"
	}
	return ""
}

// cut shortens a name to maxNameBytes, and marks that with an ellipsis.
func cut(name string) string {
	if len(name) <= maxNameBytes {
		return name
	}
	return strings.ToValidUTF8(name[:maxNameBytes], "") + "…"
}
