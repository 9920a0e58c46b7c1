package eval_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/arch/arm64"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// The bytes are those of DWARF 5, table 7.9, and of the provisional numbers in docs/expressions.md.
func TestSpellings(t *testing.T) {
	for want, texts := range map[string][]string{
		"91 c0 00 51 34 34 df 08": {
			"fbreg 0x40; reg1; lit4; lit4; overlay_copy",
			"FBREG(64), Reg1, dw_op_lit4, DW_OP_LIT4, DW_OP_overlay_copy,",
			"\ufeffDW_OP_fbreg\u00a064 ! base\r\nDW_OP_reg1 rdx\rlit4 lit4 # offset; length\noverlay_copy",
			"loclist1:\n  DW_LLE_start_end(pc1..pc2)\n  [\n DW_OP_fbreg(0x40) # default\n DW_OP_reg1\n DW_OP_lit4\n DW_OP_lit4\n DW_OP_overlay_copy\n ]",
		},
		"50 93 04 93 04 91 74 93 04": {"DW_OP_reg0 DW_OP_piece 4 DW_OP_piece 4 DW_OP_fbreg -12 DW_OP_piece 4", "reg0 piece 4 piece 4 fbreg \u221212 piece 4"},
		"92 11 78":                   {"bregx 17 -8", "bregx(17, -8)", "bregx xmm0-8", "DW_OP_bregx: 17 (xmm0) -8"},
		"9d 04 02":                   {"bit_piece 4 2", "bit_piece(4, 2)", "bit_piece(4)(2)", "DW_OP_bit_piece: size: 4 offset: 2 "},
		"28 01 00 1f":                {"bra 1; neg", "bra .done; neg; .done:", "DW_OP_bra +1, DW_OP_neg"},
		"97 9b":                      {"push_object_address; form_tls_address", "push_object_location; form_tls_location"},
		"e9 05 04":                   {"offset_uconst 4", "DW_OP_LLVM_user DW_OP_LLVM_offset_uconst 0x4"},
		"53 f0 93 08":                {"[0x0000000000001000, 0x0000000000001008): DW_OP_reg3 RBX, <decoding error> f0 93 08)"},
		"a3 01 55 9f":                {"    0000000000001000 0000000000001008 (DW_OP_entry_value: (DW_OP_reg5 (rdi)); DW_OP_stack_value)"},
		"":                           {"", " # nothing\n"},
	} {
		for _, text := range texts {
			if got := fmt.Sprintf("% x", assemble(t, text)); got != want {
				t.Errorf("%q: got %s, want %s", text, got, want)
			}
		}
	}
}

func TestBadText(t *testing.T) {
	for text, want := range map[string]string{
		"overlya":                          `unknown operation "overlya"; did you mean DW_OP_overlay`,
		"lit32":                            "did you mean DW_OP_constu 32?",
		"reg0\npiece":                      "line 2: DW_OP_piece: found nothing where a number should be",
		"piece 4 4":                        "DW_OP_piece: 4 is one operand too many",
		"piece -4":                         "cannot be -4",
		"const1u 256":                      "256 does not fit an operand of 8 bits",
		"reg5 rsi":                         "rsi is register 4 on amd64, not 5",
		"regx x19":                         "no register named x19",
		"implicit_value 2 1":               "its length is 2, but 1 bytes follow",
		"entry_value(reg5":                 "closing parenthesis is missing",
		"skip .nowhere":                    "label .nowhere is not defined",
		"reg0; pice 4":                     "DW_OP_piece",
		"constu 1e3":                       `found "1e3" where a number should be`,
		strings.Repeat("entry_value(", 99): "nested more than",
	} {
		if _, err := eval.Assemble(text, eval.Encoding{}, amd64.Arch()); !errors.Is(err, eval.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

// everyOperation returns an encoding of each operation by its name, with operands that are not 0.
func everyOperation(enc eval.Encoding) map[string][]byte {
	all, name := map[string][]byte{}, regexp.MustCompile(`^DW_OP_\w+`)
	for n := range byte(0xff) {
		for _, expr := range [][]byte{{n}, {0xdf, n}, {0xe9, n}} {
			operands := []byte{0x01, 0x55, 2, 3, 4, 5, 6, 7, 8, 9}
			if n == 0xa4 || n == 0xf4 { // const_type has a length second
				operands = []byte{0x55, 1, 7}
			}
			for ; len(operands) > 0 && strings.Contains(eval.Format(expr, enc, nil), "bytes"); operands = operands[1:] {
				expr = append(expr, operands[0])
			}
			if found := name.FindString(eval.Format(expr, enc, nil)); found != "" && all[found] == nil {
				all[found] = expr
			}
		}
	}
	return all
}

func TestEveryOperationRoundTrips(t *testing.T) {
	const standard, gnu, proposed, llvm = 164, 14, 22, 12
	for _, enc := range []eval.Encoding{{}, {AddressSize: 4, BigEndian: true}, {OffsetSize: 8}, {Version: 2}} {
		all := everyOperation(enc)
		if len(all) != standard+gnu+proposed+llvm {
			t.Errorf("%+v: %d operations", enc, len(all))
		}
		for name, expr := range all {
			text := eval.Format(expr, enc, amd64.Arch())
			if again, err := eval.Assemble(text, enc, amd64.Arch()); err != nil || !bytes.Equal(again.Bytes, expr) {
				t.Errorf("% x is %s, which is % x, %v", expr, text, again.Bytes, err)
			}
			for cut := 1; cut < len(expr); cut++ {
				if _, err := eval.Evaluate(expr[:cut], &eval.Context{Encoding: enc}); !errors.Is(err, eval.ErrInvalid) {
					t.Errorf("%s cut to %d bytes: %v", name, cut, err)
				}
			}
		}
	}
}

func readManual(t *testing.T) string {
	manual, err := os.ReadFile(testenv.Testdata("..", "docs", "expressions.md"))
	if err != nil {
		t.Fatal(err)
	}
	return string(manual)
}

func TestManualNamesEveryOperation(t *testing.T) {
	manual := readManual(t)
	family := regexp.MustCompile(`^(lit|reg|breg)\d+$`)
	for name := range everyOperation(eval.Encoding{}) {
		short := family.ReplaceAllString(strings.TrimPrefix(name, "DW_OP_"), "${1}0")
		if !strings.Contains(manual, "`"+short+"`") {
			t.Errorf("the manual lacks `%s`", short)
		}
	}
}

func TestManualExamples(t *testing.T) {
	rows := regexp.MustCompile("`([^`]+)` \\| `(\\[0, [^`]+)` \\|\n").FindAllStringSubmatch(readManual(t), -1)
	if len(rows) < 40 {
		t.Errorf("only %d examples", len(rows))
	}
	for _, row := range rows {
		if result, err := evaluate(t, row[1], eval.Context{SizeBits: 64}); describe(result) != row[2] {
			t.Errorf("%s\ngot  %s, %v\nwant %s", row[1], describe(result), err, row[2])
		}
	}
}

// objectWith assembles a DWARF 5 unit that has one variable for each expression.
func objectWith(t *testing.T, exprs [][]byte) string {
	source := ".section .debug_abbrev\n.byte 1,0x11,1,0,0, 2,0x34,0,2,0x18,0,0, 0\n" +
		".section .debug_info\n.long 2f-1f\n1: .short 5\n.byte 1,8\n.long 0\n.byte 1\n"
	for _, expr := range exprs {
		source += fmt.Sprintf(".byte 2,%d,%s\n", len(expr), strings.ReplaceAll(fmt.Sprintf("% #x", expr), " ", ","))
	}
	path := filepath.Join(t.TempDir(), "all.s")
	if err := os.WriteFile(path, []byte(source+".byte 0\n2:\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	return testenv.Build(t, "x86_64-linux-gnu-gcc", "-c", path)
}

// What other tools print for some bytes must assemble to those bytes. That checks the table too.
func TestDumpToolsCanBePasted(t *testing.T) {
	misread := map[string][]string{
		"readelf":           {"DW_OP_xderef_type", "DW_OP_GNU_encoded_addr"},
		"llvm-dwarfdump-22": {"DW_OP_LLVM_aspace_bregx"}, // it takes the displacement as unsigned
	}
	for tool, flag := range map[string]string{"readelf": "--debug-dump=info", "llvm-dwarfdump-22": "--debug-info"} {
		t.Run(tool, func(t *testing.T) {
			testenv.Need(t, tool)
			var exprs [][]byte
			for name, expr := range everyOperation(eval.Encoding{}) {
				if !slices.Contains(misread[tool], name) {
					exprs = append(exprs, expr)
				}
			}
			dump := testenv.Run(t, "", tool, flag, objectWith(t, exprs))
			lines := regexp.MustCompile(`.*DW_AT_location.*`).FindAllString(dump, -1)
			if len(lines) != len(exprs) {
				t.Fatalf("%d lines for %d expressions", len(lines), len(exprs))
			}
			for i, line := range lines {
				if got, err := eval.Assemble(line, eval.Encoding{}, amd64.Arch()); err != nil || !bytes.Equal(got.Bytes, exprs[i]) {
					t.Errorf("%s\ngot % x, %v, want % x", line, got.Bytes, err, exprs[i])
				}
			}
		})
	}
}

// llvm-dwarfdump names arm64's registers by their smallest parts.
func TestPartsOfArm64Registers(t *testing.T) {
	ctx := eval.Context{Arch: arm64.Arch()}
	result, err := evaluate(t, "DW_OP_reg19 W19, DW_OP_piece 0x4, DW_OP_regx B8, DW_OP_piece 0x8", ctx)
	if err != nil || describe(result) != "[0, 32) register x19; [32, 96) register v8" {
		t.Fatal(result, err)
	}
	if number, ok := result[1].Register(); !ok || number != 72 {
		t.Errorf("v8 is register %d", number)
	}
}
