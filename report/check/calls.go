package check

import (
	"sort"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// checkCalls finds locations that use a scratch register both inside a call and at its return address.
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
		if len(calls) == 0 || registersOf(claim.Storage).Intersect(f.convention.Scratch).Empty() {
			continue
		}
		for _, index := range calls {
			if c.Variable.Scope.Contains(f.code[index].End()) {
				c.checkCall(index, claim)
			}
		}
	}
}

func registersOf(storage eval.Map) arch.RegisterSet {
	var registers arch.RegisterSet
	for i := range storage {
		registers = registers.Union(arch.SetOf(storage[i].Inputs().Registers...))
	}
	return registers
}

func (c *batchChecker) checkCall(index int, claim *report.Claim) {
	call := &c.function.code[index]
	for i := range claim.Storage {
		for register := range registersOf(claim.Storage[i : i+1]).Intersect(c.function.convention.Scratch).All() {
			if (claim.PC.Start < call.End() || c.usedAt(call.End()-1, register)) && c.destroys(index, register) {
				c.reportCall(call, &claim.Storage[i], register)
				return
			}
		}
	}
}

func (c *batchChecker) reportCall(call *arch.Instruction, m *eval.Mapping, register arch.Register) {
	target := c.binary.TargetOf(call)
	where, why := m.At(), "which need not preserve"
	if m.Kind == eval.KindRegister || m.Kind == eval.KindMemory {
		where = "in " + describe(m)
	}
	if target.Reach == machinecode.Local && !isIndirectThunk(target.Name) {
		why = "whose code can overwrite"
	}
	c.add(ClobberedByCall, names.WithoutCloneSuffix(target.Name), call.End(), "%s is still %s after the call to %s at %#x, %s %s",
		c.part(m.Start, m.End), where, names.Brief(target.String()), c.binary.Shown(call.Address), why, c.binary.Arch.RegisterName(register))
}

// usedAt reports whether the variable's location at a PC needs a register.
func (c *batchChecker) usedAt(pc uint64, register arch.Register) bool {
	for i := range c.Claims {
		if c.Claims[i].PC.Contains(pc) && registersOf(c.Claims[i].Storage).Has(register) {
			return true
		}
	}
	return false
}

// destroys reports whether there is good reason to think that a call returns with garbage in a register.
func (c *batchChecker) destroys(index int, register arch.Register) bool {
	f := c.function
	call := &f.code[index]
	read, passedOn := c.nextUse(index, register)
	if read {
		return false // the compiler knows of a value there: a result, or one that the callee keeps
	}
	sites := c.binary.callSites()
	callee, described := sites.callees[call.End()]
	// GCC describes every call but those in inline assembly, which follow a convention of their own.
	if !described && f.byGCC() && sites.described[f.body.Entry.Unit()] || c.isTLSCall(call) {
		return false
	}
	// A register that may hold the result of the call is no garbage.
	const word = 64
	switch known := callee != nil && callee.ResultKnown; {
	case !f.convention.Results.Has(register), known && callee.ResultBits == 0:
	case f.convention.FirstResults.Has(register), !known && passedOn:
		return false
	case known && (callee.ResultBits > word || callee.ResultBits == word && c.binary.Arch.RegisterBits(register) > word):
		return false
	}
	target := c.binary.TargetOf(call)
	// What follows a call that never returns is other code, which is reached by a jump.
	if !c.binary.mayReturn(call, target) || callee == nil && target.Reach != machinecode.Local && c.isJumpedTo(index+1) {
		return false
	}
	return c.binary.changes(target, register)
}

func (c *batchChecker) isTLSCall(call *arch.Instruction) bool {
	part := c.function.body.Ranges.From(call.Address)[0]
	return call.Indirect && c.binary.Arch.Instructions.EndsInTLSCall(c.binary.File.Code(loclist.Range{Start: part.Start, End: call.End()}))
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

// nextUse follows the code after a call until the register is written. It tells whether the code
// may read it first, and whether it reaches another call or a return, which could take it.
func (c *batchChecker) nextUse(call int, register arch.Register) (read, passedOn bool) {
	const maxInstructions = 256
	code := c.function.code
	seen := map[uint64]bool{}
	for pending := []uint64{code[call].End()}; len(pending) > 0 && len(seen) < maxInstructions; {
		pc := pending[0]
		pending = pending[1:]
		index, decoded := code.Index(pc)
		if !decoded || seen[pc] {
			continue
		}
		seen[pc] = true
		switch i := &code[index]; {
		case i.Reads.Has(register) || i.Saves.Has(register):
			return true, passedOn
		case i.Writes.Has(register) || i.Flow == arch.FlowTrap:
		case i.Flow == arch.FlowNext:
			pending = append(pending, i.End())
		case !c.binary.Branches(i) || !c.function.body.Ranges.Contains(i.Target):
			passedOn = true
		case i.Flow == arch.FlowBranch:
			pending = append(pending, i.End(), i.Target)
		default:
			pending = append(pending, i.Target)
		}
	}
	return false, passedOn
}
