package check

import (
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/baseline"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// callValueChecker finds the call sites of one file that give a debugger a wrong argument. They belong to
// no variable, and a function without variables can have them, so they have a pass of their own.
type callValueChecker struct {
	*binary
	report   *report.Report
	severity Severity
	tally    tally

	// Of the unit that is being checked.
	unit         *elfdw.Unit
	bodies       []*elfdw.Instance
	fingerprints baseline.Fingerprints
	// Of the function.
	function loclist.Ranges
	code     machinecode.Code
}

// checkCallValues returns the findings about a file's call sites.
func (c *Checker) checkCallValues(r *report.Report, f *elfdw.File) []Finding {
	checker := callValueChecker{binary: c.binary(f), report: r, severity: c.severities[CallValueClobbered]}
	var findings []Finding
	if obstacle := checker.obstacle(); obstacle != "" {
		checker.tally.skip(CallValueClobbered, obstacle)
	} else {
		for _, value := range checker.Values() {
			if finding, found := checker.check(&value); found {
				findings = append(findings, finding)
			}
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.total.merge(&checker.tally)
	return findings
}

func (c *callValueChecker) obstacle() string {
	for _, section := range c.File.CodeSections() {
		if !section.Range.Empty() {
			return c.Obstacle(section.Range.Start)
		}
	}
	return ""
}

func (c *callValueChecker) check(value *machinecode.CallValue) (Finding, bool) {
	if !slices.Equal(c.function, value.Function) {
		c.function = value.Function
		c.code = c.Decode(c.code[:0], c.function)
	}
	index, decoded := c.code.Index(value.PC)
	if !decoded || !isCallOf(&c.code[index], value) {
		return Finding{}, false
	}
	call := c.Resolve(&c.code[index])
	for register := range value.Reads.All() {
		evidence, reason := c.fault(call, index, register)
		if reason != "" {
			return c.finding(value, call, evidence, fmt.Sprintf("reads %s%s", c.Arch.RegisterName(register), reason))
		}
	}
	return Finding{}, false
}

// isCallOf reports whether an instruction is still the call that the site describes. A linker may have replaced it.
func isCallOf(i *arch.Instruction, value *machinecode.CallValue) bool {
	if value.Tail {
		return (i.Flow == arch.FlowJump || i.Flow == arch.FlowBranch) && (i.Address == value.PC || i.End() == value.PC+1)
	}
	return i.Flow == arch.FlowCall && i.End() == value.PC+1
}

// fault says why a debugger cannot read a register at a call, or returns "".
func (c *callValueChecker) fault(call *machinecode.Call, index int, register arch.Register) (Evidence, string) {
	convention := c.ConventionOf(call)
	storage := c.StorageOf(register, false)
	if call.Flow != arch.FlowCall && !convention.Scratch.Has(storage.Register) {
		if restore, ok := c.code.LastWrite(index, register); ok && restore.Restores.Has(register) {
			return ByCode, fmt.Sprintf(", which the epilogue has restored at %#x, before the tail call at %#x",
				c.Shown(restore.Address), c.Shown(call.Address))
		}
	}
	verdict := c.Readable(call, storage)
	// A caller that keeps a scratch register has a special convention, which its callees may share.
	unusualCaller := verdict.Basis != machinecode.ByCode && !convention.Results.Has(register) && c.code.Preserves(register)
	if verdict.InDoubt || verdict.Changed && unusualCaller {
		c.tally.inDoubt++
		return "", ""
	}
	if !verdict.Changed {
		return "", ""
	}
	return evidenceOf(verdict.Basis), fmt.Sprintf(" during the call at %#x to %s, %s", c.Shown(call.Address), calleeName(call), verdict.Reason)
}

// finding names the argument after its callee and its register, as in "store(rdi)". The result is false if the filters leave it out.
func (c *callValueChecker) finding(value *machinecode.CallValue, call *machinecode.Call, evidence Evidence, fault string) (Finding, bool) {
	if c.unit != value.Unit {
		calls, _ := elfdw.NewReader().Calls(value.Unit) // A fault in the unit is a problem of the report.
		c.unit = value.Unit
		c.bodies = calls.Bodies
		c.fingerprints = baseline.Fingerprints{}
	}
	caller := slices.IndexFunc(c.bodies, func(in *elfdw.Instance) bool { return in.Entry.Offset() == value.Caller })
	if caller < 0 {
		return Finding{}, false
	}
	place, wanted := c.report.PlaceOfCall(c.bodies[caller], call.Address)
	if !wanted {
		return Finding{}, false
	}
	passed := "stack"
	if register, ok := machinecode.RegisterAlone(value.Location); ok {
		passed = c.Arch.RegisterName(register)
	}
	callee := "*"
	if call.Callee.Name != "" {
		callee = names.Brief(machinecode.Target{Name: names.WithoutCloneSuffix(call.Callee.Name)}.String())
	}
	f := Finding{
		Rule: CallValueClobbered, Severity: c.severity, Name: callee + "(" + passed + ")", Function: place.Function, DIE: report.Address(value.Argument),
		Position: place.Position, Unit: place.Unit, Member: place.Member,
		Message: text.Valid("the DW_AT_call_value of the argument " + fault), Evidence: evidence, since: sinceOfRule(CallValueClobbered),
	}
	f.setPC(c.File, call.Address)
	f.Fingerprint = c.fingerprints.Next(f.fingerprintParts()...)
	return f, true
}
