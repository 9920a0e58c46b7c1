package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// writtenMapping is a mapping as a script reads it.
type writtenMapping struct {
	Bits      [2]uint64
	Kind, At  string
	BitOffset uint64 `yaml:"bit_offset"`
}

func decodeYAML[T any](t *testing.T, text string) (document T) {
	t.Helper()
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		t.Fatalf("%v in\n%s", err, text)
	}
	return document
}

func TestEvalReferenceCases(t *testing.T) {
	type document struct {
		Expr     string
		SizeBits string `yaml:"size_bits"`
		Invalid  bool
		Map      []writtenMapping
	}
	data, err := os.ReadFile(testenv.Testdata("cases", "expressions.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range decodeYAML[[]document](t, string(data)) {
		for _, format := range []string{"yaml", "json"} {
			r := dwloc("eval", "--arch", "amd64", "--size-bits", c.SizeBits, "--format", format, c.Expr)
			if c.Invalid {
				r.expect(t, exitCannotRun, c.Expr[strings.LastIndex(c.Expr, "DW_OP_"):])
				continue
			}
			got := decodeYAML[document](t, r.expect(t, exitDone)).Map
			if len(got) != len(c.Map) || slices.ContainsFunc(c.Map, func(m writtenMapping) bool { return !slices.Contains(got, m) }) {
				t.Errorf("%s as %s\ngot  %v\nwant %v", c.Expr, format, got, c.Map)
			}
		}
	}
}

func TestEvalFlags(t *testing.T) {
	const abs = "breg5 0; dup; lit0; ge; bra 1; neg; stack_value"
	opcodes := filepath.Join(t.TempDir(), "opcodes.yaml")
	if err := os.WriteFile(opcodes, []byte("DW_OP_copy: 0xe5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		stdin string
		args  []string
		want  string
	}{
		{"reg5 # first\npiece 8\n", nil, "at: rdi"},
		{"\xff\xfer\x00e\x00g\x005\x00\r\x00\n\x00", []string{"-"}, "at: rdi"},
		{"", []string{"--arch", "aarch64", "reg19"}, "at: x19"},
		{"", []string{"--arch", "s390x", "--encode", "const2u 0x1234; addr 1"}, "0a 12 34 03 00 00 00 00 00 00 00 01\n"},
		{"", []string{"--encode", "--dwarf64", "--format", "json", "call_ref 1"}, `"bytes": "9a 01 00 00 00 00 00 00 00"`},
		{"", []string{"--encode", "--opcodes", opcodes, "copy"}, "e5\n"},
		{"", []string{"--hex", "0x91, 0xC0, 0"}, "at: fb+64"},
		{"", []string{"--hex", `\x91\xc0\x00`}, "at: fb+64"},
		{"", []string{"--hex", "91c000"}, "at: fb+64"},
		{"<2a> DW_AT_location : 3 byte block: 91 c0 0 \t(DW_OP_fbreg: 64)", []string{"--hex"}, "at: fb+64"},
		{"", []string{"--reg", "RDI=-3", abs}, `kind: constant, at: "3"`},
		{"", []string{"--reg", "fb=0x1000,entry(rsi)=8", "fbreg 0; entry_value(reg4); plus"}, `at: "0x1008"`},
		{"", []string{"--trace", abs}, "operation: DW_OP_neg, condition: rdi<0, stack: [-rdi]"},
		{"", []string{"--trace", "--format", "text", "lit1; lit2"}, "DW_OP_lit2  1; 2\n"},
	} {
		if out := dwlocWithInput(c.stdin, append([]string{"eval"}, c.args...)...).expect(t, exitDone); !strings.Contains(out, c.want) {
			t.Errorf("%q: want %q in\n%s", c.args, c.want, out)
		}
	}
}

func TestEvalMessages(t *testing.T) {
	dwloc("eval", "reg0; overlya").expect(t, exitCannotRun, "did you mean DW_OP_overlay")
	dwloc("eval", "--trace", "reg0; lit8; offset").expect(t, exitCannotRun, "DW_OP_offset at byte 2", "outside the storage", "register rax; 8")
	dwloc("eval", "--hex", "91 zz").expect(t, exitCannotRun, `"zz"`)
	dwloc("eval", "--reg", "edi=1", "reg5").expect(t, exitCannotRun, `amd64 has no register "edi"`)
	dwloc("eval", "--reg", "rdi", "reg5").expect(t, exitCannotRun, "rdi=0x10")
	dwloc("eval", "--arch", "vax", "reg5").expect(t, exitCannotRun, "vax", "arm64")
	dwloc("eval", "--opcodes", "absent.yaml", "reg5").expect(t, exitCannotRun, "absent.yaml")
	dwlocWithInput("\x91\x00", "eval").expect(t, exitCannotRun, "--hex")
	dwloc("eval", "form_tls_address; const8u 8").expect(t, exitDone, "warning: the offset of a thread-local")
}
