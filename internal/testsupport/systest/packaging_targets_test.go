package systest

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

// The expected registers are the first for arguments in each psABI, in its DWARF numbering.
func TestObjectsOfOtherMachinesReadAsWhenLinked(t *testing.T) {
	for _, c := range []struct{ compiler, want string }{
		{"aarch64-linux-gnu-gcc", "[0 64]  register x0"},
		{"clang-22 --target=aarch64_be-linux", "[0 64]  register x0"},
		{"gcc -m32 -fno-pie", "[0 32]  memory cfa"},
		{"clang-22 --target=thumbv7-linux-gnueabihf", "[0 32]  register reg0"},
		{"clang-22 --target=riscv64-linux", "[0 64]  register reg10"},
		{"clang-22 --target=powerpc64le-linux", "[0 64]  register reg3"},
		{"clang-22 --target=s390x-linux", "[0 64]  register reg2"},
		{"clang-22 --target=mips-linux-gnu -fno-pic -mno-abicalls", "[0 32]  register reg4"},
		{"clang-22 --target=loongarch64-linux -mno-relax", "[0 64]  register reg4"},
	} {
		t.Run(c.compiler, func(t *testing.T) {
			t.Parallel()
			object := compile(t, c.compiler+" -O2 -ffunction-sections -c packaging/area.c")
			linked := testenv.Build(t, "ld.lld-22", "--no-relax", "-e", "area", object)
			lines := describeAll(readAll(t, object, report.Options{Lines: true}))
			wantSame(t, describeAll(readAll(t, linked, report.Options{Lines: true})), lines)
			wantPlace(t, lines, "parameter shape area[]: 0-", c.want)
		})
	}
}

func wantPlace(t *testing.T, lines []string, prefix, place string) {
	t.Helper()
	for _, line := range lines {
		if strings.HasPrefix(line, prefix) && strings.Contains(line, place) {
			return
		}
	}
	t.Errorf("no %q ... %q in:\n%s", prefix, place, strings.Join(lines, "\n"))
}

func TestLanguages(t *testing.T) {
	for command, want := range map[string][]string{
		"gfortran -O0 -J DIR packaging/grid.f90": {
			"global grid::cells []: real(kind=8) (-1:1,4), 768 bits", "[0 768]  memory __grid_MOD_cells", "grid::depth []: 0-0 [0 32]  constant 3",
			"static counts grid::fill[]: integer(kind=4) (5), 160 bits", "[0 160]  memory shared_+4",
			"label grid::fill[]: character(7), 56 bits", "values grid::fill[]: real(kind=8) (:), 0 bits",
		},
		"rustc -Copt-level=1 packaging/token.rs": {
			"parameter self token::lexer::Token::weight[]: token::lexer::Token, 128 bits", "weight[]: char, 32 bits",
			"weight[]: (u8, u32), 64 bits", "] __0 register rsi", "] __1 register rdx", // rustc orders the fields as it likes
		},
	} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			lines := describeAll(readAll(t, compile(t, strings.Replace(command, "DIR", t.TempDir(), 1)), report.Options{}))
			wantLines(t, lines, want...)
		})
	}
}

func TestGoHeapVariables(t *testing.T) {
	for _, experiment := range []string{"dwarf5", "nodwarf5"} {
		t.Setenv("GOEXPERIMENT", experiment)
		path := filepath.Join(t.TempDir(), "escape")
		testenv.Run(t, testenv.Testdata("packaging"), "go", "build", "-o", path, "escape.go")
		lines := describeAll(readAll(t, path, report.Options{File: regexp.MustCompile(`escape\.go$`)}))
		wantLines(t, lines, "local boxed main.keep[]: main.pair, 128 bits", "escape.go:11,", "[64 128] len register rcx")
		wantPlace(t, lines, "local boxed", "[0 128]  memory rax") // where the allocator returns it
	}
}

// On s390x a structure of four bytes is passed in the low half of r2, and a float in the high half of f0.
func TestBigEndianBitsCountFromTheStartOfTheObject(t *testing.T) {
	variables := readAll(t, compile(t, "clang-22 --target=s390x-linux -O2 -c packaging/endian.c"), report.Options{})
	wantLines(t, describeAll(variables), "[0 16] a, b value reg2>>16", "[16 32] c value reg2", "[0 16]  constant -2", "[0 64]  constant 4294967298")
	f := variables[slices.IndexFunc(variables, func(v *report.Variable) bool { return v.Name == "f" })]
	if got, want := f.Ranges[0].Map[0], (report.Mapping{Bits: [2]uint64{0, 32}, Kind: report.Register, At: "reg16", BitOffset: 32}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
