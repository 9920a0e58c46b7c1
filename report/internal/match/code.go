package match

import (
	"slices"
	"sort"

	"github.com/dwloc/dwloc/internal/intern"
)

// codeLines holds, for each file of a build, the lines that have code in some variable's scope.
type codeLines map[string][]codeLine

// codeLine is a line with code. The coverage of its variables, added up, is a fingerprint by which
// the line is recognised after it has moved.
type codeLine struct {
	line        int
	sum, weight float64
}

// fileCode is the lines of a file, in the order that they were met.
type fileCode struct {
	lines   []codeLine
	indexes map[uint32]int
}

func (b *Build) codeLines() codeLines {
	files := map[intern.Number]*fileCode{}
	for i := range b.records.length {
		for lines := b.lines.of(&b.records.at(i).lineSet); len(lines) > 0; {
			file := files[lines[0].file]
			if file == nil {
				file = &fileCode{indexes: map[uint32]int{}}
				files[lines[0].file] = file
			}
			lines = file.addRun(lines, &b.coverageTable)
		}
	}
	code := codeLines{}
	for f := range b.functionNumbers {
		code[b.strings.String(f.file)] = nil // a build with no lines has files too
	}
	for number, file := range files {
		slices.SortFunc(file.lines, func(a, b codeLine) int { return a.line - b.line })
		code[b.strings.String(number)] = file.lines
	}
	return code
}

// addRun adds the first lines, as far as they are in one file, and returns the rest.
func (f *fileCode) addRun(lines []lineCoverage, table *coverageTable) []lineCoverage {
	file := lines[0].file
	for at := 0; len(lines) > 0 && lines[0].file == file; lines, at = lines[1:], at+1 {
		l := &lines[0]
		// A function's variables mostly have the same lines, so the next one is tried before the map.
		if at == len(f.lines) || f.lines[at].line != int(l.line) {
			at = f.indexOf(l.line)
		}
		c := table.unpack(l)
		f.lines[at].sum += c.Sum
		f.lines[at].weight += c.Weight
	}
	return lines
}

// indexOf returns the index of a line, which it adds if it is new.
func (f *fileCode) indexOf(line uint32) int {
	at, known := f.indexes[line]
	if !known {
		at = len(f.lines)
		f.indexes[line] = at
		f.lines = append(f.lines, codeLine{line: int(line)})
	}
	return at
}

// from returns the lines from the given one on.
func from(lines []codeLine, line int) []codeLine {
	return lines[sort.Search(len(lines), func(i int) bool { return lines[i].line >= line }):]
}

func between(lines []codeLine, start, end int) []codeLine {
	lines = from(lines, start)
	return lines[:len(lines)-len(from(lines, end))]
}

func hasLine(lines []codeLine, line int) bool {
	lines = from(lines, line)
	return len(lines) > 0 && lines[0].line == line
}
