package main

import (
	"debug/dwarf"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

func wantPhrases(t *testing.T, out string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(out, phrase) {
			t.Errorf("no %q in:\n%s", phrase, out)
		}
	}
}

func TestAnInvalidExpressionIsAResultOfEveryCommand(t *testing.T) {
	path := dt.Write(t, dt.CompileUnit("a.c", dt.Function("f", 0x1000, 0x1010, dt.Variable("v", nil, dt.Location("drop")))))
	for _, args := range [][]string{
		{"report", path}, {"report", path, "--format", "text"}, {"stats", path}, {"show", path, "f"},
		{"diff", path, path, "--max-drop", "0"}, {"html", path, "-o", filepath.Join(t.TempDir(), "a.html")},
	} {
		dwloc(args...).expect(t, exitDone, "DW_OP_drop", "(variable v)", "invalid expression for 1 variable")
	}
	wantPhrases(t, dwloc("check", path).expect(t, exitGateFailed), "DW_OP_drop")
}

func TestTextInADirectoryIsPassedOver(t *testing.T) {
	dir, demo := t.TempDir(), testenv.Testdata("demo", "demo")
	put := func(name, content string) string {
		path := filepath.Join(dir, name)
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	saved := dwloc(demo, "--format", "json").expect(t, exitDone)
	put("demo.json", saved)
	for i, content := range []string{
		"notes\n", "Note: see [1", "{\n", `{"a": [1,`, "binary:\n  path: x\n", "variables:\n  - x\n", `{"title": "dwloc.report/1"}`,
	} {
		named := put(fmt.Sprint("text", i), content)
		dwloc("stats", demo, named).expect(t, exitIncomplete, named)
	}
	wantPhrases(t, dwloc("stats", dir, "--format", "json").expect(t, exitDone), `"other_files": 7`)
	put("cut.json", saved[:40])
	dwloc("stats", dir).expect(t, exitIncomplete, "cut.json", "cut off")
}

func TestABlockWithTooManyLinesCostsOnlyItsOwn(t *testing.T) {
	const n = 10_000
	parts := inFunction(n, func(i uint64) dt.Part {
		return dt.Variable("v", nil, dt.Location("hex 50"), dt.Lines("a.c", scaleStart+i, i+1, scaleStart+i+1))
	})
	small := dt.Function("g", 0x9000, 0x9010, dt.Variable("w", nil), dt.Lines("a.c", 0x9000, 1, 0x9010))
	out := dwloc("--lines", dt.Write(t, dt.CompileUnit("a.c", append(parts, small)...))).expect(t, exitIncomplete, "10000 variables", "limit")
	if lists, figures := strings.Count(out, "pcs:"), strings.Count(out, "scope_lines: 10000,"); lists != 1 || figures != n {
		t.Errorf("%d lines are listed, and %d variables have a figure", lists, figures)
	}
}

func TestClonesAreFoundAndListed(t *testing.T) {
	long := dt.Base("long", 8, dt.Signed)
	file := dt.File{Units: []*dt.Entry{dt.CompileUnit("a.c", long)}}
	for i, symbol := range []string{"scale.constprop.0", "scale.constprop.1.isra.0", "scale.cold", "shift", "shift.llvm.1234"} {
		start := 0x1000 + 0x10*uint64(i)
		name, suffix, _ := strings.Cut(symbol, ".")
		file.Symbols = append(file.Symbols, dt.Symbol{Name: symbol, Address: start, Size: 0x10})
		if suffix != "cold" {
			file.Units[0].Add(dt.Function(name, start, start+0x10, dt.Parameter("by", long, dt.Location("lit%d; stack_value", i))))
		}
	}
	path := file.Write(t)
	clones := []string{"\n  scale.constprop.0", "\n  scale.constprop.1.isra.0\n"}
	out := dwloc(path, "--pc", "scale", "--at-entry", "--format", "text").expect(t, exitDone, clones...)
	wantPhrases(t, out, "by  long  =0", "by  long  =1")
	dwloc(path, "--pc", "scale+4").expect(t, exitCannotRun, clones...)
	wantPhrases(t, dwloc("show", path, "scale").expect(t, exitDone, clones...), "(scale.constprop.0)", "(scale.constprop.1.isra.0)")
	if out := dwloc(path, "--pc", "shift").expect(t, exitDone, "\n  shift.llvm.1234"); strings.Count(out, "name: by") != 1 {
		t.Errorf("want only the symbol itself in:\n%s", out)
	}
	dwloc(path, "--pc", "scal").expect(t, exitCannotRun, "no symbol is named")
}

func TestReportAsText(t *testing.T) {
	long := dt.Base("long", 8, dt.Signed)
	pair := dt.Struct("pair", 16, dt.Member("x", long, 0), dt.Member("y", long, 8))
	path := dt.Write(t, dt.CompileUnit("a.c", long, pair, dt.Function("f", 0x1000, 0x1020, dt.Decl("a.c", 3),
		dt.Parameter("p", pair, dt.LocationList(dt.At(0x1000, 0x1010, "reg5; piece 8; reg4; piece 8"), dt.At(0x1010, 0x1020, "fbreg -8; piece 8"))),
		dt.Variable("a\x1b[2Jb", long))))
	want := `f  a.c:3
  p          parameter  struct pair  75%  0x1000-0x1010  x: rdi; y: rsi
                                          0x1010-0x1020  x: [cfa-8]; y: -
  a\x1b[2Jb  local      long          0%                 -

2 variables; bit coverage 38%
`
	wantPhrases(t, dwloc(path, "--format", "text").expect(t, exitDone), want)

	const atEntry = "f at 0x1000  a.c:3\n  p  struct pair  x: rdi; y: rsi\n\n1 variable"
	saved := filepath.Join(t.TempDir(), "saved")
	dwloc(path, "--at-entry", "-o", saved).expect(t, exitDone)
	wantPhrases(t, dwloc(saved, "--at-entry", "--format", "text").expect(t, exitDone), atEntry)
	dwloc(path, "-o", saved).expect(t, exitDone)
	dwloc(saved, "--at-entry").expect(t, exitCannotRun, "--at-entry needs the binary")
}

func TestEntryInAnObjectIsAnOffsetInItsSection(t *testing.T) {
	object := testenv.Build(t, "gcc", "-g", "-O2", "-ffunction-sections", "-c", "programs/portable.c")
	wantPhrases(t, dwloc(object, "--at-entry", "--format", "text").expect(t, exitDone), "second at .text.second+0x0 ")
}

func TestScalarsOfSizeZeroOverflowNothing(t *testing.T) {
	pointer, long := dt.New(dwarf.TagPointerType, dt.Size(0)), dt.Base("long", 0, dt.Signed)
	halves := dt.Location("reg0; piece 4; reg1; piece 4")
	path := dt.Write(t, dt.CompileUnit("a.c", pointer, long,
		dt.Function("f", 0x1000, 0x1010, dt.Variable("p", pointer, halves), dt.Variable("n", long, halves))))
	wantPhrases(t, dwloc("check", path, "--format", "json").expect(t, exitDone), `"piece-overflow": 0`)
}
