package systest

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

// libdwVariable is a line of the output of testdata/oracle/scopes.c.
type libdwVariable struct {
	scope, located []report.Span
	undecoded      bool
}

func readWithLibdw(t *testing.T, oracle, binary string) map[report.Address]libdwVariable {
	t.Helper()
	address := func(word string) report.Address {
		n, err := strconv.ParseUint(word, 16, 64)
		if err != nil {
			t.Fatal(err)
		}
		return report.Address(n)
	}
	spans := func(text string) (list []report.Span) {
		for pair := range slices.Chunk(strings.Fields(text), 2) {
			list = append(list, report.Span{address(pair[0]), address(pair[1])})
		}
		return list
	}
	variables := map[report.Address]libdwVariable{}
	for line := range strings.Lines(testenv.Run(t, "", oracle, binary)) {
		die, rest, _ := strings.Cut(line, " scope")
		scope, located, _ := strings.Cut(rest, " located")
		located, undecoded := strings.CutSuffix(located, " error\n")
		variables[address(die)] = libdwVariable{spans(scope), spans(located), undecoded}
	}
	return variables
}

// pcsIn lists addresses one by one, so that the comparison shares no range arithmetic with dwloc.
func pcsIn(spans []report.Span, keep func(pc uint64) bool) []uint64 {
	var pcs []uint64
	for _, s := range spans {
		for pc := uint64(s[0]); pc < uint64(s[1]); pc++ {
			if keep == nil || keep(pc) {
				pcs = append(pcs, pc)
			}
		}
	}
	slices.Sort(pcs)
	return slices.Compact(pcs)
}

func TestScopesAndRangesAgreeWithLibdw(t *testing.T) {
	oracle := compile(t, "gcc oracle/scopes.c -ldw")
	for _, command := range []string{
		"gcc -O2 programs/shapes.c",
		"gcc -O3 -gdwarf-4 programs/shapes.c",
		"gcc -O2 -gdwarf-3 programs/shapes.c",
		"gcc -O2 -gdwarf-2 programs/shapes.c",
		"gcc -O2 -flto programs/shapes.c",
		"gcc -O0 programs/shapes.c",
		"clang-22 -O2 programs/shapes.c",
		"clang-14 -O2 -gdwarf-4 programs/shapes.c",
		"aarch64-linux-gnu-gcc -O2 programs/shapes.c",
		"g++ -O2 -std=c++17 programs/classes.cc",
		"clang++-22 -O2 -std=c++17 programs/classes.cc",
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			binary := compile(t, command)
			compareWithLibdw(t, readAll(t, binary, report.Options{}), readWithLibdw(t, oracle, binary))
		})
	}
}

func compareWithLibdw(t *testing.T, variables []*report.Variable, want map[report.Address]libdwVariable) {
	compared := 0
	for _, v := range variables {
		w, known := want[v.DIE]
		if delete(want, v.DIE); !known {
			// An entry of an abstract function stands for each instance that has none.
			if v.Counts() && !v.Omitted && v.Coverage.CompleteBytes != v.Coverage.ByKind.Constant {
				t.Errorf("%s at %v: libdw finds no such variable", v.Name, v.DIE)
			}
			continue
		}
		scope := pcsIn(w.scope, nil)
		if !slices.Equal(pcsIn(v.Scope, nil), scope) || v.Coverage.ScopeBytes != uint64(len(scope)) {
			t.Errorf("%s at %v: scope is %v with %d bytes; libdw has %v", v.Name, v.DIE, v.Scope, v.Coverage.ScopeBytes, w.scope)
		}
		if w.undecoded {
			continue
		}
		var spans []report.Span
		for _, r := range v.Ranges {
			spans = append(spans, r.PC)
		}
		located := pcsIn(w.scope, func(pc uint64) bool { return spansHold(w.located, pc) })
		if !slices.Equal(pcsIn(spans, nil), located) || v.Coverage.CoveredBytes != uint64(len(located)) {
			t.Errorf("%s at %v: ranges are %v with %d bytes; libdw has %v", v.Name, v.DIE, spans, v.Coverage.CoveredBytes, w.located)
		}
		compared++
	}
	for die, w := range want {
		if len(pcsIn(w.scope, nil)) > 0 {
			t.Errorf("the variable at %v is missing", die)
		}
	}
	if compared < 40 {
		t.Errorf("only %d variables were compared", compared)
	}
}
