package machinecode

import (
	"debug/elf"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/loclist"
)

// This file reads what the code around a call shows of a register.

// NextUse follows the code of a function from a call until a register is written. It tells whether the
// code may read the register first, and whether it reaches another call or a return, which could take it.
func (p *Program) NextUse(code Code, function loclist.Ranges, call int, register arch.Register) (read, passedOn bool) {
	const maxInstructions = 256
	seen := map[uint64]bool{}
	for pending := []uint64{code[call].End()}; len(pending) > 0 && len(seen) < maxInstructions; {
		pc := pending[0]
		pending = pending[1:]
		index, decoded := code.Index(pc)
		if !decoded || seen[pc] {
			continue
		}
		seen[pc] = true
		switch i := &code[index]; {
		case i.Reads.Has(register) || i.Saves.Has(register) || i.Updates && i.Writes.Has(register):
			return true, passedOn
		case i.Writes.Has(register) && !i.Opaque || i.Flow == arch.FlowTrap:
		case i.Flow == arch.FlowNext:
			pending = append(pending, i.End())
		case !p.Branches(i) || !function.Contains(i.Target):
			passedOn = true
		case i.Flow == arch.FlowBranch:
			pending = append(pending, i.End(), i.Target)
		default:
			pending = append(pending, i.Target)
		}
	}
	return false, passedOn
}

// IsTemporary reports whether a register is one of arm64's x9 to x18, which bring no argument under AAPCS64.
func (p *Program) IsTemporary(register arch.Register) bool {
	return p.File.Machine == elf.EM_AARCH64 && span(x0+9, x0+18).Has(register)
}

// LastWrite looks back from an instruction, as far as the code falls through without a call, and returns the last that writes a register.
func (c Code) LastWrite(from int, register arch.Register) (*arch.Instruction, bool) {
	for index := from - 1; index >= 0; index-- {
		i := &c[index]
		if i.End() != c[index+1].Address || i.Flow != arch.FlowNext && i.Flow != arch.FlowBranch {
			break
		}
		if i.Writes.Has(register) {
			return i, true
		}
	}
	return nil, false
}

// Preserves reports whether a function saves a register on the stack before it changes it or calls
// anything, and loads it from there again. That is how a function keeps a register for its caller.
func (c Code) Preserves(register arch.Register) bool {
	saved, changed := false, false
	for index := range c {
		i := &c[index]
		if saved && i.Restores.Has(register) {
			return true
		}
		saved = saved || !changed && i.Saves.Has(register)
		changed = changed || i.Writes.Has(register) || i.Flow == arch.FlowCall
	}
	return false
}
