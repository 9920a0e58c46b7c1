package main

import (
	"debug/dwarf"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/page"
	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
)

// FuzzFile gives any bytes to what is behind report, check and html. They may refuse, but not crash or hang.
func FuzzFile(f *testing.F) {
	f.Setenv("DEBUGINFOD_URLS", "")
	for _, name := range []string{"demo", "demo-clang"} {
		demo, err := os.ReadFile(testenv.Testdata("demo", name))
		if err != nil {
			f.Fatal(err)
		}
		f.Add(demo)
	}
	for _, format := range []dt.Format{{Version: 2}, {Version: 4, DWARF64: true}, {Version: 5}} {
		f.Add(dt.File{Format: format, Units: seedUnits(), Code: []byte("\x48\x89\xf8\xe8\x00\x00\x00\x00\x48\x01\xf0\xc3")}.Bytes(f))
	}
	path := filepath.Join(f.TempDir(), "input")
	f.Fuzz(func(t *testing.T, file []byte) {
		if err := os.WriteFile(path, file, 0o600); err != nil {
			t.Fatal(err)
		}
		r, err := report.Open(path, report.Options{Jobs: 1, Raw: true, Lines: true, CFA: true, Evidence: true})
		if err != nil {
			return
		}
		defer r.Close()
		if r.Saved() {
			return
		}
		for _, pass := range []func() error{
			func() error { return r.Write(io.Discard, report.YAML) },
			func() error { _, err := check.Run(r, check.Options{}); return err },
			func() error { _, err := page.Build(r, page.Options{MaxDetail: 1 << 20}); return err },
		} {
			// A panic while reading a unit becomes a problem in the summary.
			if faults := fmt.Sprint(pass(), r.Summary().Problems); strings.Contains(faults, "internal error") {
				t.Fatal(faults)
			}
		}
	})
}

func seedUnits() []*dt.Entry {
	const cPlusPlus = 4
	integer := dt.Base("int", 4, dt.Signed)
	array := dt.Array(integer, 2, 3)
	record := dt.Struct("s", 32, dt.Member("a", integer, 0, dt.Uint(dwarf.AttrBitSize, 3)), dt.Member("b", array, 8))
	parameter := dt.Parameter("p", integer, dt.Decl("a.h", 2))
	abstract := dt.Abstract("inlined", parameter, dt.Variable("omitted", record))
	return []*dt.Entry{
		dt.CompileUnit("a.cc", dt.Uint(dwarf.AttrLanguage, cPlusPlus), dt.New(dwarf.TagNamespace, dt.Name("n"), integer, array, record, abstract)),
		dt.CompileUnit("b.c", dt.PC(0x1000, 0x100c), dt.Lines("b.c", 0x1000, 1, 0x1008, 2, 0x100c),
			dt.Function("f", 0x1000, 0x100c,
				dt.Variable("c", array, dt.Int(dwarf.AttrConstValue, -1)),
				dt.Variable("v", record, dt.LocationList(dt.At(0x1000, 0x1008, "reg5; piece 8; fbreg -8; piece 4"), dt.At(0x1004, 0x100c, "breg4 0"))),
				dt.Inlined(abstract, 0x1003, 0x1008, dt.Ranges(0x1003, 0x1008), dt.CalledFrom("b.c", 1),
					dt.Instance(parameter, dt.Location("GNU_entry_value(reg5); stack_value"))))),
	}
}
