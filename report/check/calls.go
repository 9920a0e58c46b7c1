package check

import (
	"sort"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// checkCalls finds locations that use a register both inside a call that changes it and at its return address.
func (c *batchChecker) checkCalls() {
	f := c.function
	if f == nil || len(f.calls) == 0 || !c.wants(ClobberedByCall) {
		return
	}
	for i := range c.Claims {
		claim := &c.Claims[i]
		first := sort.Search(len(f.calls), func(i int) bool { return f.code[f.calls[i]].End() >= claim.PC.Start })
		calls := f.calls[first:]
		calls = calls[:sort.Search(len(calls), func(i int) bool { return f.code[calls[i]].End() >= claim.PC.End })]
		if len(calls) == 0 {
			continue
		}
		uses := c.exposedUses(claim)
		if len(uses) == 0 {
			continue
		}
		for _, index := range calls {
			if c.Variable.Scope.Contains(f.code[index].End()) {
				c.checkCall(index, claim, uses)
			}
		}
	}
}

// use is a register that a part of a location needs.
type use struct {
	mapping  *eval.Mapping
	register arch.Register // as the location numbers it
	storage  machinecode.Storage
}

// exposedUses returns the uses of registers that some call in the unit may change.
func (c *batchChecker) exposedUses(claim *report.Claim) []use {
	var uses []use
	for i := range claim.Storage {
		m := &claim.Storage[i]
		for register := range arch.SetOf(m.Inputs().Registers...).All() {
			storage := c.binary.StorageOf(register, c.needsUpperHalf(m))
			if c.binary.Exposed(c.function.body.Entry.Unit(), c.function.producer, storage) {
				uses = append(uses, use{m, register, storage})
			}
		}
	}
	return uses
}

// needsUpperHalf reports whether a mapping has data above the lowest 64 bits of its register. A type
// without a size that fits in a register is a scalable vector.
func (c *batchChecker) needsUpperHalf(m *eval.Mapping) bool {
	const half = 64
	if m.Kind != eval.KindRegister || c.Type == nil || m.End != 0 && m.BitOffset+m.End-m.Start <= half {
		return false
	}
	if _, sized := c.Type.Bits(); !sized {
		return true
	}
	return c.Type.DataBits(m.Start+half-min(m.BitOffset, half), m.End) > 0
}

func registersOf(storage eval.Map) arch.RegisterSet {
	var registers arch.RegisterSet
	for i := range storage {
		registers = registers.Union(arch.SetOf(storage[i].Inputs().Registers...))
	}
	return registers
}

// checkCall adds at most one finding for a location and a call.
func (c *batchChecker) checkCall(index int, claim *report.Claim, uses []use) {
	instruction := &c.function.code[index]
	var call *machinecode.Call
	inDoubt := false
	for _, u := range uses {
		if claim.PC.Start >= instruction.End() && !c.usedAt(instruction.End()-1, u.register) {
			continue
		}
		read, passedOn := c.binary.NextUse(c.function.code, c.function.body.Ranges, index, u.storage.Register)
		if call == nil {
			call = c.binary.Resolve(instruction)
		}
		// If the code reads the register, the compiler knows of a value there: a result, or one that
		// the callee keeps. That says nothing of an upper half.
		if read && !u.storage.UpperHalf || c.mayHoldResult(call, claim, u.storage.Register, passedOn) {
			continue
		}
		verdict := c.binary.Survives(call, u.storage)
		if !verdict.Changed && !verdict.InDoubt || !c.returns(index, call) {
			continue
		}
		if verdict.Changed && !c.savesTemporary(u.register) {
			c.reportCall(call, u, verdict)
			return
		}
		inDoubt = true
	}
	if inDoubt {
		c.tally.inDoubt++
	}
	if call != nil {
		c.dismiss(ClobberedByCall, causeOf(call))
	}
}

// savesTemporary reports whether the function keeps a scratch register for its own caller. That is the only
// sign of -fcall-saved-REG where the producer lists no options. A register that may bring an argument is spilled all the time.
func (c *batchChecker) savesTemporary(register arch.Register) bool {
	return c.function.producer != machinecode.FromGo && c.binary.IsTemporary(register) && c.function.code.Preserves(register)
}

// causeOf tells apart the findings about different callees. It is in fingerprints, and so must not change.
func causeOf(call *machinecode.Call) string { return names.WithoutCloneSuffix(call.Named.Name) }

func (c *batchChecker) reportCall(call *machinecode.Call, u use, verdict machinecode.Verdict) {
	m := u.mapping
	where := m.At()
	if m.Kind == eval.KindRegister || m.Kind == eval.KindMemory {
		where = "in " + describe(m)
	}
	kind := fault{rule: ClobberedByCall, cause: causeOf(call), evidence: evidenceOf(verdict.Basis)}
	// The first revision knew fewer scratch registers, took gccgo for Go's compiler, and did not read SVE.
	if !c.function.firstScratch.Has(u.register) || verdict.Opaque || byGccgo(c.function.body.Entry.Unit()) {
		kind.since = 2
	}
	c.addFault(kind, call.End(), "%s is still %s after the call to %s at %#x, %s",
		c.part(m.Start, m.End), where, calleeName(call), c.binary.Shown(call.Address), verdict.Reason)
}

func calleeName(call *machinecode.Call) string { return names.Brief(call.Callee.String()) }

// usedAt reports whether the variable's location at a PC needs a register.
func (c *batchChecker) usedAt(pc uint64, register arch.Register) bool {
	for i := range c.Claims {
		if c.Claims[i].PC.Contains(pc) && registersOf(c.Claims[i].Storage).Has(register) {
			return true
		}
	}
	return false
}

// mayHoldResult reports whether a register may hold the result of a call, and so be no garbage.
// passedOn tells that the code leaves it alone up to another call or a return.
func (c *batchChecker) mayHoldResult(call *machinecode.Call, claim *report.Claim, register arch.Register, passedOn bool) bool {
	const word = 64
	convention, callee := c.binary.ConventionOf(call), call.Declared
	known := callee != nil && callee.ResultKnown
	switch {
	case !convention.Results.Has(register), known && callee.ResultBits == 0:
		return false
	case convention.FirstResults.Has(register), !known && passedOn:
		return true
	case known:
		return callee.ResultBits > word || callee.ResultBits == word && c.binary.Arch.RegisterBits(register) > word
	case c.function.producer != machinecode.FromGo:
		return false
	case claim.PC.Start >= call.End():
		return true
	}
	// In "s = f(s)" one range covers the argument and the result, even the parts that are never used.
	if results, described := c.binary.GoResults(call); described {
		return results.Has(register)
	}
	return !registersOf(claim.Storage).Intersect(convention.FirstResults).Empty()
}

// returns reports whether the instruction after a call is reached from it. After a call that never returns
// comes other code, which a jump leads to; of a callee that nothing describes, that is the only sign.
func (c *batchChecker) returns(index int, call *machinecode.Call) bool {
	if call.Declared == nil && call.Named.Reach != machinecode.Local && c.isJumpedTo(index+1) {
		return false
	}
	return c.binary.MayReturn(call)
}

// isJumpedTo reports whether a branch goes to an instruction, or to the end of the padding that starts there.
func (c *batchChecker) isJumpedTo(index int) bool {
	code := c.function.code
	for index < len(code) && code[index].Padding {
		index++
	}
	if c.function.labels == nil {
		c.function.labels = map[uint64]bool{}
		for i := range code {
			if c.binary.Branches(&code[i]) {
				c.function.labels[code[i].Target] = true
			}
		}
	}
	return index == len(code) || c.function.labels[code[index].Address]
}
