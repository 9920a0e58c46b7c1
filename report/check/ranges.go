package check

import (
	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/loclist"
)

// checkRanges looks at the addresses of list entries.
func (c *batchChecker) checkRanges() {
	if c.function == nil {
		return
	}
	for i := range c.Claims {
		switch r := c.Claims[i].PC; {
		case !c.Claims[i].Bounded || r.Start == r.End:
		case r.Start > r.End:
			c.add(ReversedRange, r.Start, "the range %s ends before it starts", c.span(r))
		default:
			inside := c.checkInside(r)
			if inside {
				c.checkBoundary(r, r.Start, "starts")
				c.checkBoundary(r, r.End, "ends")
			}
		}
	}
}

// checkInside reports whether a range lies in one part of its function, and adds a finding if not.
func (c *batchChecker) checkInside(r loclist.Range) bool {
	code := c.function.body.Ranges
	if len(code) == 0 {
		return false
	}
	nearest := code[len(code)-1]
	if rest := code.From(r.Start); len(rest) > 0 {
		nearest = rest[0]
	}
	if r.Start >= nearest.Start && r.End <= nearest.End {
		return true
	}
	pc := r.Start
	if nearest.Contains(pc) {
		pc = nearest.End
	}
	c.add(OutsideFunction, pc, "the range %s is not within the function's code, which is %s", c.span(r), c.span(nearest))
	return false
}

func (c *batchChecker) checkBoundary(r loclist.Range, pc uint64, verb string) {
	index, decoded := c.function.code.Index(pc)
	if !decoded || !c.wants(MidInstruction) {
		return
	}
	i := &c.function.code[index]
	// GCC ends what a call destroys one byte early, which is where an unwinder looks for the caller.
	if pc == i.Address || pc == i.End()-1 && c.function.mayHaveBeenCall(index) {
		return
	}
	c.addFault(fault{rule: MidInstruction, evidence: ByCode}, pc, "the range %s %s %s into the instruction %q at %#x",
		c.span(r), verb, bits(8*(pc-i.Address)), c.binary.Text(i), c.binary.Shown(i.Address))
}

// mayHaveBeenCall allows for linkers, which turn the calls that find a thread-local into no-ops or
// into one or two instructions that use the thread pointer. GCC also takes vzeroupper, which is
// opaque, for a call.
func (f *function) mayHaveBeenCall(index int) bool {
	i := &f.code[index]
	return i.Flow == arch.FlowCall || i.Flow == arch.FlowJump || i.Padding || i.Opaque ||
		i.ThreadPointer || index > 0 && f.code[index-1].ThreadPointer
}
