package machinecode

import (
	"slices"
	"strings"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/loclist"
)

// AfterEntryHooks returns the address after each of the instructions at the start of a function that
// leave its arguments and the stack alone: landing pads, the no-ops that a tracer may patch, and the
// call of __fentry__. A compiler may describe the arguments only after those.
func (p *Program) AfterEntryHooks(entry uint64, code loclist.Ranges) (addresses []uint64) {
	const mostHooks = 64
	if p.Arch.Instructions == nil {
		return nil
	}
	for pc := entry; len(addresses) < mostHooks; {
		i, ok := p.At(pc)
		if !ok || !code.Contains(i.End()) || !p.isEntryHook(&i) {
			break
		}
		pc = i.End()
		addresses = append(addresses, pc)
	}
	return addresses
}

// landingPads mark a place that may be called through a pointer. Those of arm64 that sign the return address do too.
var landingPads = []string{
	"\xf3\x0f\x1e\xfa", // endbr64
	"\x5f\x24\x03\xd5", // bti c
	"\xdf\x24\x03\xd5", // bti jc
	"\x3f\x23\x03\xd5", // paciasp
	"\x7f\x23\x03\xd5", // pacibsp
}

func (p *Program) isEntryHook(i *arch.Instruction) bool {
	if i.Flow == arch.FlowCall {
		target := p.TargetOf(i)
		name, _, _ := strings.Cut(target.Name, "@")
		return name == "__fentry__" && target.Offset == 0
	}
	return i.Padding || slices.Contains(landingPads, string(p.File.Code(loclist.Range{Start: i.Address, End: i.End()})))
}
