package reference

import (
	"cmp"
	"path"
	"slices"

	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// counterparts implements [report.Counterparts].
type counterparts struct {
	reference, build *side
	ofVariable       []*report.Counterpart // by the index of the build's variable
	inFunction       map[*match.Function][]*report.Counterpart
	summary          report.ReferenceSummary
	problems         []report.Problem
}

func newCounterparts(reference, build *side, problems []report.Problem) *counterparts {
	return &counterparts{
		reference: reference, build: build, problems: problems, summary: report.ReferenceSummary{SteppingUnknown: len(build.functions) == 0},
		ofVariable: make([]*report.Counterpart, build.variables.Len()), inFunction: map[*match.Function][]*report.Counterpart{},
	}
}

func (m *counterparts) Of(v *report.Variable) *report.Counterpart {
	if source := m.build.variables.Find(v); source != nil {
		return m.ofVariable[source.Index()]
	}
	return nil
}

func (m *counterparts) In(function *report.BareFunction) []*report.Counterpart {
	if m.reference.libraries[function.Unit] {
		return nil
	}
	return m.inFunction[m.build.variables.FindFunction(function)]
}

func (m *counterparts) Summary() (report.ReferenceSummary, []report.Problem) {
	return m.summary, m.problems
}

// add takes in a function that has code in both builds.
func (m *counterparts) add(p *functionPair) {
	if p.differs != "" {
		m.summary.OtherSource++
		m.summary.OtherSourceBecause = cmp.Or(m.summary.OtherSourceBecause, p.differs)
		return
	}
	m.summary.Functions++
	m.addStepping(p)
	byName := map[string][]*report.Counterpart{}
	for _, v := range p.variables {
		if v.Old == nil {
			continue
		}
		c := m.describe(p, v)
		byName[c.Name] = append(byName[c.Name], c)
		if v.New != nil {
			m.ofVariable[v.New.Index()] = c
		}
		// Each compiler makes its own temporaries, and may give a constant a static address.
		if !v.Old.Hidden() && !names.IsMadeUp(c.Name) && isAutomatic(v.Old.Kind()) && isAutomatic(c.Kind) {
			m.inFunction[p.New] = append(m.inFunction[p.New], c)
		}
	}
	for _, v := range p.variables {
		if v.Old == nil {
			m.ofVariable[v.New.Index()] = secondDescription(v.New, p.New, byName[v.New.Name()])
		}
	}
}

func isAutomatic(k report.Kind) bool { return k == report.Parameter || k == report.Local }

// secondDescription returns the counterpart of a variable that the build describes in two ways, of
// which only one could be paired. GCC may take a parameter of a clone for a local, for example.
func secondDescription(v *match.Variable, in *match.Function, sameName []*report.Counterpart) *report.Counterpart {
	if len(sameName) != 1 || v.Hidden() {
		return nil
	}
	c := sameName[0]
	if c.Decl.Line != v.DeclIn(in).Line {
		return nil
	}
	return c
}

// describe names a variable as the build does, if the build has it, so that filters treat the two alike.
func (m *counterparts) describe(p *functionPair, v match.VariablePair) *report.Counterpart {
	lifetime := v.Old.Lifetime().Renamed(p.fileInBuild)
	named := cmp.Or(v.New, v.Old)
	c := &report.Counterpart{Name: named.Name(), Kind: named.Kind(), Type: named.Type(), StateOn: lifetime.On}
	if v.New != nil {
		c.Decl = v.New.DeclIn(p.New)
	} else {
		c.Decl = v.Old.DeclIn(p.Old)
		c.Decl.File = p.fileInBuild(c.Decl.File)
	}
	if len(m.build.functions) == 0 {
		return c
	}
	for l := range lifetime.Lines() {
		c.ReferenceLines++
		if m.build.statements.has(l.File, l.Line) {
			c.SteppedLines++
		}
	}
	return c
}

// addStepping looks for each line in the whole build, as a breakpoint would. An optimiser may leave
// a statement inside the code of another function that is inlined beside it.
func (m *counterparts) addStepping(p *functionPair) {
	inReference, inBuild := m.reference.functions[p.Old], m.build.functions[p.New]
	if inReference == nil || inBuild == nil {
		return
	}
	f := report.FunctionStepping{Function: p.New.Name(), Decl: p.New.Decl(), Units: inBuild.units}
	for file, lines := range inReference.statements {
		if isAssembly(file) {
			continue
		}
		file = p.fileInBuild(file)
		for _, line := range lines {
			f.ReferenceLines++
			if m.build.statements.has(file, line) {
				f.SteppedLines++
			}
		}
	}
	if f.ReferenceLines > 0 {
		m.summary.Stepping = append(m.summary.Stepping, f)
	}
}

// isAssembly reports whether a file's lines would be the same in any build, and so only dilute the figure.
func isAssembly(file string) bool {
	return slices.Contains([]string{".s", ".S", ".sx", ".asm"}, path.Ext(file))
}
