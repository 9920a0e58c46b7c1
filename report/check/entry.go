package check

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report"
)

// checkEntry looks for a parameter at the first instruction. An inlined call has no such instruction.
func (c *batchChecker) checkEntry() {
	v, in := c.variable, c.Variable.Instance
	if v.Kind != report.Parameter || in == nil || in.Caller != nil || !c.wants(MissingAtEntry) || c.Variable.Result() {
		return
	}
	if v.Name == "" || strings.HasPrefix(v.Name, "~") { // Go's name for a parameter that has none
		return
	}
	if size, sized := c.Type.Bits(); sized && c.Type.DataBits(0, size) == 0 {
		return
	}
	entry := report.Address(in.EntryPC())
	next := slices.IndexFunc(v.Ranges, func(r report.Range) bool { return r.PC[1] > entry })
	switch {
	case next >= 0 && v.Ranges[next].PC[0] <= entry:
	case v.Omitted && v.Artificial: // as GCC's __in_chrg, which only some copies of a destructor take
	case v.Omitted:
		c.add(MissingAtEntry, uint64(entry), "this copy of the function leaves the parameter out")
	case len(v.Ranges) == 0:
		c.add(MissingAtEntry, uint64(entry), "the parameter has no location anywhere")
	case next < 0:
		c.add(MissingAtEntry, uint64(entry), "the parameter has a location only in the function's cold part")
	default:
		c.add(MissingAtEntry, uint64(entry), "the parameter's first location is %s after the entry", bits(8*uint64(v.Ranges[next].PC[0]-entry)))
	}
}

func (c *batchChecker) checkEntryValues() {
	if c.function == nil || !c.wants(UnrecoverableEntryValue) {
		return
	}
	for i := range c.variable.Ranges {
		r := &c.variable.Ranges[i]
		for _, m := range r.Storage() {
			if !m.EntryValue {
				continue
			}
			reported := c.reportUnsupplied(m.Inputs(), uint64(r.PC[0]))
			if reported {
				return
			}
		}
	}
}

// reportUnsupplied adds a finding if a location needs an entry value that no call site supplies, and
// reports whether it did. A function that no call site names may still be called: an external one
// from another binary, so it gets no finding, and any other by the calls through pointers.
func (c *batchChecker) reportUnsupplied(inputs eval.Inputs, pc uint64) bool {
	body := c.function.body
	if c.binary.Damaged() {
		return false
	}
	supplied, called := c.binary.Supplied(cmp.Or(body.Function().LinkageName, body.Entry.Name()))
	if !called {
		if body.Entry.External() {
			return false
		}
		supplied, _ = c.binary.Supplied("")
	}
	for _, register := range inputs.EntryRegisters {
		if !supplied.Has(register) {
			c.add(UnrecoverableEntryValue, pc, "the location needs entry(%s), which no call site of %s in this file supplies",
				c.binary.Arch.RegisterName(register), body.Function().Name)
			return true
		}
	}
	for _, target := range inputs.Parameters {
		if parameter, err := c.Variable.Follow(target.Ref.Offset, target.Ref.InUnit); err == nil && !c.binary.SuppliesParameter(parameter.Offset()) {
			c.add(UnrecoverableEntryValue, pc, "the location needs the argument for %s, which no call site of %s in this file supplies",
				target.Name, body.Function().Name)
			return true
		}
	}
	return false
}
