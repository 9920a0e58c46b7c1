package report_test

import (
	"debug/dwarf"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

// The cases are those of DWARF 5, 3.9.
func TestStartScope(t *testing.T) {
	offset := func(n uint64) dt.Part { return dt.Uint(dwarf.AttrStartScope, n) }
	for _, version := range []int{4, 5} {
		d := readWhole(t, dt.Write(t, dt.CompileUnit("a.c", dt.Format{Version: version},
			dt.Function("f", 0x1000, 0x1040,
				dt.Variable("offset", nil, offset(0x10), dt.LocationList(dt.At(0x1010, 0x1040, "reg0"))),
				dt.Variable("list", nil, dt.RangeList(dwarf.AttrStartScope, 0x1030, 0x1050, 0x1008, 0x1010)),
				dt.Variable("never", nil, offset(0x40)),
				dt.Block(0x1020, 0x1030, dt.New(dwarf.TagLexDwarfBlock, dt.Variable("inner", nil, offset(4))))),
			dt.New(dwarf.TagSubprogram, dt.Name("g"), dt.Ranges(0x3000, 0x3040, 0x2000, 0x2010), dt.Variable("cold", nil, offset(8))),
		)), report.Options{})
		for name, want := range map[string][]report.Span{
			"offset": {{0x1010, 0x1040}},
			"list":   {{0x1008, 0x1010}, {0x1030, 0x1040}},
			"inner":  {{0x1024, 0x1030}},
			"cold":   {{0x2000, 0x2010}, {0x3008, 0x3040}},
		} {
			equal(t, name, d.variable(t, name).Scope, want)
		}
		equal(t, "coverage", d.variable(t, "offset").Coverage.BitPercent, 100)
		equal(t, "variables with no scope", d.Summary.LeftOut.NoScope, 1)
	}
}

func TestAFilterByPCKeepsTheNumbersOfTwins(t *testing.T) {
	path := twinsBinary(t)
	twins := func(variables []report.Variable) (numbers []int) {
		for _, v := range variables {
			if v.Name == "t" {
				numbers = append(numbers, v.Twin)
			}
		}
		return numbers
	}
	equal(t, "whole report", twins(readWhole(t, path, report.Options{}).Variables), []int{0, 1, 2})
	equal(t, "option", twins(readWhole(t, path, report.Options{PC: "0x1018"}).Variables), []int{1, 2})
	equal(t, "lookup", twins(must(open(t, path, report.Options{}).At(0x1030))), []int{2})
}
