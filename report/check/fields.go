package check

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// checkFields finds two fields of a variable that are said to be in one place.
func (c *batchChecker) checkFields() {
	if c.function == nil || !c.wants(FieldsSharePlace) && !c.wants(FieldsDiffer) {
		return
	}
	for i := range c.Claims {
		claim := &c.Claims[i]
		one, other := c.sharingFields(claim)
		if one == nil {
			continue
		}
		first, second := c.part(one.Start, one.End), c.part(other.Start, other.End)
		shared := fmt.Sprintf("%s and %s are both in %s over %s", first, second, describe(one), c.span(claim.PC))
		if proof := cmp.Or(c.passedApart(claim), c.pointerAndLength(claim, one, first, second)); proof != "" {
			c.addFault(fault{rule: FieldsDiffer, evidence: ByCode}, claim.PC.Start, "%s, but %s", shared, proof)
		} else {
			c.add(FieldsSharePlace, claim.PC.Start, "%s", shared)
		}
	}
}

// passedApart proves that the fields of a parameter differ at the entry of a function that any caller may call. It returns "" if it cannot.
func (c *batchChecker) passedApart(claim *report.Claim) string {
	in := c.Variable.Instance
	if !c.Variable.Parameter || c.Variable.Result() || in.Caller != nil || len(c.function.code) == 0 || !claim.PC.Contains(in.EntryPC()) {
		return ""
	}
	symbol, _ := c.binary.File.SymbolAt(in.EntryPC())
	isClone := names.WithoutCloneSuffix(symbol.Name) != symbol.Name
	if c.function.producer != machinecode.FromGo && (!in.Entry.External() || isClone) {
		return ""
	}
	return "no instruction has run yet, and callers pass each field in a place of its own"
}

// pointerAndLength proves that the pointer of a Go string or slice differs from its length or capacity:
// they are equal only if both are zero, and the code computes the register. It returns "" if it cannot.
func (c *batchChecker) pointerAndLength(claim *report.Claim, m *eval.Mapping, first, second string) string {
	register, inRegister := m.Register()
	if !inRegister || c.function.producer != machinecode.FromGo || !isPointerAndLength(first, second) {
		return ""
	}
	index, decoded := c.function.code.Index(claim.PC.Start)
	if !decoded {
		return ""
	}
	writer, found := c.function.code.LastWrite(index, register)
	if !found || writer.Reads.Empty() && !writer.Updates && writer.Restores.Empty() {
		return ""
	}
	return fmt.Sprintf("a pointer equals its length only when both are zero, and %q at %#x computes the register",
		c.binary.Text(writer), c.binary.Shown(writer.Address))
}

// isPointerAndLength recognises the fields of one string or slice by the names that Go gives them.
func isPointerAndLength(first, second string) bool {
	if header, ok := strings.CutSuffix(first, "array"); ok {
		return second == header+"len" || second == header+"cap"
	}
	header, ok := strings.CutSuffix(first, "str")
	return ok && second == header+"len"
}

// sharingFields returns the first two mappings that put different bits of the variable in the same place.
func (c *batchChecker) sharingFields(claim *report.Claim) (one, other *eval.Mapping) {
	storage := claim.Storage
	for i := range storage {
		for j := i + 1; j < min(i+1+neighbours, len(storage)); j++ {
			one, other = &storage[i], &storage[j]
			if one.Kind == other.Kind && one.End <= other.Start && samePlace(one, other) &&
				c.Type.DataBits(one.Start, one.End) > 0 && c.Type.DataBits(other.Start, other.End) > 0 {
				return one, other
			}
		}
	}
	return nil, nil
}

func samePlace(a, b *eval.Mapping) bool {
	if a.BitOffset != b.BitOffset || a.Kind != eval.KindRegister && a.Kind != eval.KindMemory {
		return false
	}
	return a.At() == b.At() && a.Condition() == "" && b.Condition() == "" && a.SymbolicStart() == "" && b.SymbolicStart() == ""
}
