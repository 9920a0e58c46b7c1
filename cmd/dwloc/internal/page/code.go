package page

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report/disasm"
)

// code is what the rulers of a timeline show. Its lists give sizes and steps in place of
// positions, since those compress well.
type code struct {
	Files []string `json:"files"`
	// Instructions and Lines each cover the whole layout, or are empty. A line is a size, a file and a line number.
	Instructions []instruction `json:"instructions"`
	Lines        [][3]uint64   `json:"lines"`
	// Statements are a step from the one before, a file and a line number. In an inlined call they
	// have the line of the call.
	Statements [][3]uint64 `json:"statements"`
	// Quotes has the text of lines, by file and line number.
	Quotes map[uint64]map[uint64]string `json:"quotes,omitempty"`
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
		rows, _ := b.code.Rows() // The report's summary already has any fault of the line table.
		lines := disasm.Lines(b.code.Entry.Unit().File(), l.ranges, rows)
		c.addInstructions(inOrder(l, lines, func(line disasm.Line) uint64 { return line.PC.Start }), &files)
		c.addStatements(b.code.Statements(), l, &files)
	}
	for _, path := range files.names {
		c.Files = append(c.Files, source.binary.Shorten(path))
	}
	c.Quotes = map[uint64]map[uint64]string{}
	for _, row := range slices.Concat(c.Lines, c.Statements) {
		file, line := row[1], row[2]
		if text := source.quote(files.names[file], int(line)); text != "" {
			if c.Quotes[file] == nil {
				c.Quotes[file] = map[uint64]string{}
			}
			c.Quotes[file][line] = text
		}
	}
}

func (c *code) addInstructions(lines []disasm.Line, files *nameTable) {
	decoded := slices.ContainsFunc(lines, func(line disasm.Line) bool { return line.Text != "" })
	for _, line := range lines {
		size := line.PC.End - line.PC.Start
		if decoded {
			c.Instructions = append(c.Instructions, instruction{size, line.Text, line.Call})
		}
		file := uint64(files.number(line.Source.Path))
		number := uint64(line.Source.Line)
		if n := len(c.Lines); n > 0 && c.Lines[n-1][1] == file && c.Lines[n-1][2] == number {
			c.Lines[n-1][0] += size
		} else {
			c.Lines = append(c.Lines, [3]uint64{size, file, number})
		}
	}
}

func (c *code) addStatements(statements []elfdw.Statement, l layout, files *nameTable) {
	var last uint64
	for _, s := range inOrder(l, statements, func(s elfdw.Statement) uint64 { return s.PC }) {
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
				s.PC = uint64(pc)
				if !seen[s] {
					seen[s] = true
					statements = append(statements, s)
				}
			}
		}
	}
	slices.SortStableFunc(statements, func(a, b elfdw.Statement) int { return cmp.Compare(a.PC, b.PC) })
	return statements
}
