package check

import (
	"slices"
	"strings"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// checkStackGrowth finds Go locals that have a location in the code that grows the stack. That code is
// at the end of the function, but runs before the prologue.
func (c *batchChecker) checkStackGrowth() {
	f := c.function
	if f == nil || f.growth.Empty() || c.variable.Kind != report.Local || !c.Variable.Scope.Contains(f.growth.Start) {
		return
	}
	entry := f.code[0].Address
	// A variable that a closure captures is there from the start.
	if slices.ContainsFunc(c.Claims, func(claim report.Claim) bool { return claim.PC.Contains(entry) && located(claim.Storage) != nil }) {
		return
	}
	for i := range c.Claims {
		claim := &c.Claims[i]
		pc := max(claim.PC.Start, f.growth.Start)
		m := located(claim.Storage)
		if claim.Bounded && m != nil && pc < min(claim.PC.End, f.growth.End) {
			c.addFault(fault{rule: BeforeFrame, evidence: ByCode}, pc,
				"%s is still in %s over %s, the code that grows the stack, which runs before the function's first statement",
				c.part(m.Start, m.End), describe(m), c.span(f.growth))
		}
	}
}

// located returns the first mapping that is in a register or in memory, or nil.
func located(storage eval.Map) *eval.Mapping {
	for i := range storage {
		if _, fixed := storage[i].Address(); storage[i].Kind == eval.KindRegister || storage[i].Kind == eval.KindMemory && !fixed {
			return &storage[i]
		}
	}
	return nil
}

// findStackGrowth returns the straight run of code that the check at the start of a Go function branches
// to, which calls runtime.morestack and jumps back to the start. It is empty if there is none.
func (f *function) findStackGrowth(p *machinecode.Program) loclist.Range {
	const longestCheck = 10 // instructions
	for index := range min(longestCheck, len(f.code)) {
		check := &f.code[index]
		start, decoded := f.code.Index(check.Target)
		if check.Flow != arch.FlowBranch || !decoded || !p.Branches(check) {
			continue
		}
		call := f.nextTransfer(start)
		if call == len(f.code) || f.code[call].Flow != arch.FlowCall || !strings.HasPrefix(p.TargetOf(&f.code[call]).Name, "runtime.morestack") {
			continue
		}
		if back := f.nextTransfer(call + 1); back < len(f.code) && f.code[back].Flow == arch.FlowJump {
			return loclist.Range{Start: check.Target, End: f.code[back].End()}
		}
	}
	return loclist.Range{}
}

// nextTransfer returns the index of the first instruction from index on that does not just go on to the next, or the length of the code.
func (f *function) nextTransfer(index int) int {
	for index < len(f.code) && f.code[index].Flow == arch.FlowNext {
		index++
	}
	return index
}
