package machinecode

import (
	"cmp"
	"debug/elf"
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
)

// callIndex is what the debug information says about all the calls and functions in a file.
type callIndex struct {
	sites      map[uint64]describedCall // by return address
	tailSites  map[uint64]describedCall // by the address of the jump, where that is all that is given
	parts      []bodyPart               // sorted by address
	units      map[*elfdw.Unit]*unitFacts
	supplied   map[string]arch.RegisterSet // the registers with a DW_AT_call_value, by the callee's symbol; "" for calls through pointers
	parameters map[uint64]bool             // those whose argument some site supplies, by offset
	values     []CallValue
	damaged    bool
}

type describedCall struct {
	callee *elfdw.Callee // nil for a call through a pointer
	// passesInRSIOrRDI tells that an argument is in a register that ms_abi has none in. It means something only on amd64.
	passesInRSIOrRDI bool
}

// unitFacts is what bears on every call in a unit.
type unitFacts struct {
	producer Producer
	usual    *Convention
	// pointers has the conventions, besides the usual one, that the unit's function types name.
	pointers []*Convention
	// scalablePointers tells that one of those types has the SVE convention, which nothing names.
	scalablePointers bool
	// exposed holds the registers that any call in the unit may change.
	exposed        arch.RegisterSet
	describesCalls bool
	largeModel     bool
	// mayOptimise is false only if the producer lists options, and none that optimises.
	mayOptimise bool
	locations   func() *unitLocations
}

// body is an out-of-line function.
type body struct {
	unit              *unitFacts
	ranges            loclist.Ranges
	convention        uint8
	describesAllCalls bool
	// goResults is at least the number of registers of each class that carry the results of a Go function.
	goResults int

	homeArea        sync.Once
	mayHaveHomeArea bool
}

type bodyPart struct {
	loclist.Range
	body *body
}

func (c *Calls) readIndex() *callIndex {
	index := &callIndex{
		sites: map[uint64]describedCall{}, tailSites: map[uint64]describedCall{}, units: map[*elfdw.Unit]*unitFacts{},
		supplied: map[string]arch.RegisterSet{}, parameters: map[uint64]bool{},
	}
	reader := elfdw.NewReader()
	values := newValueReader(c.Program)
	for u := range c.File.Units() {
		calls, err := reader.Calls(u)
		index.damaged = index.damaged || err != nil
		facts := c.factsOf(u, &calls)
		index.units[u] = facts
		for _, in := range calls.Bodies {
			index.addBody(in, facts)
		}
		for i := range calls.Sites {
			index.addSite(&calls.Sites[i])
			index.values = values.appendExposed(index.values, &calls.Sites[i], facts.exposed)
		}
	}
	slices.SortStableFunc(index.parts, func(a, b bodyPart) int { return cmp.Compare(a.Start, b.Start) })
	return index
}

func (c *Calls) factsOf(u *elfdw.Unit, calls *elfdw.UnitCalls) *unitFacts {
	facts := &unitFacts{
		producer: ProducerOf(u), usual: c.conventions.usualIn(u, c.Arch), describesCalls: len(calls.Sites) > 0,
		largeModel:  strings.Contains(u.Producer, "-mcmodel=large"),
		mayOptimise: mayOptimise(u.Producer),
		locations:   sync.OnceValue(func() *unitLocations { return readLocations(u) }),
	}
	facts.scalablePointers = calls.ScalablePointers
	facts.exposed = facts.usual.Scratch
	expose := func(code uint8) {
		if marked := c.conventions.byCode(code); marked != nil {
			facts.exposed = facts.exposed.Union(marked.Scratch)
		}
	}
	for _, code := range calls.PointerConventions {
		expose(code)
		if marked := c.conventions.byCode(code); marked != nil {
			facts.pointers = append(facts.pointers, marked)
		}
	}
	for i := range calls.Sites {
		if callee := calls.Sites[i].Callee; callee != nil {
			expose(callee.Convention)
		}
	}
	return facts
}

func mayOptimise(producer string) bool {
	last := strings.LastIndex(producer, " -O")
	if last < 0 {
		return !strings.Contains(producer, " -")
	}
	return !strings.HasPrefix(producer[last:], " -O0")
}

func (index *callIndex) addBody(in *elfdw.Instance, unit *unitFacts) {
	b := &body{unit: unit, ranges: in.Ranges, convention: in.Entry.CallingConvention(), describesAllCalls: in.DescribesAllCalls()}
	if unit.producer == FromGo {
		for _, t := range in.ResultTypes() {
			b.goResults += goRegistersFor(t)
		}
	}
	for _, r := range in.Ranges {
		index.parts = append(index.parts, bodyPart{r, b})
	}
}

// goRegistersFor returns at least the number of registers in which Go passes a value: one for each
// field, and two for a complex number.
func goRegistersFor(t *elfdw.Type) int {
	const all, registerBits = 16, 64
	size, known := t.Bits()
	if !known || size > 2*all*registerBits {
		return all
	}
	count := 0
	for bit := uint64(0); bit < size; bit += 8 {
		if t.DataBits(bit, bit+8) > 0 && (bit%registerBits == 0 || !t.InsideField(bit)) {
			count++
		}
	}
	if t.Name() == "complex64" {
		count++
	}
	return count
}

func (index *callIndex) addSite(site *elfdw.CallSite) {
	var symbol string
	if site.Callee != nil {
		symbol = site.Callee.Symbol
	}
	var passed arch.RegisterSet
	for _, register := range site.Registers {
		passed = passed.Union(arch.SetOf(arch.Register(register)))
	}
	index.supplied[symbol] = index.supplied[symbol].Union(passed)
	for _, offset := range site.Parameters {
		index.parameters[offset] = true
	}
	switch described := (describedCall{site.Callee, passed.Has(rsi) || passed.Has(rdi)}); {
	case site.Body == nil && index.sites[site.ReturnPC] != describedCall{}: // a dropped copy does not replace the kept one
	case site.ReturnPC != 0:
		index.sites[site.ReturnPC] = described
	default:
		index.tailSites[site.PC] = described
	}
}

// siteOf returns the call site that describes a call or a jump.
func (index *callIndex) siteOf(i *arch.Instruction) (describedCall, bool) {
	site, ok := index.sites[i.End()]
	if !ok && i.Flow != arch.FlowCall {
		site, ok = index.tailSites[i.Address]
	}
	return site, ok
}

// bodyAt returns the function that has an address, or nil.
func (index *callIndex) bodyAt(address uint64) *body {
	i := sort.Search(len(index.parts), func(i int) bool { return index.parts[i].Start > address }) - 1
	if i < 0 || !index.parts[i].Contains(address) {
		return nil
	}
	return index.parts[i].body
}

// Supplied returns the registers for which some call of a function gives a DW_AT_call_value, and whether
// any call site names the function. The symbol "" stands for all calls through pointers.
func (c *Calls) Supplied(symbol string) (registers arch.RegisterSet, called bool) {
	registers, called = c.index().supplied[symbol]
	return registers, called
}

// SuppliesParameter reports whether some call site gives the value of the parameter at an offset.
func (c *Calls) SuppliesParameter(offset uint64) bool { return c.index().parameters[offset] }

// Damaged reports whether some call sites could not be read.
func (c *Calls) Damaged() bool { return c.index().damaged }

// Exposed reports whether some call in a unit may change a register. It is quick, and mostly needs no call site.
func (c *Calls) Exposed(u *elfdw.Unit, producer Producer, s Storage) bool {
	if c.conventions.platform.gives(s) {
		return true
	}
	switch producer {
	case FromGCC:
		return false
	case FromGo:
		return c.conventions.goInternal.gives(s)
	}
	facts := c.index().units[u]
	return facts != nil && facts.exposed.Has(s.Register)
}

// linkSymbol is what a linker knows of a function.
type linkSymbol struct {
	// address is that of its code in a linked file, if there is exactly one such.
	address uint64
	// variant is the flag STO_AARCH64_VARIANT_PCS, and system tells that its version is that of a system library.
	variant, system bool
}

// readLinkSymbols reads the symbols that calls are linked by. Damage only leaves less evidence.
func (c *Calls) readLinkSymbols() map[string]linkSymbol {
	const variantFlag = 0x80
	file, err := c.File.ELF()
	if err != nil {
		return nil
	}
	read := file.DynamicSymbols
	if c.File.Relocatable {
		read = file.Symbols
	}
	symbols, _ := read()
	byName := make(map[string]linkSymbol, len(symbols))
	for _, s := range symbols {
		_, repeated := byName[s.Name]
		known := linkSymbol{variant: c.conventions.variant != nil && s.Other&variantFlag != 0, system: isSystemVersion(s.Version)}
		if !repeated && !c.File.Relocatable && s.Section != elf.SHN_UNDEF && elf.ST_TYPE(s.Info) == elf.STT_FUNC {
			known.address = s.Value
		}
		byName[s.Name] = known
	}
	return byName
}
