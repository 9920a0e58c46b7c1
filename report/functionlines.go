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
	// SourceMD5 is the digest of the file that declares the function, if the compiler recorded one.
	SourceMD5 string `json:"source_md5,omitempty" yaml:"source_md5,omitempty"`
	// Optimised tells that the unit is, so that its statements are no standard for another build and are not listed.
	Optimised  bool        `json:"optimised,omitempty" yaml:"optimised,omitempty"`
	Statements []FileLines `json:"statements,omitempty" yaml:"statements,omitempty,flow"`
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
	optimised := b.options.Lifetimes && b.unitIsOptimised()
	linesOf := map[BareFunction]map[string][]int{}
	digests := map[BareFunction]string{}
	for _, in := range b.copies.instances {
		if names := b.function(in.Function()); !names.wanted || names.name == "" {
			continue
		}
		f := b.bareFunction(in.Function())
		if linesOf[f] == nil {
			linesOf[f] = map[string][]int{}
			digests[f] = in.Function().SourceMD5()
			inOrder = append(inOrder, f)
		}
		if !optimised {
			addStatements(linesOf[f], in.Statements(), b.path)
		}
	}
	for _, f := range inOrder {
		listed := newFunctionLines(f, linesOf[f])
		listed.SourceMD5 = digests[f]
		listed.Optimised = optimised
		b.batch.account.Functions = append(b.batch.account.Functions, listed)
	}
}

// unitIsOptimised goes by the states of the unit's variables. A unit with none, such as one of Rust's
// standard library, shows it by having inlined calls.
func (b *builder) unitIsOptimised() bool {
	c := &b.batch.account.Lifetimes
	if stated := c.Unset + c.Maybe + c.Live + c.Dead; stated+c.NoState.Total() > 0 {
		return stated == 0 && c.NoState.Optimised > 0
	}
	return slices.ContainsFunc(b.copies.instances, func(in *elfdw.Instance) bool { return in.Caller != nil })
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

// maxSavedLists leaves room in a summary for its bare functions and its problems.
const maxSavedLists = saved.MaxPartSize / 2

// marshalSummary writes the end of a report. Its lists of functions are long, so they are written
// directly, as the variables are, and come before the totals. If they are too large to be read back
// they are left out whole, since part of one would give wrong figures.
func marshalSummary(s Summary, format Format) ([]byte, error) {
	lists := encodeLists(s.Functions, s.Reference, format)
	if len(lists) > maxSavedLists {
		var reference *ReferenceSummary
		if s.Reference != nil {
			reference = new(*s.Reference)
			reference.Stepping, reference.SteppingUnknown = nil, true
		}
		lists = encodeLists(nil, reference, format)
	}
	s.Functions, s.Reference = nil, nil
	rest, err := marshal(trailer{s}, format)
	if err != nil || len(lists) == 0 {
		return rest, err
	}
	opening := `{"summary":{`
	if format == YAML {
		opening = "summary:\n  "
	}
	return slices.Concat(rest[:len(opening)], lists, rest[len(opening):]), nil
}

// encodeLists writes keys of the summary, and what parts them from the next key.
func encodeLists(functions []FunctionLines, reference *ReferenceSummary, format Format) []byte {
	e := &encoder{json: format != YAML, fresh: true, indent: 1}
	blockList(e, "functions", functions, true, e.functionLines)
	if reference != nil {
		e.referenceSummary(reference)
	}
	e.separate()
	return e.out
}

func (e *encoder) functionLines(f *FunctionLines) {
	e.key("function").string(f.Function)
	e.optionalString("linkage_name", f.LinkageName)
	e.position("decl", f.Decl)
	e.optionalString("unit", f.Unit)
	e.optionalString("source_md5", f.SourceMD5)
	e.optionalFlag("optimised", f.Optimised)
	flowList(e, "statements", f.Statements, func(in *FileLines) {
		e.open('{')
		e.optionalString("file", in.File)
		flowList(e, "lines", in.Lines, func(line *int) { e.number(uint64(*line)) })
		e.close('}')
	})
}

func (e *encoder) referenceSummary(r *ReferenceSummary) {
	e.key("reference")
	if e.json {
		e.open('{')
	} else {
		e.out = e.out[:len(e.out)-1] // the space after the key
		e.indent++
	}
	e.key("functions").number(r.Functions)
	e.key("only_in_build").number(r.OnlyInBuild)
	e.key("only_in_reference").number(r.OnlyInReference)
	e.key("optimised_in_reference").number(r.OptimisedInReference)
	e.key("other_source").number(r.OtherSource)
	e.optionalString("other_source_because", r.OtherSourceBecause)
	e.optionalFlag("stepping_unknown", r.SteppingUnknown)
	blockList(e, "stepping", r.Stepping, true, func(f *FunctionStepping) {
		e.key("function").string(f.Function)
		e.position("decl", f.Decl)
		flowList(e, "units", f.Units, func(unit *string) { e.string(*unit) })
		e.key("reference_lines").number(f.ReferenceLines)
		e.key("stepped_lines").number(f.SteppedLines)
	})
	if e.json {
		e.close('}')
	} else {
		e.indent--
	}
}
