package elfdw

import (
	"debug/dwarf"
	"errors"
	"iter"
	"slices"

	"github.com/dwloc/dwloc/loclist"
)

const tagGNUParameterPack dwarf.Tag = 0x4108

// Variable is a variable or a parameter, in one instance of its function.
type Variable struct {
	// Entry is the abstract entry if the variable is omitted.
	Entry
	// Instance is nil for a variable outside any function, and for a static one whose function has no code.
	Instance *Instance
	// Scope is the code of the nearest enclosing function, inlined call or block that has ranges.
	Scope     loclist.Ranges
	Parameter bool
	// Omitted tells that the abstract function declares the variable, and the instance leaves it out.
	Omitted bool
	// Discarded tells that the linker dropped the function's code.
	Discarded bool

	function      Entry     // the one that declares it, if that has no code
	abstractEntry Entry     // set if the walk had to find it
	declared      *declared // in the abstract function, if it has its type from there
	hoisted       bool      // the compiler moved it here from the function that declares it
	pack          uint64    // the offset of the parameter pack that it is in, or 0
}

// Name returns the variable's plain name, or "". GCC describes the parameters of a pack only on the pack.
func (v *Variable) Name() string {
	name := v.Entry.Name()
	if name == "" && v.pack != 0 {
		return v.view.entry(v.pack).Name()
	}
	return name
}

// Type returns the variable's type, or nil if it has none.
func (v Variable) Type() *Type { return v.typeAs(v.declared) } // A value has this method, as it has Entry's.

// typeAs is Type for an entry that has its type from a declaration, unless that is nil.
func (e Entry) typeAs(d *declared) *Type {
	if d == nil {
		return e.Type()
	}
	if d.typ != nil && !e.view.failIfClosed() {
		return d.typ
	}
	typ := e.Type()
	if e.view.reader.err == nil { // Each variable with a damaged type must meet the fault.
		d.typ = typ
	}
	return typ
}

// Declaration returns where the variable is declared.
func (v *Variable) Declaration() Position {
	position := v.Entry.Declaration()
	if position.Line == 0 && v.pack != 0 {
		return v.view.entry(v.pack).Declaration()
	}
	if position.Path == "" && v.view.language == LanguageGo && v.Instance != nil {
		position.Path = v.Instance.sourcePath() // Go names no file for a variable, nor for an abstract function
	}
	return position
}

// Variables yields the variables of a unit, each valid until the next. In place of a variable it
// may yield a fault, after which it goes on with whatever can still be found.
func (r *Reader) Variables(u *Unit) iter.Seq2[*Variable, error] {
	return func(yield func(*Variable, error) bool) {
		if u.Err != nil {
			yield(nil, u.Err)
			return
		}
		r.err = nil
		r.language = u.languageForPartialUnits()
		v := r.viewOf(u)
		defer r.forget(v)
		w := &walker{reader: r, unit: u, yield: yield, omittedLeft: maxOmitted + maxOmittedPerByte*len(u.data)}
		w.pending, r.pending = r.pending, nil // borrow the reader's buffer
		w.described, r.described = r.described[:0], nil
		w.inlined, r.inlined = r.inlined, nil
		w.walkUnit(v, 0)
		if !w.faulted && !w.stopped { // or else the functions after the fault would seem to be undescribed
			w.addUndescribed(v)
		}
		w.flushUnusedStatics()
		r.pending, r.described = w.pending, w.described
		r.inlined = w.emptiedInlined()
	}
}

// walker visits the entries of one unit. Its methods that descend into an entry return the offset
// after that entry, or the constant lost if a fault hides where it ends.
type walker struct {
	reader  *Reader
	unit    *Unit
	yield   func(*Variable, error) bool
	stopped bool
	faulted bool

	pending     []Variable      // of the function being read, whose inlined calls are not all known yet
	found       int             // the number of variables and faults so far
	imported    map[*Unit]bool  // the partial units already visited
	importOrder []*Unit         // the same, in the order of the visits
	described   []loclist.Range // the code of the functions so far, discarded ones included
	codeless    []Entry         // the unit's own functions that have no PC range
	imports     []*Unit         // the partial units that the unit being read imports
	statics     []Variable      // those declared in functions that have no code
	reported    map[Entry]bool  // the statics that some instance has reported
	omittedLeft int             // how many more omitted variables the limit allows
	scopeRanges int             // the ranges in all scopes so far, which have a limit too
	ranges      []loclist.Range // scratch

	openBodies  int         // the out-of-line functions that the walk is in
	inlined     []*Instance // for Reader.ReuseInlined
	inlinedUsed int
}

// nesting says what encloses the entry that the walker is at.
type nesting struct {
	block    *block // nil outside functions that have code
	codeless Entry  // the enclosing function, if it has no code
	pack     uint64 // the offset of the enclosing parameter pack, or 0
	depth    int
}

// reportFault yields the reader's fault, if there is one, and tells whether there was.
func (w *walker) reportFault() bool {
	if w.reader.err == nil {
		return false
	}
	err := w.reader.Err()
	var fatal *supplementError
	w.found++
	w.faulted = true
	w.emit(nil, err)
	if errors.As(err, &fatal) {
		w.stopped = true
	}
	return true
}

// emit yields a variable or a fault, unless the walk has been stopped.
func (w *walker) emit(v *Variable, err error) {
	if !w.stopped {
		w.stopped = !w.yield(v, err)
	}
}

// flush yields the pending variables.
func (w *walker) flush() {
	for i := range w.pending {
		w.found++
		w.scopeRanges += len(w.pending[i].Scope)
		if w.scopeRanges > maxScopeRanges+maxScopeRangesPerByte*len(w.unit.data) {
			w.pending[i].fail("the unit's variables have more than %d ranges of scope, which is the limit", maxScopeRanges)
			w.reportFault()
			w.stopped = true
			break
		}
		w.emit(&w.pending[i], nil)
		w.reportFault()
	}
	clear(w.pending)
	w.pending = w.pending[:0]
}

// walkUnit visits a unit's entries, and then the partial units that it imports.
func (w *walker) walkUnit(v *view, depth int) {
	found, outerImports := w.found, w.imports
	w.imports = nil
	if root := v.entry(v.root); root.ok() {
		end := w.children(root, nesting{depth: depth})
		if end < uint64(len(v.data)) && slices.ContainsFunc(v.data[end:], func(b byte) bool { return b != 0 }) {
			Entry{view: v, offset: end}.fail("entries go on after the end of the unit's tree")
		}
	}
	w.reportFault()
	imports := w.imports
	w.imports = outerImports
	if v.kind == partialUnit && w.found == found && !w.stopped {
		// The unit has no variables, so later walks can skip it and go straight to its imports.
		v.importsIfEmpty.Store(&imports)
	}
	w.walkImports(imports, depth)
}

// walkImports reads the partial units into which dwz moved what several units had in common.
func (w *walker) walkImports(imports []*Unit, depth int) {
	for _, u := range imports {
		if w.imported[u] || w.stopped {
			continue
		}
		if w.imported == nil {
			w.imported = map[*Unit]bool{}
		}
		w.imported[u] = true
		w.importOrder = append(w.importOrder, u)
		if further := u.importsIfEmpty.Load(); further != nil && depth < maxNesting {
			w.walkImports(*further, depth+1)
		} else {
			w.walkUnit(w.reader.viewOf(u), depth+1)
		}
	}
}

func (w *walker) children(e Entry, at nesting) uint64 {
	at.depth++
	return e.descend(at.depth, func(child Entry) uint64 {
		end := w.visit(child, at)
		if end < lost {
			w.reportFault()
		}
		if w.stopped {
			return lost
		}
		return end
	})
}

func (w *walker) visit(e Entry, at nesting) uint64 {
	switch e.abbrev.tag {
	case dwarf.TagVariable, dwarf.TagFormalParameter, dwarf.TagConstant:
		w.variable(e, at)
	case dwarf.TagSubprogram:
		if !e.attr(dwarf.AttrDeclaration).flag() || e.hasRanges() {
			return w.function(e, at)
		}
	case dwarf.TagInlinedSubroutine:
		if at.block != nil {
			return w.instance(e, at, at.block)
		}
	case dwarf.TagLexDwarfBlock, dwarf.TagTryDwarfBlock, dwarf.TagCatchDwarfBlock, dwarf.TagWithStmt:
		if at.block != nil {
			return w.block(e, at)
		}
		return w.children(e, at)
	case tagGNUParameterPack:
		at.pack = e.offset
		return w.children(e, at)
	case dwarf.TagNamespace, dwarf.TagModule, dwarf.TagCommonDwarfBlock:
		return w.children(e, at)
	case dwarf.TagStructType, dwarf.TagClassType, dwarf.TagUnionType, dwarf.TagEnumerationType:
		// Methods of local classes, lambdas and Rust's methods are defined inside their types.
		if !e.view.language.hasFlatNamespace() && (e.abbrev.tag != dwarf.TagEnumerationType || e.view.language == LanguageRust) {
			return w.children(e, nesting{depth: at.depth})
		}
	case dwarf.TagImportedUnit:
		if target := e.attr(dwarf.AttrImport).entry(); target.tag() == dwarf.TagPartialUnit {
			w.imports = append(w.imports, target.view.Unit)
		}
	}
	return e.after()
}

func (w *walker) variable(e Entry, at nesting) {
	var v Variable // A literal would be built aside, and copied.
	v.Entry, v.pack, v.Parameter = e, at.pack, e.abbrev.tag == dwarf.TagFormalParameter
	located := e.has(dwarf.AttrLocation)
	// GCC describes a variable before link-time optimisation, and locates it in a link-time unit.
	locatedElsewhere := !located && !e.has(dwarf.AttrConstValue) && w.unit.earlyDebug
	if locatedElsewhere || !located && e.attr(dwarf.AttrDeclaration).flag() {
		return
	}
	switch {
	case at.block != nil:
		w.local(&v, at.block)
	case v.Parameter: // of a function that has no code
	case !at.codeless.ok(): // a global
		w.pending = append(w.pending, v)
		if len(w.pending) == 1 {
			w.flush()
		}
	case located: // a static in a function that has no code
		w.found++
		v.function = at.codeless
		w.statics = append(w.statics, v)
	}
}

// flushUnusedStatics yields the static variables of functions that have no code.
func (w *walker) flushUnusedStatics() {
	w.pending = append(w.pending, slices.DeleteFunc(w.statics, func(v Variable) bool { return w.reported[v.Entry] })...)
	w.flush()
}

func (w *walker) function(e Entry, at nesting) uint64 {
	if !e.hasRanges() {
		if e.view.Unit == w.unit {
			w.codeless = append(w.codeless, e)
		}
		return w.children(e, nesting{codeless: e, depth: at.depth})
	}
	outermost := len(w.pending) == 0 && at.block == nil
	if outermost && w.openBodies == 0 {
		w.inlinedUsed = 0
	}
	w.openBodies++
	end := w.instance(e, at, nil)
	w.openBodies--
	if end >= lost {
		// Without the rest of the function, what it omits and inlines is unknown: drop its variables.
		w.pending = w.pending[:0]
	} else if outermost {
		w.reportFault()
		w.flush()
	}
	return end
}
