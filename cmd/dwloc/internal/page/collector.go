package page

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/sourcefile"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
	"github.com/dwloc/dwloc/report/stats"
)

// function is a row of the table of functions. Its figures include the calls inlined into it.
type function struct {
	Name   string `json:"name"`
	Suffix string `json:"suffix,omitempty"`
	// File, Unit, Files and Inlines index the overview's names. Files are those that declare its variables.
	File    int   `json:"file"`
	Line    int   `json:"line,omitempty"`
	Unit    int   `json:"unit"`
	Files   []int `json:"files,omitempty"`
	Inlines []int `json:"inlines,omitempty"`
	report.Totals
	LostBytes float64 `json:"lost_bytes"`
	// Findings counts errors and warnings.
	Findings    int `json:"findings,omitempty"`
	Regressions int `json:"regressions,omitempty"`
	// Timeline and OldTimeline are a start and an end in the page's timelines.
	Timeline    []int `json:"timeline,omitempty"`
	OldTimeline []int `json:"old_timeline,omitempty"`
}

// collector gathers what the page shows of the binary. [report.Each] calls work for each batch of
// variables, and then use with the result.
type collector struct {
	// These are shared by the calls of work, which run at once.
	binary   *report.Binary
	tree     *sourcefile.Tree
	checker  *check.Checker
	budget   *budget
	packer   packer
	comparer *comparer // nil without a baseline

	// These belong to use, which gets the batches in order.
	figures   stats.Accumulator
	findings  findingList
	functions []*function
	names     nameTable
	quoted    bool
}

// batchResult is the result of one batch. It holds no pointer to a variable, so it outlives the batch.
type batchResult struct {
	figures stats.Accumulator
	bodies  []bodyResult
	// unplaced findings are about variables outside any function's code.
	unplaced []finding
	quoted   bool
	err      error
}

// bodyResult is the result for the code of one out-of-line function.
type bodyResult struct {
	row            *function
	file, unit     string
	files, inlines []string
	findings       []finding
	compared       compared
	packedTimeline
}

func (s *collector) work(variables []report.Variable) *batchResult {
	findings := s.checker.Check(placeReferenceOnly(variables))
	out := &batchResult{figures: stats.Accumulator{By: stats.ByFile}}
	for i := range variables {
		out.figures.Add(&variables[i])
	}
	faults := map[*report.Variable][]*check.Finding{}
	for i := range findings {
		f := &findings[i]
		if v := &variables[f.Variable]; len(v.Scope) > 0 {
			faults[v] = append(faults[v], f)
		} else {
			out.unplaced = append(out.unplaced, findingOf(f, layout{}))
		}
	}
	source := newSources(s.binary, s.tree)
	for _, b := range bodiesOf(variables, source) {
		result, err := s.workOnBody(b, faults, source)
		out.bodies = append(out.bodies, result)
		out.err = errors.Join(out.err, err)
	}
	out.quoted = source.quoted
	return out
}

func (s *collector) workOnBody(b *body, faults map[*report.Variable][]*check.Finding, source *sources) (bodyResult, error) {
	out, l := summarize(b), layoutOf(b)
	laneFindings := map[*report.Variable][]laneFinding{}
	for _, v := range b.all {
		for _, fault := range faults[v] {
			f := findingOf(fault, l)
			out.findings = append(out.findings, f)
			laneFindings[v] = append(laneFindings[v], f.laneFinding)
			if f.Severity.AtLeast(check.Warning) {
				out.row.Findings++
			}
		}
	}
	if s.comparer != nil {
		out.compared = s.comparer.compare(b)
		out.row.Regressions = out.compared.regressions
	}
	// Its row is not known yet, but comes after any that the budget has seen.
	out.rank = rank{out.compared.drop, out.row.LostBytes, math.MaxInt}
	if !s.budget.wants(out.rank) {
		return out, nil
	}
	var err error
	out.timeline, err = s.packer.pack(timelineOf(b, l, source, func(lane *lane, v *report.Variable) {
		lane.Findings = laneFindings[v]
		if s.comparer != nil {
			s.comparer.annotate(lane, s.comparer.Result.NewChange(v))
		}
	}))
	return out, err
}

func summarize(b *body) bodyResult {
	totals := b.totals()
	out := bodyResult{file: b.decl.File, unit: b.all[0].Unit, row: &function{
		Name: b.function, Suffix: b.suffix, Line: b.decl.Line, Totals: totals,
		LostBytes: math.Round(float64(totals.ScopeBytes)*(100-totals.BitPercent)) / 100,
	}}
	for _, v := range b.all {
		out.files = append(out.files, cmp.Or(v.Decl.File, v.FunctionDecl.File))
		if len(v.InlinedInto) > 0 {
			out.inlines = append(out.inlines, v.Function)
		}
	}
	out.files, out.inlines = distinct(out.files), distinct(out.inlines)
	return out
}

func distinct(names []string) []string {
	names = slices.Compact(names)
	slices.Sort(names)
	return slices.Compact(names)
}

func (s *collector) use(batch *batchResult) error {
	s.figures.Merge(&batch.figures)
	s.findings.add(batch.unplaced, nil)
	s.quoted = s.quoted || batch.quoted
	for _, b := range batch.bodies {
		row := len(s.functions)
		b.row.File = s.names.number(b.file)
		b.row.Unit = s.names.number(b.unit)
		b.row.Files = s.names.numberAll(b.files)
		b.row.Inlines = s.names.numberAll(b.inlines)
		s.functions = append(s.functions, b.row)
		s.findings.add(b.findings, &row)
		if s.comparer != nil {
			s.comparer.place(b.compared, row)
		}
		if b.timeline != nil {
			b.rank.row = row
			s.budget.add(new(b.packedTimeline))
		}
	}
	return batch.err
}
