package check

import (
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// An x87 register holds all of a long double but the padding, which is stored with it.
const x87Bits, longDoubleBits = 80, 128

// checkWidth finds a variable that is said to be in one register, which cannot hold it.
func (c *batchChecker) checkWidth() {
	const narrowest = 64 // of the registers that hold variables
	size, _ := c.Type.Bits()
	if size <= narrowest || c.variable.Heap || !c.wants(WiderThanRegister) {
		return
	}
	var entries []loclist.Entry
	for i := range c.Claims {
		claim := &c.Claims[i]
		if len(claim.Storage) == 0 || len(claim.Storage.Pieces()) > 0 {
			continue
		}
		register, inRegister := claim.Storage[0].Register()
		has := uint64(c.binary.Arch.RegisterBits(register))
		if !inRegister || has == 0 || has >= size || has == x87Bits && size <= longDoubleBits || c.Type.DataBits(has, size) == 0 {
			continue
		}
		location := c.Variable.Location()
		if entries == nil && location.Kind == elfdw.ListLocation {
			entries = location.AppendEntries(nil)
		}
		if isRegisterAlone(claim, location, entries) {
			c.add(WiderThanRegister, claim.PC.Start, "the location is %s with no piece, which has %s, but %s has %s",
				c.binary.Arch.RegisterName(register), bits(has), names.Brief(c.variable.Type), bits(size))
		}
	}
}

// isRegisterAlone reports whether a claim's expression is a register and nothing else. An overlay can
// give the same map, and rightly says that the rest is elsewhere or undefined.
func isRegisterAlone(claim *report.Claim, location elfdw.Location, entries []loclist.Entry) bool {
	if located(claim.Storage[1:]) != nil {
		return false
	}
	expression := location.Bytes
	if i := slices.IndexFunc(entries, func(e loclist.Entry) bool { return e.Range == claim.PC }); i >= 0 {
		expression = entries[i].Expression
	}
	_, alone := machinecode.RegisterAlone(expression)
	return alone
}
