package machinecode

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ianlancetaylor/demangle"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
)

// Text spells an instruction, with the name of its target.
func (p *Program) Text(i *arch.Instruction) string { return p.TextIn(i, nil) }

// TextIn is like Text, but a branch that stays within the function shows an address in place of a name.
func (p *Program) TextIn(i *arch.Instruction, function loclist.Ranges) string {
	code := p.bytesAt(i.Address)[:i.Size]
	spelled := p.Arch.Instructions.Text(code, i.Address)
	if spelled == "" {
		return fmt.Sprintf(".byte % x", code)
	}
	if i.Flow != arch.FlowCall && i.Flow != arch.FlowJump && i.Flow != arch.FlowBranch {
		if name, ok := p.relocation(i); ok {
			spelled += " <" + readable(name) + ">"
		}
		return spelled
	}
	address := fmt.Sprintf("%#x", i.Target)
	target := p.TargetOf(i)
	switch {
	case target.Name == "":
	case p.Branches(i) && function.Contains(i.Target):
		return strings.Replace(spelled, address, fmt.Sprintf("%#x", p.Shown(i.Target)), 1)
	case i.Indirect:
		return spelled + " <" + target.String() + ">"
	default:
		return strings.Replace(spelled, address, target.String(), 1)
	}
	return spelled
}

// Shown returns an address as objdump shows it, which in an object file is the offset in its section.
func (p *Program) Shown(address uint64) uint64 {
	_, offset := p.File.SectionRelative(address)
	return offset
}

// String names the target, as in "strlen" or "runtime.duffzero+0x20".
func (t Target) String() string {
	switch {
	case t.Name == "" && t.Reach == Local:
		return fmt.Sprintf("%#x", t.Address)
	case t.Offset != 0:
		return fmt.Sprintf("%s+%#x", readable(t.Name), t.Offset)
	}
	return cmp.Or(readable(t.Name), "a pointer")
}

// readable demangles a symbol, unless it is too long for that to be quick.
func readable(symbol string) string {
	const log2MaxLength = 10
	if len(symbol) <= 1<<log2MaxLength {
		symbol = demangle.Filter(symbol, demangle.NoParams, demangle.NoEnclosingParams, demangle.MaxLength(log2MaxLength))
	}
	return text.Valid(symbol)
}
