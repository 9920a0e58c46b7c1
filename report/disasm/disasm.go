// Package disasm lists the machine code of a function for people to read, with the source line of each instruction.
package disasm

import (
	"errors"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// Line is one instruction, or a run of bytes that were not decoded.
type Line struct {
	PC loclist.Range
	// Text is in the GNU assembler's syntax, with targets named. It is "" for bytes that were not decoded.
	Text string
	// Call is set if the instruction calls a function.
	Call bool
	// Source is the row of the line table that the code belongs to. Its Line is 0 if there is none.
	Source elfdw.Statement
}

// Available returns nil if the file has code at an address and there is a decoder for its machine.
// Otherwise the error says why [Lines] has no instructions there.
func Available(f *elfdw.File, address uint64) error {
	if reason := machinecode.NewProgram(f).Obstacle(address); reason != "" {
		return errors.New(reason)
	}
	return nil
}

// Lines returns lines that cover every address of a function, in order. The rows come from
// [elfdw.Instance.Rows], and may be nil. Bytes that were not decoded are split where a row starts.
func Lines(f *elfdw.File, function loclist.Ranges, rows []elfdw.Statement) []Line {
	program := machinecode.NewProgram(f)
	code := program.Decode(nil, function)
	var lines []Line
	var source elfdw.Statement
	for _, r := range function {
		for pc := r.Start; pc < r.End; {
			for len(rows) > 0 && rows[0].PC <= pc {
				source = rows[0]
				rows = rows[1:]
			}
			line := Line{PC: loclist.Range{Start: pc, End: r.End}, Source: source}
			if len(code) > 0 && code[0].Address == pc {
				line.PC.End = code[0].End()
				line.Text = program.TextIn(&code[0], function)
				line.Call = code[0].Flow == arch.FlowCall
				code = code[1:]
			} else {
				if len(code) > 0 {
					line.PC.End = min(line.PC.End, code[0].Address)
				}
				if len(rows) > 0 {
					line.PC.End = min(line.PC.End, rows[0].PC)
				}
			}
			lines = append(lines, line)
			pc = line.PC.End
		}
	}
	return lines
}
