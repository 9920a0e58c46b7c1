package report_test

import (
	"debug/dwarf"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

// edgePCs returns the PCs on both sides of each end of every scope and range, shuffled.
func edgePCs(tb testing.TB, path string) (pcs []uint64) {
	tb.Helper()
	r := must(report.Open(path, report.Options{}))
	defer r.Close()
	for v, err := range r.Variables() {
		must(0, err)
		spans := slices.Clone(v.Scope)
		for _, at := range v.Ranges {
			spans = append(spans, at.PC)
		}
		for _, s := range spans {
			pcs = append(pcs, uint64(s[0]-1), uint64(s[0]), uint64(s[1]-1), uint64(s[1]))
		}
	}
	slices.Sort(pcs)
	pcs = slices.Compact(pcs)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(pcs), func(i, j int) { pcs[i], pcs[j] = pcs[j], pcs[i] })
	return pcs
}

// twinsBinary has three variables named "t" at one position, of which two are in scope at a time.
// Its second unit has code in the middle of the first's.
func twinsBinary(t *testing.T) string {
	typ, other := long(), long()
	return dt.Write(t,
		dt.CompileUnit("a.c", typ, dt.Function("f", 0x1000, 0x1040,
			dt.Block(0x1000, 0x1010, dt.Variable("t", typ, dt.Location("reg0"))),
			dt.Block(0x1010, 0x1020, dt.Variable("t", typ, dt.Location("reg1"))),
			dt.Variable("t", typ, dt.Location("reg2")))),
		dt.CompileUnit("b.c", other, dt.New(dwarf.TagSubprogram, dt.Name("g"), dt.Ranges(0x1008, 0x1018, 0x2000, 0x2010),
			dt.Parameter("p", other, dt.Location("reg5")))))
}

func TestAtEqualsThePCOption(t *testing.T) {
	for _, path := range []string{demoBinary, twinsBinary(t)} {
		pcs := edgePCs(t, path)
		for _, options := range []report.Options{
			{},
			{Lines: true, Raw: true, CFA: path == demoBinary},
			{Detail: report.CoverageOnly, Kinds: []report.Kind{report.Parameter}},
			{Detail: report.NamesAndCoverage, Function: regexp.MustCompile("^(weigh|f)$")},
		} {
			r, got := open(t, path, options), make([][]report.Variable, len(pcs))
			var lookups sync.WaitGroup
			for i, pc := range pcs {
				lookups.Go(func() { got[i] = must(r.At(pc)) })
			}
			lookups.Wait()
			if len(slices.Concat(got...)) == 0 {
				t.Errorf("%s with %+v: no variable at any PC", path, options)
			}
			for i, pc := range pcs {
				options.PC = fmt.Sprintf("%#x", pc)
				equal(t, "at "+options.PC, got[i], readWhole(t, path, options).Variables)
			}
		}
	}
}

func TestAtReportsOnlyTheProblemsAtItsPC(t *testing.T) {
	typ := long()
	r := open(t, dt.Write(t, dt.CompileUnit("a.c", typ, dt.Function("f", 0x1000, 0x1040,
		dt.Variable("good", typ, dt.Location("reg0")),
		dt.Block(0x1010, 0x1020, dt.Variable("bad", typ, dt.Location("hex 91")))))), report.Options{})
	equal(t, "beside the fault", places(&must(r.At(0x1000))[0]), []string{"1000-1040: rax"})
	variables, err := r.At(0x1010)
	if !errors.Is(err, report.ErrIncomplete) || !strings.Contains(err.Error(), ".debug_info") || len(variables) != 2 {
		t.Errorf("at the fault: %d variables, %v", len(variables), err)
	}
}

func TestAtRefusesASavedReport(t *testing.T) {
	_, err := open(t, "testdata/v1/demo.json", report.Options{}).At(0x11c0)
	if err == nil || !strings.Contains(err.Error(), "needs the binary") {
		t.Errorf("got %v", err)
	}
}

// BenchmarkAt times 10,000 lookups, in random order, in the binary that DWLOC_BENCH names. For
// comparison, "reopening" makes one lookup with the PC option.
func BenchmarkAt(b *testing.B) {
	path := os.Getenv("DWLOC_BENCH")
	if path == "" {
		b.Skip("set DWLOC_BENCH to the path of a binary")
	}
	pcs := edgePCs(b, path)
	lookUp := func(r *report.Report) {
		for i := range 10_000 {
			if _, err := r.At(pcs[i%len(pcs)]); err != nil && !errors.Is(err, report.ErrIncomplete) {
				b.Fatal(err)
			}
		}
	}
	b.Run("cold", func(b *testing.B) {
		for b.Loop() {
			r := must(report.Open(path, report.Options{}))
			lookUp(r)
			must(0, r.Close())
		}
	})
	b.Run("warm", func(b *testing.B) {
		r := must(report.Open(path, report.Options{}))
		defer r.Close()
		lookUp(r)
		for b.Loop() {
			lookUp(r)
		}
	})
	b.Run("reopening", func(b *testing.B) {
		for i := 0; b.Loop(); i++ {
			must(0, faultOf(path, report.Options{PC: fmt.Sprintf("%#x", pcs[i%len(pcs)])}))
		}
	})
}
