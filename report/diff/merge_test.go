package diff_test

import (
	"cmp"
	"debug/dwarf"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
)

type position struct {
	file string
	line uint64
}

// The absolute name sorts before the others once they are shortened, and after them until then.
var headerLines = []position{{"f.h", 1}, {"f.h", 2}, {"f.h", 3}, {"g.h", 1}, {"g.h", 7}, {"/usr/h.h", 2}}

// scattered is a function f that is inlined at random, and a plain record of where its variables are.
type scattered struct {
	units      []*dt.Entry
	instances  int
	statements map[string]map[position][]statement // by variable
	changed    map[string]bool
}

type statement struct {
	pc    report.Address
	share float64
}

const scatteredVariables = 20

func scatter(random *rand.Rand, units, calls int, lines func() []position, places string) *scattered {
	s := &scattered{instances: units * calls, statements: map[string]map[position][]statement{}, changed: map[string]bool{}}
	for u := range units {
		p := newProgram(fmt.Sprint(u, ".c"), dt.String(dwarf.AttrCompDir, "/src"))
		abstract, start := dt.Abstract("f", dt.Decl("f.h", 1)), uint64(0x1000*(units-u))
		for i := range scatteredVariables {
			abstract.Add(dt.Variable(fmt.Sprint("v", i), p.total, dt.Decl("f.h", 1)))
		}
		caller, pc := dt.Function("caller", start, start+0x1000), start
		for range calls {
			statements := lines()
			call := &body{start: pc, entry: dt.Inlined(abstract, pc, pc+lineBytes*uint64(len(statements)))}
			for _, at := range statements {
				p.unit.Add(dt.Lines(at.file, pc, at.line, pc+lineBytes))
				pc += lineBytes
			}
			for i, declared := range abstract.Children {
				where := randomPlaces(random, places, len(statements))
				s.record(fmt.Sprint("v", i), call.start, statements, where)
				call.entry.Add(dt.Instance(declared, call.where(where)))
			}
			caller.Add(call.entry)
		}
		s.units = append(s.units, p.unit.Add(abstract, caller))
	}
	return s
}

func randomPlaces(random *rand.Rand, places string, n int) string {
	pick := func() string { return string(places[random.IntN(len(places))]) }
	where := strings.Repeat(pick(), n)
	for range random.IntN(2) * n {
		where = where[1:] + pick()
	}
	return where
}

func (s *scattered) record(name string, start uint64, lines []position, where string) {
	if s.statements[name] == nil {
		s.statements[name] = map[position][]statement{}
	}
	for i, at := range lines {
		next := statement{report.Address(start + lineBytes*uint64(i)), map[byte]float64{'r': 1, 'm': 1, '1': 0.5, '2': 0.5}[where[i]]}
		s.statements[name][at] = append(s.statements[name][at], next)
		if next.share < 1 {
			s.changed[name] = true
		}
	}
}

func (s *scattered) check(t *testing.T, c *diff.Change) {
	t.Helper()
	var percent float64
	lines, wantLost, gotLost := s.statements[c.Name], map[position]bool{}, map[position]bool{}
	for at, statements := range lines {
		for _, one := range statements {
			percent += 100 * one.share / float64(len(statements)*len(lines))
			if one.share < 1 {
				wantLost[at] = true
			}
		}
	}
	for _, detail := range c.Details {
		for _, line := range detail.Lines {
			gotLost[position{detail.File, uint64(line)}] = true
		}
	}
	if math.Abs(c.NewPercent-percent) > 1e-3 || c.Lines != len(lines) || c.New.Instances != s.instances || !maps.Equal(gotLost, wantLost) {
		t.Fatalf("%s: %v%% of %d lines in %d instances, lost on %v; want %v%% of %v", c.Name, c.NewPercent, c.Lines, c.New.Instances, gotLost, percent, lines)
	}
	shown := lines[position{c.Details[0].File, uint64(c.Details[0].Lines[0])}]
	worst := slices.MinFunc(shown, func(a, b statement) int { return cmp.Or(cmp.Compare(a.share, b.share), cmp.Compare(a.pc, b.pc)) })
	equal(t, "the PC that shows the change", c.New.PC, worst.pc)
}

func TestInstancesInManyUnitsAddUpLineByLine(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	oldPath := dt.Write(t, scatter(random, 1, 1, func() []position { return headerLines }, "r").units...)
	someLines := func() (lines []position) {
		for range 1 + random.IntN(6) {
			lines = append(lines, headerLines[random.IntN(len(headerLines))])
		}
		return lines
	}
	for round := range 120 {
		s := scatter(random, 1+round%4, 1+round%3, someLines, []string{"rrrmmm-12", "rm-", "rrrrrrrrmmmm-"}[round/40])
		newPath := dt.Write(t, s.units...)
		for _, keepMaps := range []bool{false, true} {
			r := compare(t, oldPath, newPath, diff.Options{Maps: keepMaps})
			equal(t, "matched and changed", []int{r.Counts.Matched, len(r.Changes)}, []int{scatteredVariables, len(s.changed)})
			for _, c := range r.Changes {
				s.check(t, c)
			}
		}
	}
}

func TestAParameterThatACloneTakesForALocalIsKeptApart(t *testing.T) {
	build := func(inClone string) string {
		p := newProgram("a.c")
		x := dt.Parameter("x", p.integer, dt.Decl("a.c", 1))
		abstract := dt.Abstract("f", dt.Decl("a.c", 1), x)
		p.unit.Add(abstract)
		caller := p.function("caller", 1, 1)
		caller.entry.Add(
			dt.Inlined(abstract, caller.start, caller.start+16, dt.Instance(x, caller.where("r"))),
			dt.Inlined(abstract, caller.start+16, caller.start+32, dt.New(dwarf.TagVariable, dt.Origin(x), caller.where(inClone))))
		return p.write(t)
	}
	for _, keepMaps := range []bool{false, true} {
		expect(t, compare(t, build("-r"), build("--"), diff.Options{Maps: keepMaps}), 2, "lost f.x:1 100>0")
	}
}
