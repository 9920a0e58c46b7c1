package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEvalAsRoundTrips(t *testing.T) {
	const source = "fbreg 8; piece 4; reg1; bit_piece 5 3; bit_piece 27 0; lit7; stack_value; piece 4"
	opcodes := filepath.Join(t.TempDir(), "opcodes.yaml")
	if err := os.WriteFile(opcodes, []byte("DW_OP_overlay: 0xe5\nDW_OP_map4: [0xe9, 0x20]\nDW_OP_composite_stk: 0xf0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for dialect, renumbered := range map[string]string{"piece": "93", "overlay": "e5", "stk": "f0", "map": "e9 20"} {
		run := func(args ...string) string {
			return dwloc(append([]string{"eval", "--size-bits", "96", "--opcodes", opcodes}, args...)...).expect(t, exitDone)
		}
		got := decodeYAML[struct{ Dialect, Expression, Bytes string }](t, run("--as", dialect, source))
		if got.Dialect != dialect || !strings.Contains(got.Bytes, renumbered) {
			t.Errorf("as %s: %+v", dialect, got)
		}
		run(got.Expression, "--same-as", source)
		run("--hex", got.Bytes, "--same-as", run("--encode", source))
		if encoded := run("--encode", "--as", dialect, source); encoded != got.Bytes+"\n" {
			t.Errorf("as %s, only encoded: %q", dialect, encoded)
		}
	}
}

func TestEvalAsMessages(t *testing.T) {
	dwloc("eval", "--as", "stk", "fbreg 0; reg1; copy").expect(t, exitGateFailed, "two places")
	dwloc("eval", "--as", "piece", "fbreg 0; fbreg 0; reg1; map4").expect(t, exitGateFailed, "no known end", "--size-bits")
	dwloc("eval", "--as", "map", "reg5; piece 8; reg4; piece 8").expect(t, exitDone, "--size-bits 128")
	dwloc("eval", "--as", "pieces", "reg0").expect(t, exitCannotRun, "piece, overlay, stk, map")
	dwloc("eval", "--as", "piece", "plus").expect(t, exitCannotRun, "DW_OP_plus")
}

func TestEvalSameAs(t *testing.T) {
	type document struct {
		Same        bool
		Differences []struct {
			Bits     [2]uint64
			Map      []writtenMapping
			OtherMap []writtenMapping `yaml:"other_map"`
		}
	}
	for _, format := range []string{"yaml", "json"} {
		out := dwloc("eval", "--format", format, "--size-bits", "64", "reg0", "--same-as", "reg0; piece 4; reg1; piece 4").expect(t, exitGateFailed, "[32, 64)")
		got := decodeYAML[document](t, out)
		if d := got.Differences; got.Same || len(d) != 1 || d[0].Bits != [2]uint64{32, 64} || d[0].Map[0].At != "rax" || d[0].OtherMap[0].At != "rdx" {
			t.Errorf("%s: %+v", format, got)
		}
	}
	dwloc("eval", "undefined", "--same-as", "").expect(t, exitDone)
	dwloc("eval", "reg0", "--same-as", "").expect(t, exitGateFailed)
	dwloc("eval", "reg0", "--same-as", "plus").expect(t, exitCannotRun, "--same-as: DW_OP_plus")
}
