package report_test

import (
	"debug/dwarf"
	"debug/elf"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

// where returns the sorted names of the variables that pass a test.
func (d *whole) where(test func(*report.Variable) bool) (names []string) {
	for i := range d.Variables {
		if v := &d.Variables[i]; test(v) {
			names = append(names, v.Name)
		}
	}
	slices.Sort(names)
	return names
}

// buildUnits compiles a source once for each value of UNIT.
func buildUnits(t *testing.T, compiler string, units int, args ...string) (objects []string) {
	for unit := 1; unit <= units; unit++ {
		objects = append(objects, testenv.Build(t, compiler, append([]string{"-g", "-O2", "-c", fmt.Sprint("-DUNIT=", unit)}, args...)...))
	}
	return objects
}

// symbolSpan returns a function's code according to the symbol table.
func symbolSpan(t *testing.T, path, name string) report.Span {
	t.Helper()
	file := must(elf.Open(path))
	defer file.Close()
	for _, s := range must(file.Symbols()) {
		if s.Name == name {
			return report.Span{report.Address(s.Value), report.Address(s.Value + s.Size)}
		}
	}
	t.Fatalf("no symbol %s", name)
	return report.Span{}
}

func TestAbstractFunctionsOfSeveralUnitsAreOne(t *testing.T) {
	objects := buildUnits(t, "gcc", 2, "-flto", "-D_FORTIFY_SOURCE=2", "cases/fortified.c")
	d := readWhole(t, testenv.Build(t, "gcc", append(objects, "-g", "-O2", "-flto")...), report.Options{})
	equal(t, "memset's parameters", d.where(func(v *report.Variable) bool { return v.Function == "memset" }),
		[]string{"__ch", "__ch", "__dest", "__dest", "__len", "__len"})
	equal(t, "omitted", d.Summary.Totals.OmittedVariables, 0)
}

func TestAParameterIsStillOmittedWhenOthersComeFromAnotherUnit(t *testing.T) {
	declare := func() (function, a *dt.Entry) {
		a = dt.Parameter("a", nil, dt.Decl("f.h", 1))
		return dt.Abstract("f", a, dt.Parameter("b", nil, dt.Decl("f.h", 1))), a
	}
	first, _ := declare()
	second, a := declare()
	d := readWhole(t, dt.Write(t, dt.CompileUnit("1.c", first), dt.CompileUnit("2.c", second),
		dt.CompileUnit("3.c", dt.Function("main", 0x1000, 0x1010, dt.Inlined(first, 0x1000, 0x1010, dt.Instance(a, dt.Location("reg5")))))),
		report.Options{})
	equal(t, "listed", d.names(), []string{"a", "b"})
	equal(t, "omitted", d.where(func(v *report.Variable) bool { return v.Omitted }), []string{"b"})
}

func TestAStaticWithNoAddressIsNoLocal(t *testing.T) {
	for _, flags := range [][]string{{"-O2"}, {"-O2", "-flto"}, {"-O2", "-flto", "-gdwarf-4", "-xc++"}} {
		d := readWhole(t, testenv.Build(t, "gcc", append(flags, "-g", "cases/statics.c")...), report.Options{})
		equal(t, fmt.Sprint(flags), slices.Compact(d.where((*report.Variable).Counts)), []string{"amount", "argc", "argv", "doubled"})
	}
}

// Itanium C++ ABI, 2.6: only the base-object variants of a class with virtual bases take a VTT.
func TestConstructorVariantsHaveOnlyTheirOwnParameters(t *testing.T) {
	for _, level := range []string{"-O0", "-O2"} {
		d := readWhole(t, testenv.Build(t, "g++", "-g", level, "-c", "cases/constructors.cc"), report.Options{})
		equal(t, level+" omitted", d.where(func(v *report.Variable) bool { return v.Omitted }), nil)
		outOfLine := d.where(func(v *report.Variable) bool { return strings.HasPrefix(v.Name, "__") && len(v.InlinedInto) == 0 })
		equal(t, level+" hidden parameters", outOfLine, []string{"__vtt_parm", "__vtt_parm"})
	}
}

func TestACloneMayOmitItsVariantsParameter(t *testing.T) {
	inCharge, vtt := dt.Parameter("__in_chrg", nil, dt.Flag(dwarf.AttrArtificial)), dt.Parameter("__vtt_parm", nil, dt.Flag(dwarf.AttrArtificial))
	all := dt.Abstract("S", inCharge, vtt)
	base := dt.Instance(all, dt.Instance(vtt))
	d := readWhole(t, dt.Write(t, dt.CompileUnit("a.cc", all, base, dt.Instance(base, dt.PC(0x1000, 0x1010)))), report.Options{})
	equal(t, "omitted", d.where(func(v *report.Variable) bool { return v.Omitted }), []string{"__vtt_parm"})
}

func TestFunctionsThatGCCFoldsLoseTheirVariables(t *testing.T) {
	for _, flag := range []string{"-pipe", "-ffunction-sections", "-flto", "-Os", "-xc++"} {
		t.Run(flag, func(t *testing.T) {
			binary := testenv.Build(t, "gcc", "-g", "-O2", flag, "cases/folded.c")
			d := readWhole(t, binary, report.Options{})
			lost := d.where(func(v *report.Variable) bool { return v.Folded && v.Omitted && v.Coverage.CoveredBytes == 0 })
			equal(t, "lost", lost, []string{"bags", "dried", "weight"})
			symbol := "plums"
			if flag == "-xc++" {
				symbol = "_Z5plumsl"
			}
			equal(t, "scope", d.variable(t, "bags").Scope, []report.Span{symbolSpan(t, binary, symbol)})
		})
	}
}

func TestFunctionsThatGoldFoldsAreKeptOnce(t *testing.T) {
	for _, flags := range [][]string{{"-pipe"}, {"-gsplit-dwarf", "-gdwarf-4"}} {
		objects := buildUnits(t, "g++", 3, append(flags, "-fPIC", "-ffunction-sections", "cases/linkfolded.cc")...)
		binary := testenv.Build(t, "g++", append(objects, "-shared", "-fuse-ld=gold", "-Wl,--icf=all,-Bsymbolic")...)
		shared := symbolSpan(t, binary, "_Z6applesl")
		equal(t, "the linker's folding", symbolSpan(t, binary, "_Z5plumsl"), shared)
		d := readWhole(t, binary, report.Options{Lines: true})
		equal(t, "listed", d.where((*report.Variable).Counts), []string{"a", "b", "bags", "both", "c", "count", "crates", "half", "half", "weight"})
		equal(t, "folded", d.where(func(v *report.Variable) bool { return v.Folded }), []string{"bags", "half", "weight"})
		weight := d.variable(t, "weight")
		equal(t, "scope", weight.Scope, []report.Span{shared})
		equal(t, "coverage", weight.Coverage, d.variable(t, "count").Coverage)
	}
}

func TestPartsOfACoroutineBelongToItsFunction(t *testing.T) {
	d := readWhole(t, testenv.Build(t, "g++", "-std=c++20", "-g", "-DALL_KINDS", "-c", "cases/coroutine.cc"), report.Options{})
	var functions []string
	for _, v := range d.Variables {
		if v.Name == "total" {
			functions = append(functions, fmt.Sprint(v.LinkageName, ":", v.FunctionDecl.Line))
		}
	}
	slices.Sort(functions)
	equal(t, "functions", functions, []string{":31", "_Z4eachIiE3JobT_:27", "_Z5countii:20", "_Z5countl:16", "_ZN6Worker3runEl:24"})
}

func TestGoResultsAreListedOnce(t *testing.T) {
	const languageGo = 0x16
	result := func(name string, parts ...dt.Part) *dt.Entry {
		return dt.Parameter(name, nil, dt.Flag(dwarf.AttrVarParam), dt.Parts(parts))
	}
	d := readWhole(t, dt.Write(t, dt.CompileUnit("a.go", dt.Uint(dwarf.AttrLanguage, languageGo),
		dt.Function("f", 0x1000, 0x1010, result("n"), result("n", dt.Location("reg0")), result("~r1"), result("~r1"), result("_"), result("_")),
		dt.Function("g", 0x1010, 0x1020, result("n")))), report.Options{})
	equal(t, "listed", d.names(), []string{"n", "~r1", "_", "_", "n"})
	equal(t, "n", places(d.variable(t, "n")), []string{"1000-1010: rax"})

	// The runtime has several such results, and Go lets no function have two parameters of one name.
	program := filepath.Join(t.TempDir(), "padding")
	testenv.Run(t, testenv.Testdata("cases"), "go", "build", "-o", program, "padding.go")
	d = readWhole(t, program, report.Options{Detail: report.NamesAndCoverage})
	equal(t, "repeated", d.where(func(v *report.Variable) bool { return v.Kind == report.Parameter && v.Twin > 0 }), nil)
}

func TestCodeOfAUnitWithNoDebugInformationIsNotFolded(t *testing.T) {
	described := testenv.Build(t, "g++", "-g", "-O2", "-c", "-fPIC", "-DUNIT=1", "cases/neighbour.cc")
	bare := testenv.Build(t, "g++", "-O2", "-c", "-fPIC", "-DUNIT=2", "cases/neighbour.cc")
	d := readWhole(t, testenv.Build(t, "g++", "-shared", described, bare), report.Options{})
	equal(t, "listed", d.where((*report.Variable).Counts), []string{"a", "n"})
}
