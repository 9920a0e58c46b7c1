package stats

import (
	"cmp"
	"math"
	"slices"

	"github.com/dwloc/dwloc/report"
)

// Grouping says what variables are grouped by.
type Grouping string

// The groupings. A function or a variable includes all its inlined instances.
const (
	Ungrouped  Grouping = ""
	ByUnit     Grouping = "unit"
	ByFile     Grouping = "file"
	ByFunction Grouping = "function"
	ByVariable Grouping = "variable"
)

// detail returns what the grouping needs to know of each variable.
func (by Grouping) detail() report.Detail {
	if by == Ungrouped {
		return report.CoverageOnly
	}
	return report.NamesAndCoverage
}

// Subject is the unit, file, function or variable that a group is about.
type Subject struct {
	Name string `json:"name" yaml:"name"`
	// Function is set for a variable. File and Line are where a function or a variable is declared.
	Function string `json:"function,omitempty" yaml:"function,omitempty"`
	File     string `json:"file,omitempty" yaml:"file,omitempty"`
	Line     int    `json:"line,omitempty" yaml:"line,omitempty"`
}

// Group is the coverage of the variables of one subject.
type Group struct {
	Subject `yaml:",inline"`
	// LostBytes is the scope with no location, where a byte that lacks half the data bits counts as half.
	LostBytes     float64 `json:"lost_bytes" yaml:"lost_bytes"`
	report.Totals `yaml:",inline"`
}

// groupTable adds variables up by subject. The zero value is empty.
type groupTable struct {
	sums map[Subject]*groupSums
}

type groupSums struct {
	tally report.Tally
	lost  float64 // whole millionths of a byte, so that the order of adding does not matter
}

func (by Grouping) subject(v *report.Variable) Subject {
	switch by {
	case ByUnit:
		return Subject{Name: v.Unit}
	case ByFile:
		return Subject{Name: cmp.Or(v.Decl.File, v.FunctionDecl.File)} // "this" has no position
	case ByFunction:
		return Subject{Name: v.Function, File: v.FunctionDecl.File, Line: v.FunctionDecl.Line}
	}
	at := cmp.Or(v.Decl, v.FunctionDecl)
	return Subject{Name: v.Name, Function: v.Function, File: at.File, Line: at.Line}
}

func (s Subject) compare(other Subject) int {
	return cmp.Or(cmp.Compare(s.Name, other.Name), cmp.Compare(s.Function, other.Function), cmp.Compare(s.File, other.File), s.Line-other.Line)
}

func (g *groupTable) add(by Grouping, v *report.Variable) {
	sums := g.of(by.subject(v))
	sums.tally.Add(v)
	if c := &v.Coverage; by == ByVariable {
		sums.tally.AddStepping(c.ReferenceLines, uint64(math.Round(c.SteppingPercent/100*float64(c.ReferenceLines))))
	}
	sums.lost += float64(math.Round((100-v.Coverage.BitPercent)*1e4) * float64(v.Coverage.ScopeBytes))
}

// addStepping counts a function's lines in the groups that hold it. A variable has those of its own scope.
func (g *groupTable) addStepping(by Grouping, f *report.FunctionStepping) {
	var subjects []Subject
	switch by {
	case ByUnit:
		for _, unit := range f.Units {
			subjects = append(subjects, Subject{Name: unit})
		}
	case ByFile:
		subjects = []Subject{{Name: f.Decl.File}}
	case ByFunction:
		subjects = []Subject{{Name: f.Function, File: f.Decl.File, Line: f.Decl.Line}}
	}
	for _, subject := range subjects {
		if sums := g.sums[subject]; sums != nil {
			sums.tally.AddStepping(f.ReferenceLines, f.SteppedLines)
		}
	}
}

func (g *groupTable) of(subject Subject) *groupSums {
	sums := g.sums[subject]
	if sums == nil {
		if g.sums == nil {
			g.sums = map[Subject]*groupSums{}
		}
		sums = &groupSums{}
		g.sums[subject] = sums
	}
	return sums
}

// take moves the variables of another table into this one. It adds the smaller table to the larger.
func (g *groupTable) take(other *groupTable) {
	if len(g.sums) < len(other.sums) {
		g.sums, other.sums = other.sums, g.sums
	}
	for subject, more := range other.sums {
		if sums := g.sums[subject]; sums == nil {
			g.sums[subject] = more
		} else {
			sums.tally.Merge(&more.tally)
			sums.lost += more.lost
		}
	}
	other.sums = nil
}

func (g *groupTable) top(n int) []Group {
	type ranked struct {
		Subject
		*groupSums
	}
	all := make([]ranked, 0, len(g.sums))
	for subject, sums := range g.sums {
		all = append(all, ranked{subject, sums})
	}
	slices.SortFunc(all, func(a, b ranked) int {
		if a.lost != b.lost {
			return cmp.Compare(b.lost, a.lost)
		}
		return a.compare(b.Subject)
	})
	if n > 0 {
		all = all[:min(n, len(all))]
	}
	top := make([]Group, len(all))
	for i, r := range all {
		top[i] = Group{r.Subject, math.Round(r.lost/1e4) / 100, r.tally.Totals()}
	}
	return top
}
