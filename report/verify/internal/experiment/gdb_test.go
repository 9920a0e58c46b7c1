//go:build linux

package experiment

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
	"github.com/dwloc/dwloc/report/verify/internal/streams"
	"github.com/dwloc/dwloc/report/verify/internal/tracer"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if errors.Is(err, tracer.ErrUnavailable) {
			t.Skip(err)
		}
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func openPair(t testing.TB, referencePath, optimisedPath string) *Pair {
	open := func(path string, options report.Options) *report.Report {
		r := must(report.Open(path, options))(t)
		t.Cleanup(func() { _ = r.Close() })
		return r
	}
	reference := must(NewReference(open(referencePath, report.Options{Evidence: true, Lifetimes: true})))(t)
	return must(NewPair(reference, open(optimisedPath, report.Options{Evidence: true}), nil))(t)
}

func buildPlaces(t testing.TB, compiler string) (reference, optimised string) {
	return testenv.Build(t, compiler, "-g", "-O0", "verify/places.c"), testenv.Build(t, compiler, "-g", "-O2", "verify/places.c")
}

// gdbValues returns what GDB reads at each statement that has a variable, by "PC FUNCTION FIELD".
func gdbValues(t testing.TB, build *inspect.Build, stops int, args []string) (values map[string][]string) {
	addresses := []uint64{}
	for _, body := range build.Bodies {
		for _, v := range body.Variables {
			for _, s := range v.Statements() {
				addresses = append(addresses, s.PC)
			}
		}
	}
	slices.Sort(addresses)
	plan := struct {
		Addresses []uint64 `json:"addresses"`
		Main      uint64   `json:"main"`
		Stops     int      `json:"stops"`
		Fields    int      `json:"fields"`
		Args      string   `json:"args"`
	}{slices.Compact(addresses), build.File.LookupSymbol("main")[0].Address, stops, inspect.MaxFields, strings.Join(args, " ")}
	planPath, resultPath := filepath.Join(t.TempDir(), "plan"), filepath.Join(t.TempDir(), "result")
	must(0, os.WriteFile(planPath, must(json.Marshal(plan))(t), 0o666))(t)
	t.Setenv("PLAN", planPath)
	t.Setenv("RESULT", resultPath)
	testenv.Need(t, "gdb")
	// In a benchmark this may take longer than testenv.Run allows.
	must(exec.CommandContext(t.Context(), "gdb", "-nx", "-batch", "-x", testenv.Testdata("verify", "values.py"), build.Path).Output())(t)
	must(0, json.Unmarshal(must(os.ReadFile(resultPath))(t), &values))(t)
	return values
}

func gdbKey(p *probe, c *cell) string {
	path := p.instance.Name + c.field.Path
	if c.field.Pointee {
		path = "*" + path
	}
	return fmt.Sprintf("%d %s %s", p.pc, p.instance.Function, path)
}

func kindsOf(p *probe, c *cell) []string {
	if c.field.Pointee {
		return []string{"implicit pointer"}
	}
	var kinds []string
	storage := p.instance.RangeAt(p.pc).Storage()
	if len(storage) > 1 {
		kinds = append(kinds, "piece")
	}
	for _, m := range storage.Read(c.field.Start, c.field.Start+c.field.Bits) {
		switch {
		case m.EntryValue:
			kinds = append(kinds, "entry value")
		case m.Kind == eval.KindRegister && c.field.Class == compare.Float:
			kinds = append(kinds, "vector register")
		default:
			kinds = append(kinds, m.Kind.String())
		}
	}
	return kinds
}

// sortedNumbers makes the spellings of dwloc and of Python comparable.
func sortedNumbers(t *testing.T, f *inspect.Field, spellings []string) (numbers []float64) {
	size := 64
	if f.Class == compare.Float {
		size = int(f.Bits)
	}
	for _, s := range spellings {
		numbers = append(numbers, must(strconv.ParseFloat(s, size))(t))
	}
	slices.Sort(numbers)
	return numbers
}

func TestValuesAgreeWithGDB(t *testing.T) {
	const stops = 20
	for compiler, kinds := range map[string][]string{
		"gcc":      {"register", "vector register", "memory", "value", "constant", "piece", "entry value", "implicit pointer"},
		"clang-22": {"register", "vector register", "memory", "value", "constant", "piece"},
	} {
		t.Run(compiler, func(t *testing.T) {
			reference, optimised := buildPlaces(t, compiler)
			pair := openPair(t, reference, optimised)
			input := must(streams.NewInput(nil))(t)
			defer func() { _ = input.Close() }()
			l := &launcher{Config: Config{Reference: reference, Optimised: optimised}, input: input}
			must(0, l.runOptimised(t.Context(), &rounds[0], planShown([]*Pair{pair}, stops, true)))(t)
			fromGDB := gdbValues(t, pair.Optimised, stops, nil)
			agreed := map[string]int{}
			pair.eachActive(func(p *probe, c *cell) {
				var ours []string
				for value, s := range c.sightings {
					ours = append(ours, slices.Repeat([]string{p.instance.Spell(c.field, value)}, int(s.count))...)
				}
				theirs := fromGDB[gdbKey(p, c)]
				kinds := kindsOf(p, c)
				switch {
				case p.state != compare.Right || c.field.Class == compare.Pointer || c.place == inspect.InMemory && p.instance.Body.InPrologue(p.pc):
				case len(theirs) < len(ours) && slices.Contains(kinds, "entry value"): // GDB needs the caller to describe it.
				case !slices.Equal(sortedNumbers(t, c.field, ours), sortedNumbers(t, c.field, theirs)):
					t.Errorf("%s %v: dwloc reads %v, and GDB %v", gdbKey(p, c), kinds, ours, theirs)
				default:
					for _, kind := range kinds {
						agreed[kind] += len(ours)
					}
				}
			})
			t.Log(agreed)
			for _, kind := range kinds {
				if agreed[kind] == 0 {
					t.Errorf("no %s was compared", kind)
				}
			}
		})
	}
}

func cpuTime(b *testing.B) (total time.Duration) {
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		must(0, syscall.Getrusage(who, &usage))(b)
		total += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return total
}

// BenchmarkValuesChecked times all that dwloc does, beside a GDB script that runs each build once with
// the same cap. Both count the values that they read in the optimised build. DWLOC_BENCH_VERIFY may
// name another program: the reference, the optimised build and their arguments.
func BenchmarkValuesChecked(b *testing.B) {
	command, stops := strings.Fields(os.Getenv("DWLOC_BENCH_VERIFY")), 10
	if len(command) == 0 {
		reference, optimised := buildPlaces(b, "gcc")
		command, stops = []string{reference, optimised, "200"}, 200
	}
	measure := func(name string, run func(*testing.B) uint64) {
		b.Run(name, func(b *testing.B) {
			var values uint64
			start := cpuTime(b)
			for b.Loop() {
				values += run(b)
			}
			b.ReportMetric(float64(values)/b.Elapsed().Seconds(), "values/s")
			b.ReportMetric(float64(values)/(cpuTime(b)-start).Seconds(), "values/cpu-s")
		})
	}
	measure("dwloc", func(b *testing.B) (values uint64) {
		config := Config{Reference: command[0], Optimised: command[1], Args: command[2:], MaxStops: stops, MaxReferenceStops: 5000}
		outcome := must(Run(b.Context(), []*Pair{openPair(b, command[0], command[1])}, config))(b)
		for _, count := range outcome.Values {
			values += count
		}
		return values
	})
	pair := openPair(b, command[0], command[1])
	measure("gdb", func(b *testing.B) (values uint64) {
		gdbValues(b, pair.Reference.Build, stops, command[2:])
		for _, read := range gdbValues(b, pair.Optimised, stops, command[2:]) {
			values += uint64(len(read))
		}
		return values
	})
}
