package check

import (
	"errors"
	"slices"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report"
)

// checkExpressions finds what is malformed, or names something that does not exist.
func (c *batchChecker) checkExpressions() {
	malformed := c.Err != nil
	if malformed {
		var pc uint64
		if scope := c.Variable.Scope; len(scope) > 0 {
			pc = scope[0].Start
		}
		c.add(Malformed, pc, "%v", c.Err)
	}
	for i := range c.Claims {
		claim := &c.Claims[i]
		if isMalformed(claim.Err) {
			malformed = true
			c.add(Malformed, claim.PC.Start, "%v", claim.Err)
		} else if defect := claim.Storage.Defect(); defect != "" {
			c.add(Malformed, claim.PC.Start, "%s", defect)
		}
		for j := range claim.Storage {
			c.checkInputs(claim.Storage[j].Inputs(), claim.PC.Start)
		}
	}
	if malformed && slices.ContainsFunc(c.variable.Ranges, isUnknown) && !slices.ContainsFunc(c.Claims, isUnchecked) {
		c.tally.malformed = append(c.tally.malformed, c.variable.DIE)
	}
}

func isMalformed(err error) bool {
	return err != nil && !errors.Is(err, eval.ErrUnsupported) && !errors.Is(err, eval.ErrLimit)
}

// isUnchecked reports whether a claim may be valid, but could not be checked.
func isUnchecked(claim report.Claim) bool { return claim.Err != nil && !isMalformed(claim.Err) }

func isUnknown(r report.Range) bool { return r.Map[0].Kind == report.Unknown }

func (c *batchChecker) checkInputs(inputs eval.Inputs, pc uint64) {
	a := c.binary.Arch
	for _, register := range slices.Concat(inputs.Registers, inputs.EntryRegisters) {
		if len(a.Registers) > 0 && a.RegisterBits(register) == 0 {
			c.add(UnknownRegister, pc, "%s has no register with the DWARF number %d", a.Name, register)
		}
	}
	dangling := func(operation string, targets []eval.Target) {
		for _, target := range targets {
			if target.Dangling {
				base := ".debug_info"
				if target.Ref.InUnit {
					base = "its unit"
				}
				c.add(DanglingPointer, pc, "%s refers to offset %#x of %s, where there is no variable", operation, target.Ref.Offset, base)
			}
		}
	}
	dangling("an implicit pointer", inputs.Pointees)
	dangling("DW_OP_GNU_parameter_ref", inputs.Parameters)
	dangling("DW_OP_GNU_variable_value", inputs.Variables)
}
