package report_test

import (
	"debug/dwarf"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

func long() *dt.Entry { return dt.Base("long", 8, dt.Signed) }

// inFunction reports a variable "v" of a function at 0x1000 to 0x1040.
func inFunction(t *testing.T, options report.Options, types []*dt.Entry, parts ...dt.Part) *report.Variable {
	t.Helper()
	unit := dt.CompileUnit("a.c", dt.Function("f", 0x1000, 0x1040, dt.Variable("v", types[0], parts...)))
	for _, typ := range types {
		unit.Add(typ)
	}
	return readWhole(t, dt.Write(t, unit), options).variable(t, "v")
}

func TestRangesAreSortedClippedAndMerged(t *testing.T) {
	v := inFunction(t, report.Options{}, []*dt.Entry{long()}, dt.LocationList(
		dt.At(0x1030, 0x1050, "reg1"),
		dt.At(0x0ff0, 0x1008, "reg5"),
		dt.At(0x1008, 0x1010, "regx 5"),
		dt.At(0x1010, 0x1010, "reg2"),
		dt.At(0x1010, 0x1020, ""),
		dt.At(0x1020, 0x1028, "entry_value(reg5); stack_value"),
	))
	equal(t, "ranges", places(v), []string{"1000-1010: rdi", "1020-1028: entry(rdi)", "1030-1040: rdx"})
	equal(t, "coverage", v.Coverage, report.Coverage{
		ScopeBytes: 64, CoveredBytes: 40, CompleteBytes: 40, EntryValueBytes: 8, BitPercent: 62.5,
		ByKind: report.KindBytes{Register: 32, Value: 8}, OutsideScopeBytes: 32,
	})
}

func TestOverlapsHoldTogetherAndTheDefaultFillsGaps(t *testing.T) {
	v := inFunction(t, report.Options{}, []*dt.Entry{long()}, dt.LocationList(
		dt.Default("fbreg -24"), dt.At(0x1008, 0x1020, "reg0"), dt.At(0x1010, 0x1030, "reg3")))
	equal(t, "ranges", places(v), []string{
		"1000-1008: cfa-24", "1008-1010: rax", "1010-1020: 0..64=rax 0..64=rbx", "1020-1030: rbx", "1030-1040: cfa-24",
	})
	equal(t, "covered bytes", v.Coverage.CoveredBytes, 64)
}

func TestAnEntryValueCountsOnlyWhereNothingElseHoldsTheBits(t *testing.T) {
	list := dt.LocationList(dt.At(0x1000, 0x1020, "entry_value(reg5); stack_value"), dt.At(0x1000, 0x1008, "reg5"))
	with := inFunction(t, report.Options{}, []*dt.Entry{long()}, list).Coverage
	without := inFunction(t, report.Options{NoEntryValues: true}, []*dt.Entry{long()}, list).Coverage
	equal(t, "bytes", []uint64{with.CoveredBytes, with.EntryValueBytes, without.CoveredBytes, without.EntryValueBytes}, []uint64{32, 24, 8, 0})
}

func TestFrameBaseMayBeAList(t *testing.T) {
	typ := long()
	d := readWhole(t, dt.Write(t, dt.CompileUnit("a.c", typ,
		dt.Function("f", 0x1000, 0x1040, dt.Variable("v", typ, dt.Location("fbreg -24")),
			dt.List(dwarf.AttrFrameBase, dt.At(0x1000, 0x1004, "breg7 8"), dt.At(0x1004, 0x1030, "breg6 16"))),
		dt.Function("g", 0x1040, 0x1080, dt.Variable("w", typ, dt.Location("fbreg -24")), dt.Expr(dwarf.AttrFrameBase, "reg7")),
	)), report.Options{})
	equal(t, "v", places(d.variable(t, "v")), []string{"1000-1004: rsp-16", "1004-1030: rbp-8"})
	equal(t, "w, with the same expression", places(d.variable(t, "w")), []string{"1040-1080: rsp-24"})
}

func TestCalledLocationMayBeAList(t *testing.T) {
	callee := dt.New(dwarf.TagDwarfProcedure, dt.LocationList(dt.At(0x1000, 0x1010, "breg0 1"), dt.At(0x1010, 0x1040, "breg3 2")))
	v := inFunction(t, report.Options{}, []*dt.Entry{long(), callee}, dt.Location("call4 %d; stack_value", dt.InUnit{Entry: callee}))
	equal(t, "ranges", places(v), []string{"1000-1010: rax+1", "1010-1040: rbx+2"})
}

func TestImplicitPointerNamesItsTarget(t *testing.T) {
	typ := long()
	buffer := dt.Variable("buf", typ, dt.Int(dwarf.AttrConstValue, 3))
	v := inFunction(t, report.Options{}, []*dt.Entry{typ, buffer}, dt.Location("implicit_pointer %d 8", buffer))
	equal(t, "map", v.Ranges[0].Map, []report.Mapping{{Bits: [2]uint64{0, 64}, Kind: report.Pointer, At: "&buf+8"}})
}

func TestAFaultCostsOneVariableAndIsNeverTakenForOptimisedOut(t *testing.T) {
	typ := long()
	d := read(t, dt.Write(t, dt.CompileUnit("a.c", typ, dt.Function("f", 0x1000, 0x1040,
		dt.Variable("underflow", typ, dt.LocationList(dt.At(0x1000, 0x1010, "plus"), dt.At(0x1010, 0x1020, "reg0"))),
		dt.Variable("list", typ, dt.RawList(dwarf.AttrLocation, 0x7f)),
		dt.Variable("good", typ, dt.Location("reg3")),
	))), report.Options{})
	equal(t, "underflow", places(d.variable(t, "underflow")), []string{"1000-1010: unknown", "1010-1020: rax"})
	equal(t, "list", places(d.variable(t, "list")), []string{"1000-1040: unknown"})
	equal(t, "good", places(d.variable(t, "good")), []string{"1000-1040: rbx"})
	s := d.Summary
	if s.Complete || s.UnknownMappings != 2 || s.Totals.UnknownBytes != 80 || s.Totals.CoveredBytes != 80 || len(s.Problems) != 1 ||
		len(s.InvalidExpressions.Listed) != 1 {
		t.Fatalf("summary: %+v", s)
	}
	faults := []report.Problem{s.InvalidExpressions.Listed[0], s.Problems[0]}
	for i, phrases := range [][]string{{d.Binary.Path, ".debug_info+0x", "DW_OP_plus"}, {d.Binary.Path, ".debug_loclists+0x", "0x7f"}} {
		for _, phrase := range phrases {
			if !strings.Contains(faults[i].Message, phrase) {
				t.Errorf("%q lacks %q", faults[i].Message, phrase)
			}
		}
	}
	if reason := d.Variables[0].Ranges[0].Map[0].Reason; !strings.Contains(reason, "DW_OP_plus") {
		t.Errorf("reason is %q", reason)
	}
}

func TestRawKeepsWhatResolvingDrops(t *testing.T) {
	v := inFunction(t, report.Options{Raw: true}, []*dt.Entry{long()},
		dt.LocationList(dt.At(0x1020, 0x1010, "lit3; stack_value"), dt.Default("fbreg -8")))
	last := v.Raw[len(v.Raw)-2:]
	equal(t, "reversed range", last[0].PC, &report.Span{0x1020, 0x1010})
	equal(t, "its text", last[0].Expression, "DW_OP_lit3; DW_OP_stack_value")
	equal(t, "default", last[1], report.RawEntry{Kind: "default_location", Expression: "DW_OP_fbreg -8"})
}

func TestLinesAverageStatementsThenLines(t *testing.T) {
	typ := long()
	callee := dt.Abstract("g", dt.Parameter("n", typ, dt.Decl("g.h", 1)))
	d := readWhole(t, dt.Write(t, dt.CompileUnit("a.c", typ, callee,
		dt.Function("f", 0x1000, 0x1040,
			dt.Variable("v", typ, dt.Decl("a.c", 2), dt.LocationList(dt.At(0x1000, 0x1004, "reg0"), dt.At(0x1020, 0x1024, "reg0; piece 4"))),
			dt.Inlined(callee, 0x1020, 0x1030, dt.CalledFrom("a.c", 7), dt.Instance(callee.Children[0], dt.Location("reg5"))),
			dt.Row{Address: 0x1000, File: "a.c", Line: 5},
			dt.Row{Address: 0x1002, File: "a.c", Line: 9, NotStatement: true},
			dt.Row{Address: 0x1008, File: "a.c", Line: 6},
			dt.Row{Address: 0x1010, File: "a.c", Line: 5},
			dt.Row{Address: 0x1018, File: "a.c", Line: 0},
			dt.Row{Address: 0x1020, File: "g.h", Line: 2},
			dt.Row{Address: 0x1028, File: "g.h", Line: 3},
			dt.Row{Address: 0x1040, EndSequence: true},
		))), report.Options{Lines: true})
	v := d.variable(t, "v")
	equal(t, "lines of the caller's variable", v.Lines, []report.Line{
		{Line: 5, Percent: 50, PCs: []report.Address{0x1000, 0x1010}},
		{Line: 6, Percent: 0, PCs: []report.Address{0x1008}},
		{Line: 7, Percent: 25, PCs: []report.Address{0x1020, 0x1028}},
	})
	equal(t, "its line percent", v.Coverage.LinePercent, 25)
	equal(t, "lines of the callee's", d.variable(t, "n").Lines, []report.Line{
		{Line: 2, Percent: 100, PCs: []report.Address{0x1020}}, {Line: 3, Percent: 100, PCs: []report.Address{0x1028}},
	})
	equal(t, "total", d.Summary.Totals.LinePercent, new((3*25+2*100.0)/5))
}

func TestPercentIsNeverRoundedToAllOrNothing(t *testing.T) {
	equal(t, "percentages", []float64{report.Percent(1, 1e12), report.Percent(1e12-1, 1e12), report.Percent(1, 3), report.Percent(0, 0)},
		[]float64{0.0001, 99.9999, 33.3333, 0})
}
