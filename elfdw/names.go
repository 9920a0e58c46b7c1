package elfdw

import (
	"cmp"
	"debug/dwarf"
	"math/bits"
	"sort"
	"strings"

	"github.com/ianlancetaylor/demangle"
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
		if class := f.entry.last(Entry.origin).container(); class.ok() && anonymous(class.tag()) != "" && class.tag() != dwarf.TagNamespace {
			return class.Declaration()
		}
	}
	return position
}

// Function returns the function that this is code of.
func (in *Instance) Function() *Function {
	if in.function == nil {
		in.function = in.Entry.function()
	}
	return in.function
}

// Function returns the function that declares the variable, or nil if none does.
func (v *Variable) Function() *Function {
	if v.stray {
		// GCC hoists variables out of inlined calls that it leaves no entry for.
		for e := v.abstract().container(); e.ok(); e = e.container() {
			if e.tag() == dwarf.TagSubprogram {
				return e.function()
			}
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

// Abstract returns the entry that all instances of this one share, which may be itself.
func (e Entry) Abstract() Entry { return e.abstract() }

func (e Entry) function() *Function {
	e = e.abstract()
	return cached(&e.view.functions, e, func(e Entry) *Function {
		return &Function{Name: e.QualifiedName(), LinkageName: string(e.linkageName()), entry: e}
	})
}

func (e Entry) linkageName() []byte {
	return e.inherited(dwarf.AttrLinkageName).or(e.inherited(attrMIPSLinkageName)).text()
}

// QualifiedName returns the name of a function or a global variable, with its namespaces and classes.
func (e Entry) QualifiedName() string { return e.qualified(0) }

// qualified prefers the linkage name, since compilers agree on it but not on how to spell a template's arguments.
func (e Entry) qualified(depth int) string {
	if e.view.language.flat() {
		return e.Name()
	}
	if name := e.view.reader.demangle(e.linkageName()); name != "" {
		return name
	}
	declaration := e.last(Entry.origin)
	if signature := declaration.attr(dwarf.AttrSignature); signature.ok() { // GCC's stubs lie outside their namespaces
		declaration = signature.entry().last(Entry.origin)
		e = declaration
	}
	name := cmp.Or(e.Name(), anonymous(e.tag()))
	if name == "" {
		return string(e.linkageName())
	}
	outer := declaration.container()
	if !outer.ok() || depth > maxChain {
		return name
	}
	if prefix := outer.qualified(depth + 1); prefix != "" { // in a type unit, clang leaves a function nameless
		return cut(prefix + "::" + name)
	}
	return name
}

func anonymous(tag dwarf.Tag) string {
	switch tag {
	case dwarf.TagNamespace:
		return "(anonymous namespace)"
	case dwarf.TagStructType, dwarf.TagClassType, dwarf.TagUnionType, dwarf.TagEnumerationType:
		return "(anonymous " + keyword(tag) + ")"
	}
	return ""
}

func cut(name string) string {
	if len(name) <= maxNameBytes {
		return name
	}
	return strings.ToValidUTF8(name[:maxNameBytes], "") + "…"
}

// demangle returns "" for a name that is not mangled.
func (r *Reader) demangle(mangled []byte) string {
	if len(mangled) == 0 || len(mangled) > maxMangledBytes {
		return ""
	}
	name, known := r.demangled[string(mangled)]
	if !known {
		key := string(mangled)
		name = demangled(key)
		r.demangled[key] = name
	}
	return name
}

const maxMangledBytes = 4 * maxNameBytes

func demangled(symbol string) string {
	if !strings.HasPrefix(symbol, "_") || len(symbol) > maxMangledBytes {
		return ""
	}
	limit := demangle.MaxLength(bits.Len(maxNameBytes - 1))
	name, _ := demangle.ToString(symbol, demangle.NoParams, demangle.NoEnclosingParams, limit) // "" on error
	return name
}

// container is an entry that qualifies the names inside it.
type container struct {
	offset, end uint64
	parent      int // an index, or -1
}

// container returns the namespace, type or function that the entry is in. Entries do not point to
// their parents, so the first call reads the unit once more.
func (e Entry) container() Entry {
	if !e.ok() {
		return Entry{}
	}
	v := e.view
	if v.containers == nil {
		v.containers = []container{}
		if root := v.entry(v.root); root.ok() {
			// The walk reports a damaged tree; here it only costs some qualifiers.
			earlier := v.reader.err
			v.indexContainers(root, -1, 0)
			v.reader.err = earlier
		}
	}
	i := sort.Search(len(v.containers), func(i int) bool { return v.containers[i].offset >= e.offset }) - 1
	for i >= 0 && v.containers[i].end <= e.offset {
		i = v.containers[i].parent
	}
	if i < 0 {
		return Entry{}
	}
	return v.entry(v.containers[i].offset)
}

func (v *view) indexContainers(e Entry, parent, depth int) uint64 {
	return e.descend(depth, func(child Entry) uint64 {
		switch tag := child.abbrev.tag; {
		case !child.abbrev.children, tag == dwarf.TagSubprogram && child.has(dwarf.AttrDeclaration),
			tag == dwarf.TagEnumerationType && v.language != LanguageRust:
		case tag == dwarf.TagLexDwarfBlock:
			return v.indexContainers(child, parent, depth+1)
		case tag == dwarf.TagSubprogram, tag == dwarf.TagModule, anonymous(tag) != "":
			self := len(v.containers)
			v.containers = append(v.containers, container{offset: child.offset, parent: parent})
			end := v.indexContainers(child, self, depth+1)
			v.containers[self].end = end
			return end
		}
		return child.after()
	})
}
