package report_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

func TestStreamGivesEveryVariableWhole(t *testing.T) {
	twins := twinsBinary(t)
	for _, path := range []string{demoBinary, twins, saveAs(t, written(t, demoBinary, withLines, report.JSON))} {
		for _, options := range []report.Options{{}, withLines, {Detail: report.CoverageOnly}} {
			var got, want []string
			for _, v := range readWhole(t, path, options).Variables {
				want = append(want, digest(&v)+fmt.Sprint(v.Twin))
			}
			start := func() *digests { return new(digests) }
			must(0, report.Stream(open(t, path, options), start, func(d *digests) error {
				got = append(got, d.lines...)
				return nil
			}))
			equal(t, path, got, want)
		}
	}
}

// nestedCalls is one unit whose functions each inline middle twice, and inner in that. It returns
// what each variable's function and calls should be.
func nestedCalls(t *testing.T, functions uint64) (path string, want []string) {
	padding := strings.Repeat("x", 70) // Long names are written in another way.
	innerName, middleName := "inner<a, b>"+padding, `middle"`+padding
	typ := long()
	inner, middle := dt.Abstract(innerName, dt.Parameter("i", typ)), dt.Abstract(middleName, dt.Parameter("m", typ))
	unit := dt.CompileUnit("a.c", typ, inner, middle)
	for i := range functions {
		name, start := fmt.Sprint("f", i), 0x1000+0x40*i
		f := dt.Function(name, start, start+0x40)
		for line := range uint64(2) {
			at := start + 0x10*line
			f.Add(dt.Inlined(middle, at, at+0x10, dt.CalledFrom("a.c", line+1), dt.Inlined(inner, at, at+8, dt.CalledFrom("b.h", 7))))
			outer := report.Call{Function: name, File: "a.c", Line: int(line + 1)}
			want = append(want,
				fmt.Sprint(innerName, []report.Call{{Function: middleName, File: "b.h", Line: 7}, outer}),
				fmt.Sprint(middleName, []report.Call{outer}))
		}
		unit.Add(f)
	}
	return dt.Write(t, unit), want
}

func TestCallsAreWrittenWhereTheyBelong(t *testing.T) {
	// The largest has so much text that it is packed while it waits, and takes many writes.
	for format, functions := range map[report.Format]uint64{report.YAML: 3, report.JSON: 12000, report.JSONLines: 3} {
		path, want := nestedCalls(t, functions)
		var got []string
		for _, v := range decodeStrictly(t, written(t, path, report.Options{}, format), format).Variables {
			got = append(got, fmt.Sprint(v.Function, v.InlinedInto))
		}
		equal(t, string(format), got, want)
	}
}

// While text waits to be written, a zero byte in it stands for a shared text.
func TestZeroBytesInASavedNameStayText(t *testing.T) {
	path, _ := nestedCalls(t, 1)
	saved := bytes.ReplaceAll(written(t, path, report.Options{}, report.JSON), []byte(`"name":"i"`), []byte(`"name":"i\u0000abcd"`))
	for _, format := range []report.Format{report.YAML, report.JSON} {
		got := decodeStrictly(t, written(t, saveAs(t, saved), report.Options{}, format), format)
		equal(t, string(format), got.Variables[0].Name, "i\x00abcd")
	}
}
