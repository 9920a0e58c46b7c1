package eval_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/eval"
)

func loadOpcodes(t *testing.T, content string) (*eval.Opcodes, error) {
	path := filepath.Join(t.TempDir(), "opcodes.yaml")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return eval.LoadOpcodes(path)
}

func TestOwnOpcodes(t *testing.T) {
	opcodes, err := loadOpcodes(t, "\ufeffDW_OP_overlay: 0xe5\r\ncopy: [0xe9, 0x80]\r\nDW_AT_mapping: 0x2f00\r\n")
	if err != nil {
		t.Fatal(err)
	}
	if own, usual := opcodes.MappingAttribute(), (*eval.Opcodes)(nil).MappingAttribute(); own != 0x2f00 || usual != 0x3d01 {
		t.Errorf("DW_AT_mapping is %#x, and usually %#x", own, usual)
	}
	ctx := &eval.Context{SizeBits: 8, Encoding: eval.Encoding{Opcodes: opcodes}}
	assembly, err := eval.Assemble("undefined; reg0; lit0; lit1; overlay; reg1; copy", ctx.Encoding, nil)
	if got := fmt.Sprintf("% x", assembly.Bytes); got != "df 04 50 30 31 e5 51 e9 80 01" {
		t.Errorf("got %s, %v", got, err)
	}
	if result, err := eval.Evaluate(assembly.Bytes, ctx); describe(result) != "[0, 8) register reg0; [0, 8) register reg1" {
		t.Errorf("got %v, %v", result, err)
	}
	if _, err := eval.Evaluate([]byte{0xdf, 6}, ctx); !errors.Is(err, eval.ErrUnsupported) {
		t.Errorf("the usual number of DW_OP_overlay gave %v", err)
	}
}

func TestBadOpcodes(t *testing.T) {
	for content, want := range map[string]string{
		"":                             "line 1: expected lines such as",
		"copy: 0xe5\n# caf\xe9 x":      "line 2: invalid trailing UTF-8 octet; save the file as UTF-8",
		"```yaml":                      "line 1: found character",
		"- overlay":                    "line 1: expected lines such as",
		"copy: 0xe5\n  map: [":         "line 2",
		"copy: 0xe5\noverlya: 0xe6":    "line 2: unknown operation \"overlya\"; did you mean DW_OP_overlay",
		"# ours\ncopy: e5":             `line 2: "copy" needs a number`,
		"copy: 0x1e5":                  "line 1: 0x1e5 is not between 1 and 0xff",
		"copy: 0x93":                   "line 1: 0x93 is the number of DW_OP_piece",
		"piece: 0xe5":                  "line 1: DW_OP_piece is standard",
		"copy: 0xe5\nmap: [0xe5, 1]":   "line 2: 0xe5 0x1 clashes with DW_OP_copy",
		"copy: 0xe5\nDW_OP_copy: 0xe6": "line 2: DW_OP_copy is given twice",
		"DW_AT_mapping: 2":             "line 1: DW_AT_mapping needs one number",
		"copy: 0xe5\n---\nmap: 0xe6":   "line 2: a second document",
	} {
		if _, err := loadOpcodes(t, content); err == nil || !strings.Contains(err.Error(), "opcodes.yaml: "+want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}
