package disasm

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/ianlancetaylor/demangle"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
)

// Line is one instruction for people to read, or bytes that were not decoded.
type Line struct {
	PC loclist.Range
	// Text is in the GNU assembler's syntax, with targets named. It is "" for bytes that were not decoded.
	Text string
	Call bool
	// Source is the row of the line table that the code belongs to. Its Line is 0 if there is none.
	Source elfdw.Statement
}

// Lines covers all of a function's addresses. Rows come from [elfdw.Instance.Rows]; where there are
// no instructions, they divide the code.
func (p *Program) Lines(ranges loclist.Ranges, rows []elfdw.Statement) []Line {
	code := p.Decode(nil, ranges)
	var lines []Line
	var source elfdw.Statement
	for _, r := range ranges {
		for pc := r.Start; pc < r.End; pc = lines[len(lines)-1].PC.End {
			for len(rows) > 0 && rows[0].PC <= pc {
				source, rows = rows[0], rows[1:]
			}
			line := Line{PC: loclist.Range{Start: pc, End: r.End}, Source: source}
			if len(code) > 0 && code[0].Address == pc {
				line.Call = code[0].Flow == arch.FlowCall
				line.PC.End, line.Text, code = code[0].End(), p.text(&code[0], ranges), code[1:]
			} else {
				if len(code) > 0 {
					line.PC.End = min(line.PC.End, code[0].Address)
				}
				if len(rows) > 0 {
					line.PC.End = min(line.PC.End, rows[0].PC)
				}
			}
			lines = append(lines, line)
		}
	}
	return lines
}

// Text spells an instruction, with the name of its target.
func (p *Program) Text(i *arch.Instruction) string { return p.text(i, nil) }

func (p *Program) text(i *arch.Instruction, function loclist.Ranges) string {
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
	switch target := p.TargetOf(i); {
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
	if section, ok := p.File.SectionAt(address); ok && p.File.Relocatable {
		return address - section.Range.Start
	}
	return address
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

func readable(symbol string) string {
	const log2MaxLength = 10
	if len(symbol) <= 1<<log2MaxLength {
		symbol = demangle.Filter(symbol, demangle.NoParams, demangle.NoEnclosingParams, demangle.MaxLength(log2MaxLength))
	}
	return text.Valid(symbol)
}
