package systest

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

var dumpedFunction = regexp.MustCompile(`(?s)DW_TAG_subprogram\s+DW_AT_low_pc\s+\((\w+)\)\s+DW_AT_high_pc\s+\((\w+)\).*?DW_AT_name\s+\("(\w+)"\)`)

// These are the targets of clang 22 that write ELF, less those that TestRelocationsAgreeWithLLD has.
func TestObjectsOfEveryTargetAgreeWithLLVM(t *testing.T) {
	for _, target := range []string{
		"amdgcn-amd-amdhsa -nogpulib -mcpu=gfx900", "r600 -nogpulib", "armeb", "thumbeb", "avr", "bpfel", "bpfeb", "hexagon",
		"i386-elfiamcu", "lanai", "loongarch32", "m68k", "mipsel", "msp430", "ppc32le", "sparc", "sparcel", "sparcv9", "ve", "xtensa",
	} {
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			object := compile(t, "clang-22 -O1 -w -c programs/portable.c --target="+target)
			want := functionsByLLVM(t, object, target)
			var got []string
			for _, v := range readAll(t, object, report.Options{Lines: true}) {
				if v.Name == "n" {
					got = append(got, fmt.Sprint(v.Function, " ", v.SectionScope[0].PC))
				}
			}
			if len(want) != 2 || !slices.Equal(got, want) {
				t.Errorf("got %q, want two functions as in %q", got, want)
			}
		})
	}
}

// functionsByLLVM spells each function as "first [0x0 0x8]".
func functionsByLLVM(t *testing.T, object, target string) (functions []string) {
	t.Helper()
	// llvm-dwarfdump cannot relocate these, so their symbols serve.
	if slices.Contains([]string{"i386-elfiamcu", "m68k", "sparcel", "ve", "xtensa"}, target) {
		for line := range strings.Lines(testenv.Run(t, "", "llvm-nm-22", "--portability", object)) {
			var name string
			var start, size uint64
			if _, err := fmt.Sscanf(line, "%s T %x %x", &name, &start, &size); err == nil {
				functions = append(functions, fmt.Sprintf("%s [%#x %#x]", name, start, start+size))
			}
		}
		return functions
	}
	for _, m := range dumpedFunction.FindAllStringSubmatch(testenv.Run(t, "", "llvm-dwarfdump-22", object), -1) {
		low, _ := strconv.ParseUint(m[1], 0, 64)
		high, _ := strconv.ParseUint(m[2], 0, 64)
		functions = append(functions, fmt.Sprintf("%s [%#x %#x]", m[3], low, high))
	}
	return functions
}

// A page for each section would not fit AVR's addresses of 16 bits.
func TestManySectionsFitNarrowAddresses(t *testing.T) {
	var source strings.Builder
	for i := range 40 {
		fmt.Fprintf(&source, "int g%d; int f%[1]d(int n) { return n + g%[1]d; }\n", i)
	}
	path := filepath.Join(t.TempDir(), "many.c")
	if err := os.WriteFile(path, []byte(source.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	variables := readAll(t, compile(t, "clang-22 --target=avr -O1 -w -ffunction-sections -fdata-sections -c "+path), report.Options{})
	for _, v := range variables {
		if v.Kind == report.Global && v.Ranges[0].Map[0].Symbol != v.Name {
			t.Errorf("%s is at %+v", v.Name, v.Ranges[0].Map[0])
		}
		if v.Kind == report.Parameter && v.SectionScope[0].Section != ".text."+v.Function {
			t.Errorf("%s is in %+v", v.Function, v.SectionScope)
		}
	}
	if len(variables) != 80 {
		t.Errorf("%d variables", len(variables))
	}
}

func TestLLVMAddressOffsetsChangeNothing(t *testing.T) {
	describe := func(mode string) []string {
		path := compile(t, "clang-22 -O2 packaging/main.c packaging/area.c -mllvm -minimize-addr-in-v5="+mode)
		if dump := testenv.Run(t, "", "llvm-dwarfdump-22", "--debug-abbrev", path); mode == "Form" && !strings.Contains(dump, "LLVM_addrx_offset") {
			t.Error("the form is not used")
		}
		return describeAll(readAll(t, path, report.Options{Lines: true}))
	}
	want := describe("Disabled")
	wantSame(t, want, describe("Form"))
	wantSame(t, want, describe("Expressions"))
}

// The values are those in the sources.
func TestRealConstants(t *testing.T) {
	for command, want := range map[string][]string{
		"gcc cases/constants.c": {"z: 1 2;", "wide: 1.5;"},
		"clang-22 --target=x86_64-linux-android cases/constants.c": {"z: 1 2;", "wide: 1.5;"},
		"gcc programs/reals.c":                                {"small: 0.5 -2;", "wide: 1.5 -0.25;", "tenth: 0.1;", "quad: -0.75;"},
		"gcc -m32 programs/reals.c":                           {"small: 0.5 -2;", "wide: 1.5 -0.25;", "tenth: 0.1;", "quad: -0.75;"},
		"gcc -mlong-double-128 programs/reals.c":              {"wide: 1.5 -0.25;", "tenth: 0.1;"},
		"aarch64-linux-gnu-gcc -mbig-endian programs/reals.c": {"small: 0.5 -2;", "wide: 1.5 -0.25;", "tenth: 0.1;"},
		// IBM's long double is a pair of doubles.
		"clang-22 --target=powerpc64-linux programs/reals.c": {"small: 0.5 -2;", "tenth: {"},
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			var lines []string
			for _, v := range readAll(t, compile(t, command+" -O2 -c"), report.Options{}) {
				line := v.Name + ":"
				for _, r := range v.Ranges {
					for _, m := range r.Map {
						line = strings.TrimSpace(line + " " + m.At)
					}
				}
				lines = append(lines, line+";")
			}
			wantLines(t, lines, want...)
		})
	}
}

func TestAdaArraysStartAtOne(t *testing.T) {
	testenv.Need(t, "gnatmake-12")
	dir := t.TempDir()
	testenv.Run(t, dir, "gnatmake-12", "-q", "-c", "-g", "-O2", testenv.Testdata("cases", "bounds.adb"))
	lines := describeAll(readAll(t, filepath.Join(dir, "bounds.o"), report.Options{}))
	wantLines(t, lines, "bounds__pair, 64 bits", "bounds__triple, 96 bits", "[0 32] [1] register")
}
