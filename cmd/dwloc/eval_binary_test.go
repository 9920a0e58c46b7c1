package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

const mappingAttribute = 0x3d01

// structInFunction writes a binary with the struct of 251017.1 as a local, in scope at 0x1000 to 0x1040.
func structInFunction(t *testing.T, parts ...dw.Part) string {
	integer := dw.Base("int", 4, dw.Signed)
	abc := dw.Struct("abc", 12, dw.Member("a", integer, 0), dw.Member("b", integer, 4), dw.Member("c", integer, 8))
	return dw.Write(t, dw.CompileUnit("a.c", integer, abc, dw.Function("f", 0x1000, 0x1040, dw.Variable("s", abc, parts...))))
}

// expectRanges checks the one variable of a report, given as a line for each range.
func expectRanges(t *testing.T, output string, bitPercent float64, want ...string) {
	t.Helper()
	variables := decodeYAML[struct{ Variables []report.Variable }](t, output).Variables
	if len(variables) != 1 {
		t.Fatalf("want one variable in\n%s", output)
	}
	var got []string
	for _, r := range variables[0].Ranges {
		line := fmt.Sprintf("%x-%x", uint64(r.PC[0]), uint64(r.PC[1]))
		for _, m := range r.Map {
			line += fmt.Sprintf(" | %d-%d %s %s %s %s", m.Bits[0], m.Bits[1], m.Kind, m.At, m.Start, m.Condition)
		}
		got = append(got, strings.Join(strings.Fields(line), " "))
	}
	if got, want := strings.Join(got, "\n"), strings.Join(want, "\n"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if got := variables[0].Coverage.BitPercent; got < bitPercent-0.01 || got > bitPercent+0.01 {
		t.Errorf("bit_percent is %v, want %v", got, bitPercent)
	}
}

func TestCopyInABinary(t *testing.T) {
	path := structInFunction(t, dw.LocationList(
		dw.At(0x1010, 0x1020, "hex 91 c0 00 51 34 34 df 08"), // fbreg 0x40; reg1; lit4; lit4; overlay_copy
		dw.Default("fbreg 0x40")))
	out := dwloc("report", path).expect(t, exitDone)
	expectRanges(t, out, 100,
		"1000-1010 | 0-96 memory cfa+64",
		"1010-1020 | 0-96 memory cfa+64 | 32-64 register rdx",
		"1020-1040 | 0-96 memory cfa+64")
	if want := "{bits: [32, 64], field: b, kind: register, at: rdx}"; !strings.Contains(out, want) {
		t.Errorf("want %s in\n%s", want, out)
	}
}

func TestOverlapRules(t *testing.T) {
	path := structInFunction(t, dw.LocationList(dw.At(0x1000, 0x1020, "reg0; piece 4"), dw.At(0x1010, 0x1030, "fbreg 8")))
	const first, second = "0-32 register rax | 32-96 undefined", "0-96 memory cfa+8"
	for _, args := range [][]string{{path}, {path, "--overlap", "all"}} {
		expectRanges(t, dwloc(append([]string{"report"}, args...)...).expect(t, exitDone), 100*(16.0/3+32)/64,
			"1000-1010 | "+first, "1010-1020 | "+second+" | 0-32 register rax", "1020-1030 | "+second)
	}
	expectRanges(t, dwloc("report", path, "--overlap", "first").expect(t, exitDone), 100*(32.0/3+16)/64,
		"1000-1020 | "+first, "1020-1030 | "+second)
	expectRanges(t, dwloc("report", path, "--overlap", "error").expect(t, exitIncomplete, "overlap at 0x1010"), 0,
		"1000-1040 | 0-96 unknown")
}

func TestIncrementalList(t *testing.T) {
	path := structInFunction(t, dw.LocationList(
		dw.At(0x1010, 0x1030, "reg1; lit4; lit4; overlay"),
		dw.At(0x1020, 0x1040, "reg2; lit8; lit4; overlay_copy"),
		dw.Default("fbreg 0")))
	expectRanges(t, dwloc("report", path, "--overlap", "incremental").expect(t, exitDone), 100,
		"1000-1010 | 0-96 memory cfa",
		"1010-1020 | 0-32 memory cfa | 32-64 register rdx | 64-96 memory cfa+8",
		"1020-1030 | 0-32 memory cfa | 32-64 register rdx | 64-96 memory cfa+8 | 64-96 register rcx",
		"1030-1040 | 0-96 memory cfa | 64-96 register rcx")
	dwloc("report", path).expect(t, exitDone, "DW_OP_overlay at byte 3: needs 4 on the stack")
}

func TestMappingList(t *testing.T) {
	path := structInFunction(t, dw.LocationList(dw.At(0x1000, 0x1030, "fbreg 0")), dw.List(mappingAttribute,
		dw.At(0x1010, 0x1040, "fbreg 4; reg1; map4"),
		dw.At(0x1020, 0x1040, "fbreg 8; reg2; map4"),
		dw.Default("fbreg 4; reg3; map8")))
	expectRanges(t, dwloc("report", path).expect(t, exitDone), 75,
		"1000-1010 | 0-32 memory cfa | 32-96 register rbx",
		"1010-1020 | 0-32 memory cfa | 32-64 register rdx | 64-96 memory cfa+8",
		"1020-1030 | 0-32 memory cfa | 32-64 register rdx | 64-96 register rcx")
}

func TestOwnOpcodesInABinary(t *testing.T) {
	opcodes := filepath.Join(t.TempDir(), "opcodes.yaml")
	if err := os.WriteFile(opcodes, []byte("DW_OP_map4: 0xe5\nDW_OP_copy: [0xe6, 1]\nDW_AT_mapping: 0x2f00\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	path := structInFunction(t, dw.Location("hex 91 00 61 e6 01"), dw.Expr(0x2f00, "hex 91 00 50 e5"))
	expectRanges(t, dwloc("report", path, "--opcodes", opcodes).expect(t, exitDone), 100,
		"1000-1040 | 0-96 register xmm0 | 0-32 register rax | 32-96 memory cfa+4")
	expectRanges(t, dwloc("report", path).expect(t, exitIncomplete, "unknown operation 0xe6"), 0, "1000-1040 | 0-96 unknown")
}

func TestCoverageCountsOnlyWhatIsCertain(t *testing.T) {
	const element = "reg8; breg2 0; lit4; mul; lit4; overlay"
	for _, c := range []struct {
		location   string
		bitPercent float64
		want       string
	}{
		{"fbreg 0; " + element, 100, "0-96 memory cfa | 0-96 register r8 rcx*32"},
		{"undefined; " + element, 0, "0-96 undefined | 0-96 register r8 rcx*32"},
		{"fbreg 0; undefined; breg2 0; lit4; overlay", 0, "0-96 memory cfa | 0-96 undefined rcx*8"},
		{
			"breg2 0; bra .low; fbreg 0; skip .end; .low: reg0; .end:", 100 * 2.0 / 3,
			"0-64 memory cfa rcx==0 | 0-64 register rax rcx!=0 | 64-96 memory cfa+8 rcx==0 | 64-96 undefined rcx!=0",
		},
	} {
		path := structInFunction(t, dw.Location("%s", c.location))
		expectRanges(t, dwloc("report", path).expect(t, exitDone), c.bitPercent, "1000-1040 | "+c.want)
	}
}

// The entries that an expression names are looked up in the binary.
func TestReferencesInABinary(t *testing.T) {
	integer, double := dw.Base("int", 4, dw.Signed), dw.Base("double", 8, dw.Float)
	const procedureTag = 0x36
	procedure := dw.New(procedureTag, dw.LocationList(dw.At(0x1000, 0x1020, "reg3"), dw.At(0x1020, 0x1040, "fbreg 8")))
	path := dw.Write(t, dw.CompileUnit("a.c", integer, double, dw.Function("f", 0x1000, 0x1040, procedure,
		dw.Variable("v", double, dw.Location("call4 %d; lit4; offset; piece 4; regval_type 17 %d; convert %d; stack_value; piece 4",
			dw.InUnit{Entry: procedure}, dw.InUnit{Entry: double}, dw.InUnit{Entry: integer})))))
	expectRanges(t, dwloc("report", path).expect(t, exitDone), 100,
		"1000-1020 | 0-32 register rbx | 32-64 value to_s32(f64(xmm0))",
		"1020-1040 | 0-32 memory cfa+12 | 32-64 value to_s32(f64(xmm0))")
}
