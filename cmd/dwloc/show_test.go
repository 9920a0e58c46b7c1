package main

import (
	"debug/dwarf"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/internal/text"
)

// splitVariable has a struct that moves from registers to memory, and a parameter that a call destroys.
func splitVariable(code []byte) dw.File {
	long := dw.Base("long", 8, dw.Signed)
	pair := dw.Struct("pair", 16, dw.Member("a", long, 0), dw.Member("b", long, 8))
	return dw.File{Code: code, Units: []*dw.Entry{dw.CompileUnit("a.c", long, pair,
		dw.Function("f", 0x1000, 0x1008, dw.Decl("a.c", 1), dw.Lines("a.c", 0x1000, 1, 0x1004, 2, 0x1008),
			dw.Parameter("n", long, dw.LocationList(dw.At(0x1000, 0x1007, "reg4"))),
			dw.Block(0x1001, 0x1008, dw.Variable("p", pair, dw.LocationList(
				dw.At(0x1001, 0x1004, "reg3; piece 8; const1s -2; stack_value; piece 8"),
				dw.At(0x1004, 0x1006, "piece 8; const1s -2; stack_value; piece 8"),
				dw.At(0x1006, 0x1008, "fbreg -32"))))))}}
}

func TestShow(t *testing.T) {
	sources := t.TempDir()
	if err := os.WriteFile(filepath.Join(sources, "a.c"), []byte("\ufeffvoid f(long n) {\r\n\tg(); \x1b\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	path := splitVariable([]byte("\x53\x48\x89\xfb\xff\xd5\x5b\xc3")).Write(t)
	want := `f
a.c:1, 8 bytes, 2 variables

  n   87%  parameter  long
  p   85%  local      struct pair

                     n     p.a       p.b
a.c:1  void f(long n) {
1000  push %rbx      rsi
1001  mov %rdi,%rbx  |     rbx       =-2
a.c:2  g(); \x1b
1004  call *%rbp     |     -         |
1006  pop %rbx       !rsi  [cfa-32]  [cfa-24]
  ! error clobbered-by-call: n: the value is still in rsi after the call to a pointer at 0x1004, which need not preserve rsi under the System V psABI: the unit names no other convention
1007  ret            -     |         |
`
	for _, function := range []string{"f", "f()", "0x1005"} {
		if got := dwloc("show", path, function, "--source-dir", sources).expect(t, exitDone); !strings.HasPrefix(got, want) {
			t.Errorf("%s: got:\n%s\nwant:\n%s", function, got, want)
		}
	}
	if got := dwloc("show", path, "f", "--variable", "nothing").expect(t, exitDone); !strings.Contains(got, "1007  ret\n") {
		t.Errorf("got:\n%s", got)
	}
}

func TestShowWithoutCode(t *testing.T) {
	got := dwloc("show", splitVariable(nil).Write(t), "f").expect(t, exitDone)
	for _, want := range []string{"no code bytes", "1001  (3 bytes)  |    rbx       =-2\n", "1007  (1 byte)   -    |         |\n"} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}

func TestShowFitsTheWidthAndLosesNothing(t *testing.T) {
	long := dw.Base("long", 8, dw.Signed)
	f := dw.Function("f", 0x1000, 0x1080)
	const variables = 30
	for i := range variables {
		f.Add(dw.Variable(fmt.Sprintf("変数%d", i), long, dw.Location("breg3 0; breg6 0; mul; breg12 0; breg13 0; div; xor; plus_uconst %d; stack_value", 7000+i)))
	}
	path := dw.File{Code: []byte(strings.Repeat("\x90", 0x80)), Units: []*dw.Entry{dw.CompileUnit("a.c", long, f)}}.Write(t)
	for _, width := range []int{40, 61, 80, 200} {
		got := dwloc("show", path, "f", "--width", fmt.Sprint(width)).expect(t, exitDone)
		for line := range strings.Lines(got) {
			if text.Width(strings.TrimSuffix(line, "\n")) > width {
				t.Fatalf("wider than %d: %q", width, line)
			}
		}
		for i := range variables {
			if !strings.Contains(got, fmt.Sprintf("+%d", 7000+i)) {
				t.Fatalf("at width %d, the location of variable %d is missing:\n%s", width, i, got)
			}
		}
	}
}

func TestShowFindsFunctions(t *testing.T) {
	long := dw.Base("long", 8, dw.Signed)
	local := func() *dw.Entry { return dw.Variable("v", long, dw.Location("reg3")) }
	abstract := dw.Abstract("helper", local())
	inlined := func(start uint64) *dw.Entry { return dw.Inlined(abstract, start, start+4, dw.CalledFrom("a.cc", 3)) }
	path := dw.File{
		Symbols: []dw.Symbol{{Name: "alias", Address: 0x1000, Size: 0x10}, {Name: "empty", Address: 0x1030, Size: 4}},
		Units: []*dw.Entry{dw.CompileUnit("a.cc", dw.Uint(dwarf.AttrLanguage, 0x21), long, abstract,
			dw.Function("length", 0x1000, 0x1010, dw.String(dwarf.AttrLinkageName, "_ZN3geo6lengthIlEEvv"), local()),
			dw.Function("caller", 0x1010, 0x1020, inlined(0x1010), inlined(0x1018)))},
	}.Write(t)
	for name, want := range map[string]string{
		"geo::length<long>": "geo::length<long> (alias)\n", "length": "geo::length<long>", "_ZN3geo6lengthIlEEvv": "geo::length<long>",
		"alias": "geo::length<long>", "helper": "helper, inlined into caller\n", "caller": "caller\n", "empty": "empty\n4 bytes, 0 variables",
	} {
		if got := dwloc("show", path, name).expect(t, exitDone); !strings.HasPrefix(got, want) {
			t.Errorf("%s: got:\n%s", name, got)
		}
	}
	if got := dwloc("show", path, "helper", "--top", "1").expect(t, exitDone, "1 of 2 copies"); strings.Contains(got, "1018") {
		t.Errorf("got:\n%s", got)
	}
	dwloc("show", path, "lemgth").expect(t, exitCannotRun, "did you mean", "geo::length<long>")
	dwloc("show", path, "zzz").expect(t, exitCannotRun, `no function is named "zzz"`)
	dwloc("show", path, "0x9000").expect(t, exitCannotRun, "no function has code at 0x9000")
}

func TestShowAgreesWithObjdumpInAnObject(t *testing.T) {
	for _, prefix := range []string{"", "aarch64-linux-gnu-"} {
		path := testenv.Build(t, prefix+"gcc", "-g", "-O2", "-c", "audit/conventions.c")
		got := dwloc("show", path, "across_tls").expect(t, exitDone)
		addresses := regexp.MustCompile(`(?m)^ *([0-9a-f]+):\t`).FindAllStringSubmatch(
			testenv.Run(t, "", prefix+"objdump", "--disassemble=across_tls", "--no-show-raw-insn", path), -1)
		rows := regexp.MustCompile(`(?m)^ *([0-9a-f]+)  [a-z]`).FindAllStringSubmatch(got, -1)
		if len(addresses) == 0 || len(rows) != len(addresses) || rows[len(rows)-1][1] != addresses[len(rows)-1][1] {
			t.Errorf("objdump has %q; got:\n%s", addresses, got)
		}
	}
}
