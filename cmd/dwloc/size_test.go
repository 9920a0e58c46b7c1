package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report/size"
)

func TestSize(t *testing.T) {
	demo := testenv.Testdata("demo", "demo")
	measure := func(args ...string) size.Result {
		return decodeYAML[size.Result](t, dwloc(append([]string{"size", demo, "--format", "yaml"}, args...)...).expect(t, exitDone))
	}
	opcodes := filepath.Join(t.TempDir(), "opcodes.yaml")
	if err := os.WriteFile(opcodes, []byte("DW_OP_overlay: 0xaa\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	usual, own, short := measure(), measure("--opcodes", opcodes), measure("--one-byte-codes")
	if usual.Schema != "dwloc.size/1" || own.Dialects.Overlay >= usual.Dialects.Overlay || own.Dialects.Stk != usual.Dialects.Stk || short.Dialects.Stk >= usual.Dialects.Stk {
		t.Errorf("usual %+v, own numbers %+v, one byte %+v", usual.Dialects, own.Dialects, short.Dialects)
	}
	if both := measure("--opcodes", opcodes, "--one-byte-codes"); both.Dialects != short.Dialects {
		t.Errorf("one byte each should not depend on the numbers: %+v", both.Dialects)
	}
	if one := measure("--variable", "^argc$", "--top", "0"); one.Lists != 1 || len(one.Gains) != 1 || one.Gains[0].Name != "argc" {
		t.Errorf("filtered: %+v", one)
	}
}

func TestSizeMessages(t *testing.T) {
	demo, saved := testenv.Testdata("demo", "demo"), filepath.Join(t.TempDir(), "report.yaml")
	dwloc("report", demo, "-o", saved).expect(t, exitDone)
	dwloc("size", saved).expect(t, exitCannotRun, "saved report")
	dwloc("size", demo, "--top", "-1").expect(t, exitCannotRun, "--top")
	dwloc("size", demo, "--overlap", "first").expect(t, exitCannotRun, "--overlap")
	dwloc("size", demo, "--kind", "global,static").expect(t, exitDone, "no variable")
}
