package check

import (
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// function is the out-of-line code that variables are in.
type function struct {
	body     *elfdw.Instance
	code     machinecode.Code
	calls    []int // indexes in code
	producer machinecode.Producer
	// firstScratch holds the registers that the first revision of the rules took for scratch.
	firstScratch arch.RegisterSet
	growth       loclist.Range   // the code that grows the stack of a Go function
	labels       map[uint64]bool // the targets of its branches, once they are needed
}

// functionOf decodes a function. It reuses one buffer, so the result is valid until the next call.
func (c *batchChecker) functionOf(body *elfdw.Instance) *function {
	f := &c.recent
	if f.body == body {
		return f
	}
	*f = function{body: body, code: f.code[:0], calls: f.calls[:0], producer: machinecode.ProducerOf(body.Entry.Unit())}
	f.firstScratch = c.binary.Arch.PlatformCalls.Scratch
	if f.producer == machinecode.FromGo {
		f.firstScratch = c.binary.Arch.GoCalls.Scratch
	}
	c.tally.dismissed.addForProducer(body.Entry.Unit())
	if len(body.Ranges) == 0 || !slices.ContainsFunc(rulesThatDecode(), c.wants) {
		return f
	}
	if obstacle := c.binary.Obstacle(body.Ranges[0].Start); obstacle != "" {
		c.cannotRun(obstacle, rulesThatDecode()...)
	}
	f.code = c.binary.Decode(f.code, body.Ranges)
	examined := tally{codeBytes: body.Ranges.Size()}
	for index := range f.code {
		i := &f.code[index]
		examined.decodedBytes += uint64(i.Size)
		if i.Opaque {
			examined.opaqueBytes += uint64(i.Size)
		} else if i.Flow == arch.FlowCall {
			f.calls = append(f.calls, index)
		}
	}
	if f.producer == machinecode.FromGo {
		f.growth = f.findStackGrowth(c.binary.Program)
	}
	if !c.counted[body] { // a nested function interrupts the variables of its parent
		c.counted[body] = true
		c.tally.merge(&examined)
	}
	return f
}

// rulesThatDecode returns the rules that need the code of the functions that have variables.
func rulesThatDecode() []string {
	return []string{ClobberedByCall, BeforeFrame, FieldsDiffer, MidInstruction}
}

func (c *batchChecker) skipRulesWithoutRegisterTable() {
	if a := c.binary.Arch; len(a.Registers) == 0 {
		c.cannotRun("there is no register table for "+a.Name, PieceExceedsRegister, UnknownRegister, WiderThanRegister)
	}
}

func (c *batchChecker) cannotRun(reason string, rules ...string) {
	for _, rule := range rules {
		if c.wants(rule) {
			c.tally.skip(rule, reason)
		}
	}
}
