package report_test

import (
	"debug/dwarf"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/dwloc/dwloc/eval"
	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

const attrMapping dwarf.Attr = 0x3d01

// mapsByPC gives one line for each range of a variable.
func mapsByPC(v *report.Variable) (lines []string) {
	for _, r := range v.Ranges {
		var mappings []string
		for _, m := range r.Map {
			mappings = append(mappings, strings.Join(strings.Fields(fmt.Sprint(m.Bits, " ", m.Field, " ", m.Kind, " ", m.At, " ", m.Start)), " "))
		}
		lines = append(lines, fmt.Sprintf("%#x: %s", uint64(r.PC[0]), strings.Join(mappings, "; ")))
	}
	return lines
}

func TestProposal230524MemberLocations(t *testing.T) {
	path := filepath.Join(t.TempDir(), "opcodes.yaml")
	if err := os.WriteFile(path, []byte("DW_OP_offset: 0xe5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	renumbered, err := eval.LoadOpcodes(path)
	if err != nil {
		t.Fatal(err)
	}
	locate := func(expression string, opcodes *eval.Opcodes) *report.Variable {
		char, long := dw.Base("char", 1, dw.SignedChar), dw.Base("long", 8, dw.Signed)
		padded := dw.Struct("padded", 16, dw.Member("tag", char, 0), dw.Member("n", long, 0, dw.Expr(dwarf.AttrDataMemberLoc, expression)))
		function := dw.Function("f", 0x1000, 0x1040, dw.Variable("v", padded, dw.Location("piece 8; reg3; piece 8")))
		return readWhole(t, dw.Write(t, dw.CompileUnit("a.c", char, long, padded, function)), report.Options{Opcodes: opcodes}).variable(t, "v")
	}
	want := locate("plus_uconst 8", nil)
	if got := mapsByPC(want); !cmp.Equal(got, []string{"0x1000: [0 64] tag undefined; [64 128] n register rbx"}) {
		t.Fatal(got)
	}
	for expression, opcodes := range map[string]*eval.Opcodes{
		"lit8; plus": nil, "lit8; offset": nil, "const1u 64; bit_offset": nil, "lit9; offset; consts -8; bit_offset": nil,
		"lit8; LLVM_offset": nil, "const1u 64; LLVM_bit_offset": nil, "LLVM_offset_uconst 8": nil, "hex 38 e5": renumbered,
	} {
		if got := locate(expression, opcodes); !cmp.Equal(mapsByPC(got), mapsByPC(want)) || !cmp.Equal(got.Coverage, want.Coverage) {
			t.Errorf("%s: %v with %+v, want %+v", expression, mapsByPC(got), got.Coverage, want.Coverage)
		}
	}
	for _, moving := range []string{"dup; deref; plus", "lit2; mul", "drop; lit8"} {
		if got := mapsByPC(locate(moving, nil)); strings.Contains(got[0], " n ") {
			t.Errorf("%s is at no fixed offset, but gave %v", moving, got)
		}
	}
}

func TestProposal250408MappingAttribute(t *testing.T) {
	float := dw.Base("float", 4, dw.Float)
	pair := dw.Struct("pair", 8, dw.Member("re", float, 0), dw.Member("im", float, 4))
	vector := dw.Array(float, 4)
	const element = "fbreg %d; breg2 0; lit4; mul; plus; reg%d; map4"
	object := dw.Variable("object", pair, dw.Location("fbreg -16"), dw.List(attrMapping, dw.At(0x1010, 0x1020, "fbreg -12; reg1; lit4; map")))
	procedure := dw.New(dwarf.TagDwarfProcedure, dw.Location("fbreg -12; reg1; map4"))
	function := dw.Function("f", 0x1000, 0x1020, object, procedure,
		dw.Variable("call2", pair, dw.Location("call2 %d", dw.InUnit{Entry: object})),
		dw.Variable("call4", pair, dw.Location("call4 %d", dw.InUnit{Entry: object})),
		dw.Variable("call_ref", pair, dw.Location("call_ref %d", object)),
		dw.Variable("im", float, dw.Location("call_ref %d; lit4; offset", object)),
		dw.Variable("shared", pair, dw.Location("fbreg -16"), dw.List(attrMapping, dw.At(0x1010, 0x1020, "call_ref %d", procedure))),
		dw.Variable("plain", pair, dw.Location("fbreg -16")),
		dw.Variable("unrolled", vector, dw.Location("fbreg -32"),
			dw.List(attrMapping, dw.At(0x1000, 0x1020, element, -32, 8), dw.At(0x1010, 0x1020, element, -28, 9))))
	d := readWhole(t, dw.Write(t, dw.CompileUnit("a.c", float, pair, vector, function)), report.Options{})
	promoted := []string{"0x1000: [0 64] memory cfa-16", "0x1010: [0 32] re memory cfa-16; [32 64] im register rdx"}
	const first = "[0 128] memory cfa-32; [0 128] register r8 rcx*32"
	for name, want := range map[string][]string{
		"object": promoted, "call2": promoted, "call4": promoted, "call_ref": promoted, "shared": promoted,
		"im":       {"0x1000: [0 32] memory cfa-12", "0x1010: [0 32] register rdx"},
		"plain":    promoted[:1],
		"unrolled": {"0x1000: " + first, "0x1010: " + first + "; [0 128] register r9 rcx*32+32"},
	} {
		if diff := cmp.Diff(want, mapsByPC(d.variable(t, name))); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}

func TestProposal251017Lists(t *testing.T) {
	integer := dw.Base("int", 4, dw.Signed)
	triple := dw.Struct("triple", 12, dw.Member("a", integer, 0), dw.Member("b", integer, 4), dw.Member("c", integer, 8))
	function := dw.Function("f", 0x1000, 0x1030,
		dw.Variable("copied", triple, dw.LocationList(dw.At(0x1010, 0x1020, "fbreg 64; reg1; lit4; lit4; overlay_copy"), dw.Default("fbreg 64"))),
		dw.Variable("overlapping", triple, dw.LocationList(dw.Default("fbreg 64"),
			dw.At(0x1010, 0x1020, "fbreg 64"), dw.At(0x1010, 0x1020, "fbreg 64; piece 4; reg1; piece 4; fbreg 72; piece 4"))))
	d := readWhole(t, dw.Write(t, dw.CompileUnit("a.c", integer, triple, function)), report.Options{})
	want := []string{"0x1000: [0 96] memory cfa+64", "0x1010: [0 96] memory cfa+64; [32 64] b register rdx", "0x1020: [0 96] memory cfa+64"}
	for _, name := range []string{"copied", "overlapping"} {
		if diff := cmp.Diff(want, mapsByPC(d.variable(t, name))); diff != "" {
			t.Errorf("%s: %s", name, diff)
		}
	}
}
