package stats

import (
	"debug/dwarf"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

// program is an abstract function with a block, and the variables of three instances of it.
type program [3][4]concrete

type concrete struct {
	dropped bool
	entries []listEntry
}

// listEntry is relative to its instance. A piece of "" has no location.
type listEntry struct {
	start, end uint64
	pieces     []string
}

func randomProgram(random *rand.Rand) (p program) {
	places := []string{"", "reg3", "breg7 8", "lit5; stack_value", "breg0 1; stack_value", "entry_value(reg5); stack_value"}
	for i := range p {
		for j := range p[i] {
			for range random.IntN(4) {
				// Entries overlap, and reach outside the scope.
				e := listEntry{start: random.Uint64N(0x40)}
				e.end = e.start + random.Uint64N(0x30)
				for range 4 {
					e.pieces = append(e.pieces, places[random.IntN(len(places))])
				}
				p[i][j].entries = append(p[i][j].entries, e)
			}
		}
	}
	return p
}

// damage removes a variable's entry, a list entry or a piece, and says which.
func (p *program) damage(random *rand.Rand) string {
	v := &p[random.IntN(len(p))][random.IntN(len(p[0]))]
	if len(v.entries) == 0 || random.IntN(5) == 0 {
		v.dropped = true
		return "a variable's entry"
	}
	i := random.IntN(len(v.entries))
	switch e := &v.entries[i]; random.IntN(3) {
	case 0:
		v.entries = slices.Delete(v.entries, i, i+1)
		return "a list entry"
	case 1:
		e.pieces = e.pieces[:max(0, len(e.pieces)-1)]
		return "the last piece"
	default:
		if len(e.pieces) > 0 {
			e.pieces[random.IntN(len(e.pieces))] = ""
		}
		return "the location of a piece"
	}
}

func (c concrete) build(origin *dw.Entry, base uint64) dw.Part {
	if c.dropped {
		return dw.Parts{}
	}
	var list []dw.Loc
	for _, e := range c.entries {
		var operations []string
		for _, place := range e.pieces {
			operations = append(operations, strings.TrimPrefix(place+"; piece 4", "; "))
		}
		list = append(list, dw.At(base+e.start, base+e.end, strings.Join(operations, "; ")))
	}
	return dw.Instance(origin, dw.LocationList(list...))
}

func (p *program) write(t *testing.T) string {
	t.Helper()
	char, long := dw.Base("char", 1, dw.SignedChar), dw.Base("long", 8, dw.Signed)
	padded, full := dw.Struct("padded", 16, dw.Member("tag", char, 0), dw.Member("n", long, 8)), dw.Array(long, 2)
	declared := []*dw.Entry{dw.Parameter("a", padded), dw.Variable("b", full), dw.Variable("c", padded), dw.Variable("d", full)}
	block := dw.New(dwarf.TagLexDwarfBlock, declared[2], declared[3])
	abstract := dw.Abstract("f", declared[0], declared[1], block)
	caller := dw.Function("caller", 0x2000, 0x2200)
	unit := dw.CompileUnit("a.c", char, long, padded, full, abstract, caller)
	for i, base := range []uint64{0x1000, 0x2000, 0x2100} {
		parts := dw.Parts{
			dw.Lines("a.c", base, 1, base+8, 2, base+0x18, 3, base+0x20, 2, base+0x38, 4, base+0x40),
			p[i][0].build(declared[0], base), p[i][1].build(declared[1], base),
			dw.Instance(block, dw.PC(base+0x10, base+0x30), p[i][2].build(declared[2], base), p[i][3].build(declared[3], base)),
		}
		if i == 0 {
			unit.Add(dw.Instance(abstract, dw.PC(base, base+0x40), parts))
		} else {
			caller.Add(dw.Inlined(abstract, base, base+0x40, parts))
		}
	}
	return dw.Write(t, unit)
}

// scores lists everything that must not rise, with and without entry values.
func scores(t *testing.T, path string) (all []float64) {
	t.Helper()
	for _, noEntryValues := range []bool{false, true} {
		r, err := Measure([]string{path}, Options{Report: report.Options{Lines: true, NoEntryValues: noEntryValues}})
		if err != nil {
			t.Fatal(err)
		}
		if !r.Complete || r.Totals.Variables != 12 || r.Totals.ScopeBytes != 3*(2*0x40+2*0x20) {
			t.Fatalf("some variable or scope is missing: %+v", r.Binaries[0])
		}
		for _, k := range []report.Totals{r.Totals, r.Parameters, r.Locals} {
			all = append(all, k.BitPercent, k.BytePercent, k.MeanPercent, *k.LinePercent, float64(k.CoveredBytes), float64(k.CompleteBytes))
		}
	}
	return all
}

func TestLosingInformationNeverRaisesAScore(t *testing.T) {
	falls := map[string]int{}
	for seed := range uint64(25) {
		random := rand.New(rand.NewPCG(seed, 0))
		p := randomProgram(random)
		before := scores(t, p.write(t))
		for step := range 20 {
			removed := p.damage(random)
			after := scores(t, p.write(t))
			for i := range after {
				if after[i] > before[i] {
					t.Fatalf("seed %d, step %d: removing %s raises score %d:\n%v\n%v", seed, step, removed, i, before, after)
				}
			}
			if after[0] < before[0] {
				falls[removed]++
			}
			before = after
		}
	}
	if len(falls) != 4 {
		t.Errorf("some kind of loss never lowers bit_percent: %v", falls)
	}
}
