package elfdw

import (
	"debug/dwarf"

	"github.com/dwloc/dwloc/internal/wire"
)

// GCC's forms of call sites, from before DWARF 5.
const (
	tagGNUCallSite       dwarf.Tag  = 0x4109
	attrGNUCallSiteValue dwarf.Attr = 0x2111
)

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
}

// Callee is what a caller's unit says of the function that it calls.
type Callee struct {
	// Symbol is the linkage name, or else the plain name.
	Symbol   string
	NoReturn bool
	// ResultBits is the size of the result, which is 0 for none, if ResultKnown is set.
	ResultBits  uint64
	ResultKnown bool
}

// CallSites returns the call sites of a unit. After a fault it gives those before it.
func (r *Reader) CallSites(u *Unit) ([]CallSite, error) {
	if u.Err != nil {
		return nil, u.Err
	}
	r.err = nil
	r.language = u.languageForPartialUnits()
	v := r.viewOf(u)
	defer r.forget(v)
	var finder callFinder
	if root := v.entry(v.root); root.ok() {
		finder.search(root, 0)
	}
	return finder.sites, r.Err()
}

type callFinder struct {
	sites   []CallSite
	callees map[Entry]*Callee
}

// search collects the call sites inside e, and returns the offset after it.
func (f *callFinder) search(e Entry, depth int) uint64 {
	return e.descend(depth, func(child Entry) uint64 {
		switch tag := child.abbrev.tag; {
		case tag == dwarf.TagCallSite, tag == tagGNUCallSite:
			f.add(child)
		case tag == dwarf.TagSubprogram && !child.hasRanges() && child.view.language.hasFlatNamespace():
			// It has no code, and so no calls.
		case tag == dwarf.TagSubprogram, tag == dwarf.TagInlinedSubroutine, tag == dwarf.TagLexDwarfBlock,
			tag == dwarf.TagTryDwarfBlock, tag == dwarf.TagCatchDwarfBlock, tag == dwarf.TagModule,
			anonymous(tag) != "" && !child.view.language.hasFlatNamespace():
			return f.search(child, depth+1)
		}
		return child.after()
	})
}

func (f *callFinder) add(e Entry) {
	site := CallSite{ReturnPC: e.attr(dwarf.AttrCallReturnPC).or(e.attr(dwarf.AttrLowpc)).address()}
	if origin := e.attr(dwarf.AttrCallOrigin).or(e.attr(dwarf.AttrAbstractOrigin)).entry(); origin.tag() == dwarf.TagSubprogram {
		site.Callee = f.callee(origin)
	}
	for argument := range e.children() {
		if !argument.has(dwarf.AttrCallValue) && !argument.has(attrGNUCallSiteValue) {
			continue
		}
		if register, ok := registerOf(argument.LocationAttribute(dwarf.AttrLocation).Bytes); ok {
			site.Registers = append(site.Registers, register)
		} else if parameter := argument.attr(dwarf.AttrCallParameter).or(argument.attr(dwarf.AttrAbstractOrigin)).entry(); parameter.ok() {
			site.Parameters = append(site.Parameters, parameter.Offset())
		}
	}
	f.sites = append(f.sites, site)
}

func (f *callFinder) callee(e Entry) *Callee {
	if known := f.callees[e]; known != nil {
		return known
	}
	c := &Callee{Symbol: e.linkageName(), NoReturn: e.inherited(dwarf.AttrNoreturn).flag()}
	if c.Symbol == "" {
		c.Symbol = e.Name()
	}
	if result := e.Type(); result != nil {
		c.ResultBits, c.ResultKnown = result.Bits()
	} else {
		// GCC declares its built-in functions with neither a type nor a prototype.
		c.ResultKnown = e.inherited(dwarf.AttrPrototyped).flag()
	}
	if f.callees == nil {
		f.callees = map[Entry]*Callee{}
	}
	f.callees[e] = c
	return c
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
