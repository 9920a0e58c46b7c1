package reference_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/reference"
)

const original = `void use(int);
#ifdef __OPTIMIZE__
void tuned(int n) { int fast = n; use(fast); }
#else
// This is too far from the other for two compilers
// to have placed one function differently.
void tuned(int n) { int slow = n; use(slow); }
#endif
void early(int n) {
  int a = n + 1;
  use(a);
}
int late(int n) {
  int b = n * 2;
  use(b);
  use(n);
  return b;
}
`

func TestOtherSourceIsRefused(t *testing.T) {
	references := map[string]*reference.Build{gcc: load(t, compile(t, gcc, original)), clang: load(t, compile(t, clang, original))}
	for name, c := range map[string]struct{ old, edited, reason string }{
		"a line on top":        {"void use", "\nvoid use", "declared at a.c:"},
		"a line in a function": {"  use(a);\n", "  use(a);\n  use(a);\n", "late is declared at a.c:13 in the reference, and at a.c:14"},
		"lines at the end":     {"  return b;\n", "  use(1);\n  use(2);\n  use(3);\n  return b;\n", "late ends at a.c:"},
		"another variable":     {"int b = n * 2;\n  use(b);\n  use(n);\n  return b;", "int c = n;\n  use(c);\n  use(n);\n  return c;", "declares b in the reference, and c"},
		"another program":      {original, "int other(int n) { return n; }\n", "no function of the build"},
	} {
		build := compile(t, gcc, strings.Replace(original, c.old, c.edited, 1), "-O2")
		for compiler, unoptimised := range references {
			_, err := report.Open(build, report.Options{Reference: unoptimised})
			if !errors.Is(err, reference.ErrOtherSource) || !strings.Contains(err.Error(), c.reason) {
				t.Errorf("%s, with a reference from %s: got %v, want %q", name, compiler, err, c.reason)
			}
		}
	}
}

func TestDigestsShowAnEditThatMovesNothing(t *testing.T) {
	edited := strings.Replace(original, "use(a);", "use(n);", 1)
	unoptimised := compile(t, clang, original)
	for _, path := range []string{unoptimised, save(t, unoptimised, report.Options{Lifetimes: true}, report.YAML)} {
		_, err := report.Open(compile(t, clang, edited, "-O2"), report.Options{Reference: load(t, path)})
		if !errors.Is(err, reference.ErrOtherSource) || !strings.Contains(err.Error(), "the MD5 of a.c differs") {
			t.Errorf("%s: got %v", path, err)
		}
	}
	// The GNU assembler reverses a digest's bytes.
	read(t, compile(t, clang, original, "-O2", "-fno-integrated-as"), report.Options{Reference: load(t, unoptimised)})
	// DWARF 4 has no digests, which is no difference.
	read(t, compile(t, clang, original, "-O2", "-gdwarf-4"), report.Options{Reference: load(t, unoptimised)})
	read(t, compile(t, clang, original, "-O2"), report.Options{Reference: load(t, compile(t, clang, original, "-gdwarf-4"))})
}

func TestEqualDigestsShowThatAnIfAtTheEndIsNoEdit(t *testing.T) {
	branches, rest, _ := strings.Cut(strings.TrimPrefix(original, "void use(int);\n"), "#endif\n")
	source := "void use(int);\n" + rest + branches + "#endif\n"
	got := read(t, compile(t, clang, source, "-O2"), report.Options{Reference: load(t, compile(t, clang, source))})
	if r := got.Summary.Reference; r.Functions != 2 || r.OtherSource != 1 {
		t.Errorf("matched %+v", r)
	}
}

func TestAGeneratedStampMayDiffer(t *testing.T) {
	link := func(level string) string {
		stamp := compile(t, clang, `const char *built(void) { return "`+level+`"; }`, level, "-fPIC")
		return testenv.Build(t, clang, "-shared", stamp, compile(t, clang, original, level, "-fPIC"))
	}
	read(t, link("-O2"), report.Options{Reference: load(t, link("-O0"))})
}

// The two compilers place the first function on different lines.
func TestCompilersMayDifferOnALineUnlessTheCodeMovesToo(t *testing.T) {
	const byMacro, plain = "#define ADD(name, x) int name(int a) { return a + x; }\nADD(\n  one,\n  1)\n", "int one(int a) {\n  return a + 1;\n}\n"
	got := read(t, compile(t, clang, byMacro, "-O2"), report.Options{Reference: load(t, compile(t, gcc, byMacro))})
	if r := got.Summary.Reference; r.Functions != 1 {
		t.Errorf("matched %+v", r)
	}
	_, err := report.Open(compile(t, gcc, "\n"+plain, "-O2"), report.Options{Reference: load(t, compile(t, clang, plain))})
	if !errors.Is(err, reference.ErrOtherSource) {
		t.Errorf("with a line on top, got %v", err)
	}
}

func TestAFunctionInAnotherBranchOfAnIfIsOnlyLeftOut(t *testing.T) {
	for _, forReference := range []string{gcc, clang} {
		unoptimised := load(t, compile(t, forReference, original))
		for _, forBuild := range []string{gcc, clang} {
			got := read(t, compile(t, forBuild, original, "-O2"), report.Options{Reference: unoptimised})
			if r := got.Summary.Reference; r.Functions != 2 || r.OtherSource != 1 || !strings.Contains(r.OtherSourceBecause, "tuned") {
				t.Errorf("%s from %s: matched %+v", forBuild, forReference, r)
			}
			for _, v := range got.Variables {
				if stated := v.Coverage.DefinedLines > 0; stated && v.Function == "tuned" || !stated && v.Name == "b" {
					t.Errorf("%s from %s: %s in %s has %d defined lines", forBuild, forReference, v.Name, v.Function, v.Coverage.DefinedLines)
				}
			}
		}
	}
}

func TestAReferenceThatCannotServeIsRefused(t *testing.T) {
	optimised, unoptimised := testenv.Testdata("demo", "demo"), testenv.Testdata("demo", "demo-O0")
	for _, path := range []string{optimised, testenv.Testdata("demo", "demo-clang"), save(t, optimised, report.Options{Lifetimes: true}, report.JSON)} {
		if _, err := reference.Open(path, report.Options{}); !errors.Is(err, reference.ErrOptimised) {
			t.Errorf("%s: got %v", path, err)
		}
	}
	for reason, path := range map[string]string{
		"needs the binary":    save(t, unoptimised, report.Options{Lines: true}, report.JSON),
		"only some variables": save(t, unoptimised, report.Options{Lifetimes: true, Variable: regexp.MustCompile("n")}, report.JSON),
		"describes no param":  compile(t, gcc, "void f(void) {}\n"),
	} {
		if _, err := reference.Open(path, report.Options{}); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}

func TestAssemblyAndAnOptimisedLibraryAreInNoFigure(t *testing.T) {
	library := compile(t, gcc, "void use(int n) {\n  volatile int kept = n;\n  kept++;\n}\n", "-O2")
	assembly := writeFile(t, "stub.s", []byte(".text\n.globl stub\n.type stub, @function\nstub:\n  nop\n  ret\n.size stub, .-stub\n"))
	program := strings.Replace(original, "#ifdef __OPTIMIZE__", "#if 0", 1)
	link := func(object string) string {
		return testenv.Build(t, gcc, "-g", "-shared", "-Wa,--noexecstack", object, library, assembly)
	}
	unoptimised, optimised := compile(t, gcc, program), compile(t, gcc, program, "-O2")
	alone := read(t, optimised, report.Options{Reference: load(t, unoptimised)}).Summary.Totals
	got := read(t, link(optimised), report.Options{Reference: load(t, link(unoptimised))}).Summary
	if got.Reference.OptimisedInReference != 1 || got.Totals.ReferenceLines != alone.ReferenceLines || got.Totals.DefinedLines != alone.DefinedLines {
		t.Errorf("matched %+v, with the totals %+v; without the library they are %+v", got.Reference, got.Totals, alone)
	}
}

func TestAnotherProgramWithTheSameLibraryIsRefused(t *testing.T) {
	link := func(name, main, level string) string {
		// The other main has a file that both programs have, so it cannot pass for a renamed one.
		shared := writeFile(t, "shared.c", []byte("int shared(int n) { return n; }\n#ifdef MAIN\nint main(void) { return shared(0); }\n#endif\n"))
		return testenv.Build(t, gcc, "-g", level, "-D"+strings.ToUpper(name), shared, writeFile(t, name+".c", []byte(main)))
	}
	unoptimised := load(t, link("main", "int unused;\n", "-O0"))
	_, err := report.Open(link("other", "int main(void) { return 1; }\n", "-O2"), report.Options{Reference: unoptimised})
	if !errors.Is(err, reference.ErrOtherSource) || !strings.Contains(err.Error(), "its main function is in") {
		t.Errorf("got %v", err)
	}
}

// Go places captured variables in two ways, and always optimises its runtime.
func TestGoServesAsItsOwnReference(t *testing.T) {
	source := writeFile(t, "main.go", []byte(`package main

var keep func() int

func main() {
	count := 0
	for i := range 3 {
		count += i
	}
	keep = func() int {
		count++
		return count
	}
	println(keep(), twice(2))
}

//go:noinline
func twice(n int) int {
	println(n)
	return n * 2
}
`))
	build := func(flags string) string {
		binary := source + flags + ".out"
		testenv.Run(t, "", "go", "build", "-gcflags="+flags, "-o", binary, source)
		return binary
	}
	got := read(t, build(""), report.Options{Reference: load(t, build("-N -l")), Function: regexp.MustCompile(`^main\.`)}).Summary
	if r := got.Reference; r.OtherSource > 0 || r.OptimisedInReference < 100 || len(r.Stepping) != 3 || got.Totals.LiveLines == 0 {
		t.Errorf("matched %+v, with the totals %+v", r, got.Totals)
	}
}
