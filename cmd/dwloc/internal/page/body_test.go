package page

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

// A saved report does not say where one instance ends and the next begins.
func TestSavedReportNestsLikeItsBinary(t *testing.T) {
	long := dt.Base("long", 8, dt.Signed)
	p, q := dt.Parameter("p", long), dt.Parameter("q", long)
	f, g := dt.Abstract("f", p), dt.Abstract("g", q)
	callG := func(start uint64) *dt.Entry {
		return dt.Inlined(g, start, start+8, dt.CalledFrom("a.c", 3), dt.Instance(q))
	}
	binary := dt.Write(t, dt.CompileUnit("a.c", long, f, g,
		dt.Instance(f, dt.PC(0x1000, 0x1040), dt.Instance(p), callG(0x1000), callG(0x1010)),
		dt.Instance(f, dt.PC(0x1040, 0x1080), dt.Instance(p), callG(0x1040)),
		dt.Function("bare", 0x1080, 0x10c0, callG(0x1080))))
	want := []string{"f(p g(q) g(q))", "f(p g(q))", "bare(g(q))"}
	for _, path := range []string{binary, save(t, binary)} {
		r, err := report.Open(path, report.Options{Evidence: true, Lines: true})
		must(t, err)
		var got []string
		outlines := func(variables []report.Variable) (outlines []string) {
			for _, b := range bodiesOf(variables, newSources(&report.Binary{}, nil)) {
				outlines = append(outlines, outline(&b.instance))
			}
			return outlines
		}
		must(t, eachBatch(r, outlines, func(more []string) error { got = append(got, more...); return nil }))
		must(t, r.Close())
		if !slices.Equal(got, want) {
			t.Errorf("%s has %q, want %q", filepath.Base(path), got, want)
		}
	}
}

func outline(in *instance) string {
	var parts []string
	for _, v := range in.variables {
		parts = append(parts, v.Name)
	}
	for _, call := range in.calls {
		parts = append(parts, outline(call))
	}
	return fmt.Sprintf("%s(%s)", in.function, strings.Join(parts, " "))
}

func save(t *testing.T, binary string) string {
	r, err := report.Open(binary, report.Options{Lines: true})
	must(t, err)
	file, err := os.Create(filepath.Join(t.TempDir(), "saved.jsonl"))
	must(t, err)
	must(t, errors.Join(r.Write(file, "jsonl"), file.Close(), r.Close()))
	return file.Name()
}
