package page

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/disasm"
)

// code is what the rulers of a timeline show. Its lists give sizes and steps in place of
// positions, since those compress well.
type code struct {
	Files []string `json:"files"`
	// Instructions and Lines each cover the whole layout, or are empty. A line is a size, a file and a line number.
	Instructions []instruction `json:"instructions"`
	Lines        [][3]uint64   `json:"lines"`
	// Quotes has the text of each of the lines, or "".
	Quotes []string `json:"quotes"`
	// Statements are a step from the one before, a file and a line number. In an inlined call they
	// have the line of the call.
	Statements [][3]uint64 `json:"statements"`
}

type instruction struct {
	Size uint64 `json:"n"`
	Text string `json:"text,omitempty"` // "" if the bytes were not decoded
	Call bool   `json:"call,omitempty"`
}

func (c *code) read(b *body, l layout, source *sources) {
	var files nameTable
	if b.code == nil {
		c.addStatements(savedStatements(b), l, &files)
	} else {
		rows, _ := b.code.Rows() // scoring the lines has put any fault of the line table in the summary
		c.addInstructions(disasm.NewProgram(b.code.Entry.Unit().File()).Lines(l.ranges, rows), &files)
		c.addStatements(b.code.Statements(), l, &files)
	}
	for _, path := range files.names {
		c.Files = append(c.Files, source.relative(path))
	}
	for _, line := range c.Lines {
		c.Quotes = append(c.Quotes, source.quote(files.names[line[1]], int(line[2])))
	}
}

func (c *code) addInstructions(lines []disasm.Line, files *nameTable) {
	decoded := slices.ContainsFunc(lines, func(line disasm.Line) bool { return line.Text != "" })
	for _, line := range lines {
		size := line.PC.End - line.PC.Start
		if decoded {
			c.Instructions = append(c.Instructions, instruction{size, line.Text, line.Call})
		}
		file, number := uint64(files.number(line.Source.Path)), uint64(line.Source.Line)
		if n := len(c.Lines); n > 0 && c.Lines[n-1][1] == file && c.Lines[n-1][2] == number {
			c.Lines[n-1][0] += size
		} else {
			c.Lines = append(c.Lines, [3]uint64{size, file, number})
		}
	}
}

func (c *code) addStatements(statements []elfdw.Statement, l layout, files *nameTable) {
	var last uint64
	for _, s := range statements {
		if position, ok := l.position(s.PC); ok {
			c.Statements = append(c.Statements, [3]uint64{position - last, uint64(files.number(s.Path)), uint64(s.Line)})
			last = position
		}
	}
}

// savedStatements recovers [elfdw.Instance.Statements] from the lines of a body's variables.
func savedStatements(b *body) []elfdw.Statement {
	var statements []elfdw.Statement
	seen := map[elfdw.Statement]bool{}
	for _, v := range b.all {
		for _, line := range v.Lines {
			s := elfdw.Statement{Path: cmp.Or(line.File, v.Decl.File), Line: line.Line}
			if n := len(v.InlinedInto); n > 0 {
				s.Path, s.Line = v.InlinedInto[n-1].File, v.InlinedInto[n-1].Line
			}
			for _, pc := range line.PCs {
				if s.PC = uint64(pc); !seen[s] {
					seen[s], statements = true, append(statements, s)
				}
			}
		}
	}
	slices.SortStableFunc(statements, func(a, b elfdw.Statement) int { return cmp.Compare(a.PC, b.PC) })
	return statements
}
