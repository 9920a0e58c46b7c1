package main

import (
	"debug/dwarf"
	"strings"
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

const dwarfdump = "llvm-dwarfdump-22"

func table(t *testing.T, binary string) string {
	t.Helper()
	testenv.Need(t, dwarfdump)
	var out strings.Builder
	if err := run(&out, dwarfdump, binary); err != nil {
		t.Fatalf("%v\n%s", err, &out)
	}
	return out.String()
}

func TestEveryCause(t *testing.T) {
	long := dw.Base("long", 8, dw.Signed)
	constant := dw.Variable("constant", long, dw.Uint(dwarf.AttrConstValue, 7))
	abstract := dw.Abstract("callee", constant, dw.Variable("omitted", long))
	got := table(t, dw.Write(t, dw.CompileUnit("a.c", long, abstract,
		dw.Function("dropped", 0, 0x30, dw.Parameter("p", long, dw.Location("reg5"))),
		dw.Function("f", 0x1000, 0x1040,
			dw.Variable("static", long, dw.Location("addr 0x200000")),
			dw.Variable("empty", long, dw.Location("")),
			dw.Variable("twice", long, dw.LocationList(dw.At(0x1000, 0x1010, "reg0"), dw.At(0x1008, 0x1010, "reg1"))),
			dw.Variable("beyond", long, dw.LocationList(dw.At(0x1000, 0x1002, "piece 8; reg0; piece 8"))),
			dw.Struct("local", 1, dw.New(dwarf.TagMember, dw.Uint(dwarf.AttrConstValue, 1))),
			dw.Block(0x1010, 0x1010, dw.Variable("codeless", long)),
			dw.New(dwarf.TagLexDwarfBlock, dw.Variable("listed", long, dw.LocationList(dw.At(0x1000, 0x1004, "reg0")))),
			dw.Inlined(abstract, 0x1020, 0x1030, dw.Instance(constant))))))
	for c, want := range map[cause]string{
		staticVariable: "-64 | -64", discardedCode: "-48 | -48", emptyScope: "-64 | 0", noVariable: "-64 | -64", rangelessBlock: "0 | +4",
		overlap: "0 | -8", emptyLocation: "0 | -64", noData: "0 | -2", abstractValue: "0 | +16", omitted: "+16 | 0",
	} {
		if row := "| " + string(c) + " | 1 | " + want + " |"; !strings.Contains(got, row) {
			t.Errorf("the table lacks %s\n%s", row, got)
		}
	}
}

func TestCompiledProgramsAddUp(t *testing.T) {
	for _, command := range []string{
		"gcc -O2 programs/shapes.c", "clang-22 -O2 programs/shapes.c", "g++ -O2 programs/classes.cc", "clang++-22 -O2 programs/classes.cc",
	} {
		t.Run(command, func(t *testing.T) {
			words := strings.Fields(command + " -g")
			table(t, testenv.Build(t, words[0], words[1:]...))
		})
	}
}
