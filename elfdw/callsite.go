package elfdw

import (
	"debug/dwarf"
	"debug/elf"
	"iter"
	"slices"

	"github.com/dwloc/dwloc/internal/wire"
)

// GCC's forms of call sites, from before DWARF 5.
const (
	tagGNUCallSite       dwarf.Tag  = 0x4109
	attrGNUCallSiteValue dwarf.Attr = 0x2111
	attrGNUTailCall      dwarf.Attr = 0x2115
	attrGNUAllCallSites  dwarf.Attr = 0x2117
)

// UnitCalls is what a unit says about calls.
type UnitCalls struct {
	Sites []CallSite
	// Bodies are the out-of-line functions that have code. They know nothing of the calls inlined into them.
	Bodies []*Instance
	// PointerConventions are the DW_CC_* codes of the unit's function types, each once.
	PointerConventions []uint8
	// ScalablePointers tells that one of those types takes or returns a scalable vector.
	ScalablePointers bool
}

// CallSite is a call that the compiler describes (DWARF 5, 3.4).
type CallSite struct {
	// ReturnPC is the address after the call. It may be 0 for a tail call.
	ReturnPC uint64
	// Callee is nil for a call through a pointer.
	Callee *Callee
	// Registers are the DWARF numbers of the registers whose values at the call can be recovered.
	Registers []uint32
	// Parameters are the offsets of the callee's parameters that are not passed, but whose values can be recovered.
	Parameters []uint64
	// PC is the address of the instruction, if the site has no ReturnPC.
	PC   uint64
	Tail bool
	// Body is the function that makes the call, or nil if it has no code.
	Body *Instance

	entry Entry
}

// Callee is what a caller's unit says of the function that it calls.
type Callee struct {
	// Symbol is the linkage name, or else the plain name.
	Symbol   string
	NoReturn bool
	// ResultBits is the size of the result, which is 0 for none, if ResultKnown is set.
	ResultBits  uint64
	ResultKnown bool
	// Parameters is the number of its parameters, or -1 if it may take more than it lists.
	Parameters int
	// Convention is its DW_AT_calling_convention, or 0.
	Convention uint8
	// Scalable tells that it takes or returns a scalable vector, which on arm64 implies a convention.
	Scalable bool
	// EntryPC is where its code starts, or 0 if the unit does not say.
	EntryPC uint64
}

// Argument is a DW_TAG_call_site_parameter that has a value.
type Argument struct {
	Entry Entry
	// Location and Value are expressions: where the argument is passed, and its DW_AT_call_value.
	Location, Value []byte
}

// Arguments yields the arguments whose values can be recovered. It uses the [Reader] that found the site.
func (s *CallSite) Arguments() iter.Seq[Argument] {
	return func(yield func(Argument) bool) {
		for e := range s.entry.children() {
			value := e.attr(dwarf.AttrCallValue).or(e.attr(attrGNUCallSiteValue))
			if !value.isBlock() {
				continue
			}
			if !yield(Argument{e, e.LocationAttribute(dwarf.AttrLocation).Bytes, e.view.copyOut(value.block())}) {
				return
			}
		}
	}
}

// CallingConvention returns the DW_AT_calling_convention of a function, or 0.
func (e Entry) CallingConvention() uint8 { return uint8(e.inherited(dwarf.AttrCalling).number) }

// CallingConvention returns the DW_AT_calling_convention of a function type, or 0. The result is false for any other type.
func (t *Type) CallingConvention() (uint8, bool) {
	t = t.underlying()
	if t.tag() != dwarf.TagSubroutineType {
		return 0, false
	}
	return t.entry.CallingConvention(), true
}

// DescribesAllCalls reports whether each call that the compiler put into an out-of-line function has a call site.
func (in *Instance) DescribesAllCalls() bool {
	return in.Entry.attr(dwarf.AttrCallAllCalls).or(in.Entry.attr(attrGNUAllCallSites)).flag()
}

// ResultTypes returns the types of the results of a Go function.
func (in *Instance) ResultTypes() []*Type {
	var types []*Type
	for e := range in.Entry.children() {
		if e.tag() == dwarf.TagFormalParameter && e.inherited(dwarf.AttrVarParam).flag() {
			types = append(types, e.Type())
		}
	}
	return types
}

// CallSites returns the call sites of a unit. After a fault it gives those before it.
func (r *Reader) CallSites(u *Unit) ([]CallSite, error) {
	calls, err := r.Calls(u)
	return calls.Sites, err
}

// Calls is like [Reader.CallSites], and also returns the functions and the function types of the unit.
func (r *Reader) Calls(u *Unit) (UnitCalls, error) {
	if u.Err != nil {
		return UnitCalls{}, u.Err
	}
	r.err = nil
	r.language = u.languageForPartialUnits()
	v := r.viewOf(u)
	defer r.forget(v)
	finder := callFinder{walker: walker{reader: r, unit: u}}
	if root := v.entry(v.root); root.ok() {
		finder.search(root, nil, 0)
	}
	return finder.found, r.Err()
}

type callFinder struct {
	walker  walker // only to tell which code the linker kept
	found   UnitCalls
	callees map[Entry]*Callee
}

// search collects what is inside e, which is part of a function's body, and returns the offset after it.
func (f *callFinder) search(e Entry, body *Instance, depth int) uint64 {
	return e.descend(depth, func(child Entry) uint64 {
		switch tag := child.abbrev.tag; {
		case tag == dwarf.TagCallSite, tag == tagGNUCallSite:
			f.addSite(child, body)
		case tag == dwarf.TagSubroutineType:
			f.addType(child)
		case tag == dwarf.TagSubprogram && child.hasRanges():
			return f.search(child, f.addBody(child), depth+1)
		case tag == dwarf.TagSubprogram && child.view.language.hasFlatNamespace():
			// It has no code, and so no calls.
		case tag == dwarf.TagSubprogram, tag == dwarf.TagInlinedSubroutine, tag == dwarf.TagLexDwarfBlock,
			tag == dwarf.TagTryDwarfBlock, tag == dwarf.TagCatchDwarfBlock, tag == dwarf.TagModule,
			anonymous(tag) != "" && !child.view.language.hasFlatNamespace():
			return f.search(child, body, depth+1)
		}
		return child.after()
	})
}

// addBody returns nil if the linker dropped the function.
func (f *callFinder) addBody(e Entry) *Instance {
	body := &Instance{Entry: e}
	f.walker.placeBody(body)
	if len(body.Ranges) == 0 {
		return nil
	}
	body.Body = body
	f.found.Bodies = append(f.found.Bodies, body)
	return body
}

func (f *callFinder) addType(e Entry) {
	f.found.ScalablePointers = f.found.ScalablePointers || f.mayBeScalable() && e.passesScalableVector()
	if code := e.CallingConvention(); code != 0 && !slices.Contains(f.found.PointerConventions, code) {
		f.found.PointerConventions = append(f.found.PointerConventions, code)
	}
}

func (f *callFinder) addSite(e Entry, body *Instance) {
	site := CallSite{
		ReturnPC: e.attr(dwarf.AttrCallReturnPC).or(e.attr(dwarf.AttrLowpc)).address(),
		Tail:     e.attr(dwarf.AttrCallTailCall).or(e.attr(attrGNUTailCall)).flag(),
		Body:     body, entry: e,
	}
	if site.ReturnPC == 0 {
		site.PC = e.attr(dwarf.AttrCallPC).address()
	}
	if origin := e.attr(dwarf.AttrCallOrigin).or(e.attr(dwarf.AttrAbstractOrigin)).entry(); origin.tag() == dwarf.TagSubprogram {
		site.Callee = f.callee(origin)
	}
	for argument := range e.children() {
		if !argument.has(dwarf.AttrCallValue) && !argument.attr(attrGNUCallSiteValue).ok() {
			continue
		}
		if register, ok := registerOf(argument.LocationAttribute(dwarf.AttrLocation).Bytes); ok {
			site.Registers = append(site.Registers, register)
		} else if parameter := argument.attr(dwarf.AttrCallParameter).or(argument.attr(dwarf.AttrAbstractOrigin)).entry(); parameter.ok() {
			site.Parameters = append(site.Parameters, parameter.Offset())
		}
	}
	f.found.Sites = append(f.found.Sites, site)
}

func (f *callFinder) callee(e Entry) *Callee {
	if known := f.callees[e]; known != nil {
		return known
	}
	c := &Callee{Symbol: e.linkageName(), NoReturn: e.inherited(dwarf.AttrNoreturn).flag(), Convention: e.CallingConvention()}
	if c.Symbol == "" {
		c.Symbol = e.Name()
	}
	if result := e.Type(); result != nil {
		c.ResultBits, c.ResultKnown = result.Bits()
	} else {
		// GCC declares its built-in functions with neither a type nor a prototype.
		c.ResultKnown = e.inherited(dwarf.AttrPrototyped).flag()
	}
	c.Parameters = countParameters(e)
	c.Scalable = f.mayBeScalable() && e.passesScalableVector()
	if ranges := e.appendRanges(nil); len(ranges) > 0 && e.Unit().keeps(ranges[0]) {
		c.EntryPC = ranges[0].Start
	}
	if f.callees == nil {
		f.callees = map[Entry]*Callee{}
	}
	f.callees[e] = c
	return c
}

// mayBeScalable saves reading the types of all parameters on the machines that have no such vectors.
func (f *callFinder) mayBeScalable() bool {
	machine := f.walker.unit.File().Machine
	return machine == elf.EM_AARCH64 || machine == elf.EM_RISCV
}

func countParameters(function Entry) int {
	count := 0
	for child := range function.children() {
		switch child.tag() {
		case dwarf.TagFormalParameter:
			count++
		case dwarf.TagUnspecifiedParameters:
			return -1
		case dwarf.TagVariable, dwarf.TagLexDwarfBlock, dwarf.TagInlinedSubroutine, dwarf.TagCallSite:
			return count // the body has begun
		}
	}
	return count
}

// registerOf reads the location of an argument that is passed in a register.
func registerOf(location []byte) (uint32, bool) {
	const opReg0, opReg31, opRegx = 0x50, 0x6f, 0x90
	c := wire.Cursor{Data: location}
	switch op := c.Byte(); {
	case op >= opReg0 && op <= opReg31:
		return uint32(op - opReg0), true
	case op == opRegx:
		return uint32(c.ULEB()), c.Err == nil
	}
	return 0, false
}
