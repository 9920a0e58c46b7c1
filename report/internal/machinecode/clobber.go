package machinecode

import (
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
)

// Storage is a register that a call is asked about.
type Storage struct {
	Register arch.Register
	// UpperHalf tells that bits above the lowest 64 matter.
	UpperHalf bool
}

// StorageOf returns the storage that a DWARF number names. On arm64 a z register is the v register with its number.
func (c *Calls) StorageOf(register arch.Register, upperHalf bool) Storage {
	if c.conventions.variant != nil && register >= z0 && register <= z0+31 {
		register -= z0 - v0
	}
	return Storage{register, upperHalf && c.conventions.platform.UpperHalves.Has(register)}
}

// Basis is the kind of evidence for what a call does.
type Basis uint8

// The kinds of evidence.
const (
	ByCode        Basis = iota // the callee's instructions
	ByAttribute                // DW_AT_calling_convention on the callee, or its absence where the compiler would give one
	ByPointerType              // the same, on the type of the pointer that is called
	BySymbol                   // the flags, version or name of the callee's symbol
	ByProducer                 // the compiler and its options leave one convention
	ByCaller                   // the caller's arguments, frame or other locations rule out the other conventions
)

// Verdict says whether a call changes a register.
type Verdict struct {
	// Changed tells that the evidence shows that it may. InDoubt tells that there is none either way.
	Changed, InDoubt bool
	Basis            Basis
	// Reason ends a sentence that has just named the callee.
	Reason string
	// Opaque tells that the verdict rests on an instruction that is only partly decoded.
	Opaque bool
}

// question is what is asked of a call, and of the calls in its callee.
type question struct {
	Storage
	// duringCall asks about any time while the callee runs, and not only about its return.
	duringCall bool
}

// Survives judges a variable's location that stays in a register during a call.
func (c *Calls) Survives(call *Call, s Storage) Verdict { return c.judge(call, question{Storage: s}) }

// Readable judges a call value that reads a register, which a debugger does while the callee runs.
func (c *Calls) Readable(call *Call, s Storage) Verdict {
	// GCC may keep the destination of a copy in the register that the callee returns it in.
	if returnsFirstArgument(call.Callee.Name) && c.unitOf(call).producer == FromGCC && c.conventions.platform.FirstResults.Has(s.Register) {
		return Verdict{InDoubt: true}
	}

	return c.judge(call, question{Storage: s, duringCall: true})
}

func (c *Calls) judge(call *Call, q question) Verdict {
	verdict := c.byConvention(call, q)
	if !verdict.Changed || call.Callee.Reach != Local {
		return verdict
	}
	// With -fipa-ra, GCC keeps values in the scratch registers that a callee leaves alone.
	change := c.searchCode(call.Callee.Address, q)
	if !change.found {
		return Verdict{}
	}
	name := c.Arch.RegisterName(q.Register)
	reason := fmt.Sprintf("whose code can overwrite %s at %#x", name, c.Shown(change.at))
	if change.byCall {
		reason = fmt.Sprintf("whose code makes a call at %#x that need not preserve %s", c.Shown(change.at), name)
	}
	return Verdict{Changed: true, Basis: ByCode, Reason: reason, Opaque: change.opaque}
}

// byConvention says whether a callee is free to change a register. For one with code here, that is only a precondition.
func (c *Calls) byConvention(call *Call, q question) Verdict {
	if hasOwnConvention(call.Callee.Name) || call.inAssembly() || c.isTLSCall(call) {
		return Verdict{}
	}
	if call.Callee.Reach == Unlinked {
		return Verdict{InDoubt: true}
	}
	convention, source := c.conventionOf(call)
	if !convention.gives(q.Storage) {
		return Verdict{InDoubt: convention == keepsAll}
	}
	if call.Callee.Reach == Local {
		return Verdict{Changed: true}
	}
	for _, rival := range c.rivals(call, q, source) {
		if rival.gives(q.Storage) {
			continue
		}
		refutation, refuted := c.refute(call, rival, convention)
		if !refuted {
			return Verdict{InDoubt: true}
		}
		source = refutation
	}
	what := c.Arch.RegisterName(q.Register)
	if !convention.Scratch.Has(q.Register) {
		what = "the upper half of " + what
	}
	reason := fmt.Sprintf("which need not preserve %s under %s: %s", what, convention.Name, source.clause)
	return Verdict{Changed: true, Basis: source.basis, Reason: reason}
}

// source is a piece of evidence for a convention.
type source struct {
	basis  Basis
	clause string
	// settles tells that no other convention is possible, and excludesMarked that none is which clang would record.
	settles, excludesMarked bool
}

// ConventionOf returns the convention that a call most likely follows.
func (c *Calls) ConventionOf(call *Call) *Convention {
	convention, _ := c.conventionOf(call)
	return convention
}

func (c *Calls) conventionOf(call *Call) (*Convention, source) {
	unit := c.unitOf(call)
	if unit.producer == FromGo {
		return unit.usual, source{basis: ByProducer, clause: "Go's compiler made the call", settles: true}
	}
	if marked := c.conventions.byCode(c.conventionCode(call)); marked != nil {
		return marked, source{basis: ByAttribute, clause: "its DW_AT_calling_convention says so", settles: true}
	}
	if call.Callee.Reach == Pointer {
		return c.conventionOfPointer(call, unit)
	}
	switch {
	case c.symbols()[call.Callee.Name].variant:
		return c.conventions.variant, source{basis: BySymbol, clause: "its symbol is marked VARIANT_PCS", settles: true}
	case c.conventions.variant != nil && call.Declared != nil && call.Declared.Scalable:
		return c.conventions.variant, source{basis: ByAttribute, clause: "it is declared to take or return an SVE vector", settles: true}
	case c.isSystem(call.Callee):
		return unit.usual, source{basis: BySymbol, clause: "it is a function of the system's libraries", settles: true}
	case unit.producer == FromClang && call.Declared != nil:
		return unit.usual, source{basis: ByAttribute, clause: "its declaration has no other DW_AT_calling_convention", excludesMarked: true}
	case c.conventions.variant != nil:
		return unit.usual, source{basis: BySymbol, clause: "its symbol is not marked VARIANT_PCS"}
	}
	return unit.usual, byProducer(unit)
}

func byProducer(unit *unitFacts) source {
	if unit.producer == FromOther {
		return source{basis: ByProducer, clause: "the unit names no other convention"}
	}
	return source{basis: ByProducer, clause: "the compiler has no unrecorded convention that keeps it"}
}

// unitOf returns the facts of the caller's unit. Code without debug information may come from any compiler, and GCC records the least.
func (c *Calls) unitOf(call *Call) *unitFacts {
	if call.caller != nil {
		return call.caller.unit
	}
	return &unitFacts{producer: FromGCC, usual: c.conventions.platform}
}

func (c *Calls) conventionCode(call *Call) uint8 {
	if call.Declared != nil && call.Declared.Convention != 0 {
		return call.Declared.Convention
	}
	if callee := c.calleeBody(call); callee != nil {
		return callee.convention
	}
	return 0
}

func (c *Calls) conventionOfPointer(call *Call, unit *unitFacts) (*Convention, source) {
	if unit.producer != FromClang && len(unit.pointers) == 0 {
		return unit.usual, byProducer(unit)
	}
	code, typed := unit.locations().pointerCalledBy(call.Instruction)
	if marked := c.conventions.byCode(code); marked != nil {
		return marked, source{basis: ByPointerType, clause: "the pointer's type says so", settles: true}
	}
	if typed {
		return unit.usual, source{basis: ByPointerType, clause: "the pointer's type has no other DW_AT_calling_convention", excludesMarked: true}
	}
	return unit.usual, byProducer(unit)
}

// rivals returns the other conventions that a call could follow without leaving a mark in the file.
func (c *Calls) rivals(call *Call, q question, from source) []*Convention {
	if from.settles {
		return nil
	}
	unit, all := c.unitOf(call), c.conventions
	// LLVM keeps a variable in any register that the callee preserves, but picks those of call values
	// without regard to the callee. So only a variable hints at a rare convention.
	hintFromLLVM := !q.duringCall && (unit.producer == FromClang || unit.producer == FromOtherLLVM)
	throughPointer := call.Callee.Reach == Pointer
	var rivals []*Convention
	if !from.excludesMarked && unit.producer != FromOther {
		rivals = append(rivals, all.microsoft)
		// A symbol would have a flag, unless it is one that LLVM only refers to.
		if throughPointer || hintFromLLVM {
			rivals = append(rivals, all.variant)
		}
		if hintFromLLVM {
			rivals = append(rivals, all.marked[ccPreserveMost], all.marked[ccPreserveAll])
		}
	}
	if throughPointer && !from.excludesMarked {
		rivals = append(rivals, unit.pointers...)
	}
	if throughPointer && unit.scalablePointers {
		rivals = append(rivals, all.variant)
	}
	// The pointer may be a known function that GCC has looked into.
	mayBeKnown := throughPointer && unit.largeModel && !call.described
	if mayBeKnown || hintFromLLVM && unit.producer == FromClang && all.microsoft != nil {
		rivals = append(rivals, keepsAll)
	}
	return slices.DeleteFunc(rivals, func(rival *Convention) bool { return rival == nil })
}

// refute looks for a sign that a call does not follow a rival of its likely convention.
func (c *Calls) refute(call *Call, rival, likely *Convention) (source, bool) {
	if rival == c.conventions.microsoft {
		if c.passesInRSIOrRDI(call) {
			return source{basis: ByCaller, clause: "it takes an argument in rdi or rsi, so it is not ms_abi"}, true
		}
		if call.Flow == arch.FlowCall && call.caller != nil && !c.mayHaveHomeArea(call.caller) {
			return source{basis: ByCaller, clause: "the caller's frame has no room for the home area of ms_abi"}, true
		}
	}
	// GCC gives up rsi and rdi at a call under ms_abi too, unless the caller has that convention.
	if call.caller == nil || rival == c.conventions.microsoft && call.caller.unit.producer == FromGCC {
		return source{}, false
	}
	keptOnlyByRival := likely.Scratch.Without(rival.Scratch).Without(likely.Results)
	if rival == keepsAll { // which does not keep the registers of its arguments
		keptOnlyByRival = keptOnlyByRival.Without(mayPassArguments(call.Declared))
	}
	for register := range c.givenUpAt(call).Intersect(keptOnlyByRival).All() {
		clause := fmt.Sprintf("the compiler itself ends a location in %s at this call", c.Arch.RegisterName(register))
		return source{basis: ByCaller, clause: clause}, true
	}
	return source{}, false
}

// mayPassArguments returns the registers that the arguments of a callee may take on amd64: two each, and one for a result's address.
func mayPassArguments(callee *elfdw.Callee) arch.RegisterSet {
	integers, floats := []arch.Register{rdi, rsi, rdx, rcx, r8, r8 + 1}, series(xmm0, xmm0+7)
	if callee == nil || callee.Parameters < 0 {
		return arch.SetOf(append(integers, floats...)...)
	}
	count := 2 * callee.Parameters
	if !callee.ResultKnown || callee.ResultBits > 64 {
		count++
	}
	return arch.SetOf(append(integers[:min(count, len(integers))], floats[:min(count, len(floats))]...)...)
}

func (c *Calls) passesInRSIOrRDI(call *Call) bool {
	if call.Declared == nil || call.Declared.Symbol == "" {
		return call.site.passesInRSIOrRDI
	}
	passed, _ := c.Supplied(call.Declared.Symbol)
	return passed.Has(rsi) || passed.Has(rdi)
}

// mayHaveHomeArea reports whether a function may reserve the 32 bytes that a callee under ms_abi is owed.
// It looks at bytes and not at instructions: a chance match only leaves the call in doubt.
func (c *Calls) mayHaveHomeArea(b *body) bool {
	b.homeArea.Do(func() {
		b.mayHaveHomeArea = slices.ContainsFunc(b.ranges, func(r loclist.Range) bool { return mayLowerStack(c.File.Code(r)) })
	})
	return b.mayHaveHomeArea
}

// mayLowerStack reports whether amd64 code may have an instruction that lowers rsp by 32 or more.
func mayLowerStack(code []byte) bool {
	const rexW, rexWR, homeArea = 0x48, 0x4c, 32
	for i := range len(code) - 3 {
		if code[i] != rexW && code[i] != rexWR {
			continue
		}
		operands, immediate := code[i+2], int8(code[i+3])
		switch string(code[i+1 : i+3]) {
		case "\x81\xec", "\x81\xc4", "\x8d\x64", "\x8d\xa4": // sub and add of a long immediate, lea
			return true
		case "\x83\xec": // sub
			if immediate >= homeArea {
				return true
			}
		case "\x83\xc4": // add
			if immediate <= -homeArea {
				return true
			}
		}
		if code[i+1] == 0x29 && operands&0xc7 == 0xc4 { // sub of a register
			return true
		}
	}
	return false
}

// isTLSCall recognises the call of a TLS descriptor, which changes only the register for its result.
func (c *Calls) isTLSCall(call *Call) bool {
	const longestSequence = 64
	if !call.Indirect || call.Flow != arch.FlowCall {
		return false
	}
	section, _ := c.File.SectionAt(call.Address)
	start := call.Address - min(longestSequence, call.Address-section.Range.Start)
	return c.Arch.Instructions.EndsInTLSCall(c.File.Code(loclist.Range{Start: start, End: call.End()}))
}
