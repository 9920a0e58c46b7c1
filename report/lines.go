package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report/internal/lifetimes"
	"github.com/dwloc/dwloc/report/internal/locate"
)

// lineScorer averages a variable's score over source lines.
type lineScorer struct {
	indexes unitMap[*elfdw.Instance, *lineIndex]
	sums    []lineSum // by line number in the index; all zero between variables
	touched []int32
	visits  []lineVisit

	weights map[weightsKey]*scopeWeights
	refused map[weightsKey]bool // the scopes that are too large to list
	listed  int                 // statements in the unit's Lines so far, less the allowance for each variable
	last    lineList

	lifetimes *lifetimes.Unit // once it is needed
}

// lineList is the Lines of the last variable. A stream reuses them for the next one with the same scope.
type lineList struct {
	of               listKey
	lines            []Line
	statements, uses int
}

type listKey struct {
	weightsKey
	declaredIn string
}

// lineIndex numbers the lines of an instance in source order.
type lineIndex struct {
	statements []elfdw.Statement
	numbers    []int32 // for each statement
	firsts     []int32 // for each number, a statement that has it
}

type lineSum struct {
	share      float64
	statements int
	out        int // index in the variable's lines
}

type lineVisit struct {
	number int32
	pc     Address
}

// A unit's Lines may list this many statements, and this many more for each variable. Every
// variable lists its whole scope, so a function with very many of both would fill any memory.
const maxListed, maxListedPerVariable = 1 << 22, 64

func (s *lineScorer) forget() {
	s.indexes.empty()
	clear(s.weights)
	clear(s.refused)
	s.listed, s.last, s.lifetimes = 0, lineList{}, nil
}

func (s *lineScorer) index(in *elfdw.Instance) *lineIndex {
	if x := s.indexes.of[in]; x != nil {
		return x
	}
	x := &lineIndex{statements: in.Statements()}
	order := make([]int32, 2*len(x.statements))
	order, x.numbers = order[:len(x.statements)], order[len(x.statements):]
	for i := range order {
		order[i] = int32(i)
	}
	compare := func(i, j int32) int {
		a, b := &x.statements[i], &x.statements[j]
		if a.Path != b.Path {
			return cmp.Compare(a.Path, b.Path)
		}
		return a.Line - b.Line
	}
	slices.SortFunc(order, compare)
	x.firsts = order[:0]
	for _, statement := range order {
		if n := len(x.firsts); n == 0 || compare(x.firsts[n-1], statement) != 0 {
			x.firsts = append(x.firsts, statement)
		}
		x.numbers[statement] = int32(len(x.firsts) - 1)
	}
	if len(s.sums) < len(x.firsts) {
		s.sums = make([]lineSum, 2*len(x.firsts))
	}
	s.indexes.of[in] = x
	return x
}

// visit adds up the scores at the statements in a variable's scope.
func (s *lineScorer) visit(x *lineIndex, v *elfdw.Variable, steps []locate.Step) {
	s.touched, s.visits = s.touched[:0], s.visits[:0]
	for _, r := range v.Scope {
		i := sort.Search(len(x.statements), func(i int) bool { return x.statements[i].PC >= r.Start })
		for ; i < len(x.statements) && x.statements[i].PC < r.End; i++ {
			pc, number := x.statements[i].PC, x.numbers[i]
			for len(steps) > 0 && steps[0].End <= pc {
				steps = steps[1:]
			}
			sum := &s.sums[number]
			sum.statements++
			if sum.statements == 1 {
				s.touched = append(s.touched, number)
			}
			if len(steps) > 0 && steps[0].Start <= pc {
				sum.share += steps[0].Score.Share
			}
			s.visits = append(s.visits, lineVisit{number, Address(pc)})
		}
	}
	slices.Sort(s.touched)
}

// scoreLines sets the coverage by line of a variable, and its Lines if those are wanted.
func (b *builder) scoreLines(out *Variable, v *elfdw.Variable) {
	if b.options.Lifetimes {
		defer b.setStates(out, v)
	}
	s := &b.lines
	x := s.index(v.Instance)
	large := len(x.statements) > largeFunction
	list := b.options.listsLines() && (!large || b.scopeFits(x, v)) && b.takeLinesAllowance()
	of := listKey{weightsKey{x, &v.Scope[0]}, out.Decl.File}
	sameLines := list && b.lists.lines.reused && of == s.last.of
	if sameLines {
		out.Lines = s.last.lines
		s.listed += s.last.statements
		s.last.uses++
		if setUniformLines(out) {
			return
		}
	}
	if list || !large {
		s.visit(x, v, b.locator.Steps)
		if list && !sameLines {
			out.Lines = b.listLines(x, out.Decl.File)
			s.last = lineList{of, out.Lines, len(s.visits), 1}
		}
		for i := range out.Lines {
			sum := &s.sums[s.touched[i]]
			out.Lines[i].Percent = Percent(sum.share, float64(sum.statements))
		}
		out.Coverage.ScopeLines, out.Coverage.LinePercent = s.average()
	}
	if large {
		out.Coverage.ScopeLines, out.Coverage.LinePercent = s.weightsOf(x, v).average(b.locator.Steps)
	}
}

// setUniformLines scores the lines of a variable that has a location for all its bits at every PC, or for
// none at any. It reports whether the variable is such a one.
func setUniformLines(v *Variable) bool {
	c := &v.Coverage
	if c.BitPercent != 0 && c.CompleteBytes != c.ScopeBytes {
		return false
	}
	for i := range v.Lines {
		v.Lines[i].Percent, c.LinePercent = c.BitPercent, c.BitPercent
	}
	c.ScopeLines = uint64(len(v.Lines))
	return true
}

// average returns the number of lines that visit met and their mean score, and zeroes the sums.
func (s *lineScorer) average() (lines uint64, percent float64) {
	var total float64
	for _, number := range s.touched {
		sum := &s.sums[number]
		total += sum.share / float64(sum.statements)
		*sum = lineSum{}
	}
	return uint64(len(s.touched)), Percent(total, float64(len(s.touched)))
}

// scopeFits reports whether the variables of v's block can all have Lines within the limit. Asking
// before the first is listed spares the memory and the output, and leaves the limit to the rest of the unit.
func (b *builder) scopeFits(x *lineIndex, v *elfdw.Variable) bool {
	s := &b.lines
	w := s.weightsOf(x, v)
	statements := len(w.pcs)
	if statements <= largeFunction {
		return true
	}
	if w.variables == 0 {
		w.variables = v.VariablesInBlock()
	}
	if (w.variables-1)*(statements-maxListedPerVariable) <= maxListed {
		return true
	}
	if key := (weightsKey{x, &v.Scope[0]}); !s.refused[key] {
		if s.refused == nil {
			s.refused = map[weightsKey]bool{}
		}
		s.refused[key] = true
		b.batch.account.note(b.problem(fmt.Errorf(
			"the %d variables of a block in %s have more than %d statements in scope, which is the limit, so they have no list of lines",
			w.variables, b.function(v.Function()).name, maxListed)))
	}
	return false
}

// takeLinesAllowance reports whether the next variable may have Lines, and if so credits the unit with
// its allowance. The first refusal in a unit is noted as a problem.
func (b *builder) takeLinesAllowance() bool {
	s := &b.lines
	switch {
	case s.listed == math.MaxInt:
	case s.listed > maxListed:
		s.listed = math.MaxInt
		b.batch.account.note(b.problem(fmt.Errorf(
			"the unit's variables have more than %d statements in scope, which is the limit, so the rest have no list of lines", maxListed)))
	default:
		s.listed -= maxListedPerVariable
		return true
	}
	return false
}

// listLines lists the lines of the last visit, without their percentages.
func (b *builder) listLines(x *lineIndex, declaredIn string) []Line {
	s := &b.lines
	if len(s.touched) == 0 {
		return nil
	}
	lines := b.lists.lines.take(len(s.touched))
	pcs := b.lists.pcs.take(len(s.visits))
	s.listed += len(pcs)
	var path, file string
	for i, number := range s.touched {
		sum, statement := &s.sums[number], &x.statements[x.firsts[number]]
		if i == 0 || statement.Path != path {
			path, file = statement.Path, b.path(statement.Path)
			if file == declaredIn {
				file = ""
			}
		}
		lines[i] = Line{File: file, Line: statement.Line, PCs: pcs[:0:sum.statements]}
		sum.out, pcs = i, pcs[sum.statements:]
	}
	for _, visit := range s.visits {
		line := &lines[s.sums[visit.number].out]
		line.PCs = append(line.PCs, visit.pc)
	}
	return lines
}
