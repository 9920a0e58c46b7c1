package check

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report"
)

// neighbours bounds how many others each entry or copy is compared with. Those that agree with their
// nearest neighbours mostly agree with all, and the work stays linear.
const neighbours = 64

// checkOverlaps compares the places that hold the same bits at the same PC (DWARF issue 251017.1).
func (c *batchChecker) checkOverlaps() {
	if !c.wants(OverlapDisagrees) {
		return
	}
	for i := range c.Claims {
		if conflict := c.copyConflict(c.Claims[i].Storage); conflict != "" {
			c.addFault(fault{rule: OverlapDisagrees, evidence: ByDebugInfo, since: 2}, c.Claims[i].PC.Start,
				"the two sides of a copy disagree: %s", conflict)
		}
	}
	if len(c.Claims) > 1 {
		c.compareEntries()
	}
}

// copyConflict describes bits whose copies within one expression cannot be equal, or returns "".
func (c *batchChecker) copyConflict(storage eval.Map) string {
	size, _ := c.Type.Bits()
	for _, m := range storage.UndefinedCopies() {
		if size == 0 || c.Type.DataBits(m.Start, m.End) > 0 {
			return fmt.Sprintf("one has %s in %s where the other has it undefined", c.part(m.Start, m.End), describe(&m))
		}
	}
	for i := range storage {
		if !isPlainConstant(&storage[i]) {
			continue
		}
		for j := i + 1; j < min(i+1+neighbours, len(storage)) && storage[j].Start < storage[i].End; j++ {
			if !isPlainConstant(&storage[j]) {
				continue
			}
			end := min(storage[i].End, storage[j].End)
			if conflict := c.constantConflict(storage[i:i+1], storage[j:j+1], storage[j].Start, end); conflict != "" {
				return conflict
			}
		}
	}
	return ""
}

func isPlainConstant(m *eval.Mapping) bool {
	return m.Kind == eval.KindConstant && m.Certain() && m.Condition() == "" && m.SymbolicStart() == ""
}

// compareEntries compares the entries of a list whose ranges overlap.
func (c *batchChecker) compareEntries() {
	claims := make([]*report.Claim, 0, len(c.Claims))
	for i := range c.Claims {
		if claim := &c.Claims[i]; claim.Bounded && !claim.PC.Empty() && claim.Err == nil {
			claims = append(claims, claim)
		}
	}
	slices.SortStableFunc(claims, func(a, b *report.Claim) int { return cmp.Compare(a.PC.Start, b.PC.Start) })
	for i, a := range claims {
		for _, b := range claims[i+1 : min(i+1+neighbours, len(claims))] {
			if b.PC.Start >= a.PC.End {
				break
			}
			if conflict := cmp.Or(c.conflict(a.Storage, b.Storage), c.conflict(b.Storage, a.Storage)); conflict != "" {
				c.add(OverlapDisagrees, b.PC.Start, "the entries for %s and %s overlap, and %s", c.span(a.PC), c.span(b.PC), conflict)
			}
		}
	}
}

// conflict describes bits that one map locates and the other contradicts, or returns "".
func (c *batchChecker) conflict(one, other eval.Map) string {
	size, _ := c.Type.Bits()
	for i := range one {
		m := &one[i]
		if m.Kind == eval.KindUndefined || !m.Certain() || m.Condition() != "" {
			continue
		}
		if other == nil {
			return fmt.Sprintf("one has %s in %s where the other is empty", c.part(m.Start, m.End), describe(m))
		}
		for _, o := range other.Read(m.Start, m.End) {
			switch {
			case o.Condition() != "" || o.SymbolicStart() != "":
			case o.Kind == eval.KindUndefined && (size == 0 || c.Type.DataBits(o.Start, o.End) > 0):
				return fmt.Sprintf("one has %s in %s where the other has it undefined", c.part(o.Start, o.End), describe(m))
			case o.Kind == eval.KindConstant && m.Kind == eval.KindConstant:
				if conflict := c.constantConflict(eval.Map{*m}, eval.Map{o}, o.Start, o.End); conflict != "" {
					return conflict
				}
			}
		}
	}
	return ""
}

// constantConflict compares two constants over some bits, other than padding.
func (c *batchChecker) constantConflict(one, other eval.Map, start, end uint64) string {
	a, b := one.Read(start, end)[0], other.Read(start, end)[0]
	if bytes.Equal(a.Bytes(), b.Bytes()) {
		return ""
	}
	size, _ := c.Type.Bits()
	switch data := c.Type.DataBits(start, end); {
	case size == 0 || data == end-start:
		spell := func(m eval.Mapping) string { return cmp.Or(c.Type.Spell(start, end, m.Bytes()), m.At()) }
		return fmt.Sprintf("one says that %s is %s, the other %s", c.part(start, end), spell(a), spell(b))
	case data == 0:
		return ""
	}
	middle := start + (end-start)/2
	if end-start > 8 {
		middle = max(middle&^7, start+1)
	}
	return cmp.Or(c.constantConflict(one, other, start, middle), c.constantConflict(one, other, middle, end))
}
