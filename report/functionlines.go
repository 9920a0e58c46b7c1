package report

import (
	"maps"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report/internal/saved"
)

// FunctionLines lists the source lines at which a function has a statement, over all its copies in one unit.
type FunctionLines struct {
	BareFunction `yaml:",inline"`
	Statements   []FileLines `json:"statements,omitempty" yaml:"statements,omitempty,flow"`
}

// FileLines is some lines of one file, in ascending order.
type FileLines struct {
	// File is "" if it is the file that declares the function.
	File  string `json:"file,omitempty" yaml:"file,omitempty"`
	Lines []int  `json:"lines" yaml:"lines"`
}

// listsFunctions reports whether the summary has [Summary.Functions].
func (o *Options) listsFunctions() bool {
	return o.forReference || o.Lifetimes && !o.picksVariables()
}

// listFunctions adds the functions of the unit to the batch's summary.
func (b *builder) listFunctions() {
	var inOrder []BareFunction
	linesOf := map[BareFunction]map[string][]int{}
	for _, in := range b.copies.instances {
		if names := b.function(in.Function()); !names.wanted || names.name == "" {
			continue
		}
		f := b.bareFunction(in.Function())
		if linesOf[f] == nil {
			linesOf[f] = map[string][]int{}
			inOrder = append(inOrder, f)
		}
		addStatements(linesOf[f], in.Statements(), b.path)
	}
	for _, f := range inOrder {
		b.batch.account.Functions = append(b.batch.account.Functions, newFunctionLines(f, linesOf[f]))
	}
}

func addStatements(byFile map[string][]int, statements []elfdw.Statement, shorten func(string) string) {
	for len(statements) > 0 {
		path := statements[0].Path
		file := shorten(path)
		lines := byFile[file]
		for ; len(statements) > 0 && statements[0].Path == path; statements = statements[1:] {
			lines = append(lines, statements[0].Line)
		}
		byFile[file] = lines
	}
}

func newFunctionLines(f BareFunction, byFile map[string][]int) FunctionLines {
	listed := FunctionLines{BareFunction: f}
	for _, file := range slices.Sorted(maps.Keys(byFile)) {
		lines := byFile[file]
		slices.Sort(lines)
		if file == f.Decl.File {
			file = ""
		}
		listed.Statements = append(listed.Statements, FileLines{file, slices.Clone(slices.Compact(lines))})
	}
	return listed
}

// maxSavedSummary leaves room for a tool that indents a saved report.
const maxSavedSummary = saved.MaxPartSize * 3 / 4

// marshalSummary writes the end of a report. If that would be too large to be read back, it leaves
// out the lists of functions whole, since part of one would give wrong figures.
func marshalSummary(s Summary, format Format) ([]byte, error) {
	text, err := marshal(trailer{s}, format)
	if err != nil || len(text) <= maxSavedSummary {
		return text, err
	}
	s.Functions = nil
	if s.Reference != nil {
		s.Reference = new(*s.Reference)
		s.Reference.Stepping, s.Reference.SteppingUnknown = nil, true
	}
	return marshal(trailer{s}, format)
}
