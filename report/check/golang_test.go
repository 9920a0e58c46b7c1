package check_test

import (
	"debug/dwarf"
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report/check"
)

var inGo = dw.Uint(dwarf.AttrLanguage, 0x16)

func TestGoResults(t *testing.T) {
	m := machines()["amd64"]
	const f, g, rbx = "work call:g write-kept ret", "write-kept ret", "reg3"
	run := func(results int, list func(end, returnPC uint64) dw.Part) *check.Result {
		word := dw.Base("int", 8, dw.Signed)
		callee := dw.Function("g", dw.TextStart+slot, dw.TextStart+slot+4)
		for range results {
			callee.Add(dw.Parameter("~r", word, dw.Flag(dwarf.AttrVarParam)))
		}
		return m.runCheck(t, callCase{f: f, g: g, unit: dw.Parts{inGo, word, callee}}, list)
	}
	throughout := func(end, _ uint64) dw.Part { return dw.LocationList(dw.At(dw.TextStart, end, rbx)) }
	expect(t, run(1, throughout), check.ClobberedByCall, "rbx")
	expect(t, run(2, throughout), "", "")
	expect(t, run(0, func(end, returnPC uint64) dw.Part {
		return dw.LocationList(dw.At(dw.TextStart, returnPC, rbx), dw.At(returnPC, end, rbx))
	}), "", "")
}

func TestBeforeFrame(t *testing.T) {
	for architecture, m := range machines() {
		body, _ := m.assemble(0, "skip work work ret")
		tail := uint64(dw.TextStart + len(body))
		branch := m.branch(dw.TextStart, int(tail))
		run := func(callee string, start, pastTail uint64) *check.Result {
			m.fixed["check-stack"] = branch
			c := callCase{f: "check-stack work work ret work call:g jump:f", g: "ret", gName: callee, unit: inGo}
			return m.runCheck(t, c, func(_, _ uint64) dw.Part { return dw.LocationList(dw.At(start, tail+pastTail, "fbreg -24")) })
		}
		t.Run(architecture, func(t *testing.T) {
			second, work := uint64(dw.TextStart+len(branch)), uint64(len(m.fixed["work"]))
			expect(t, run("runtime.morestack_noctxt", second, work), check.BeforeFrame, "grows the stack")
			expect(t, run("runtime.morestack_noctxt", second, 0), "", "")
			expect(t, run("runtime.morestack_noctxt", dw.TextStart, work), "", "")
			expect(t, run("other", second, work), "", "")
		})
	}
}

func TestFieldsInOnePlace(t *testing.T) {
	long := dw.Base("long", 8, dw.Signed)
	text := dw.Struct("string", 16, dw.Member("str", long, 0), dw.Member("len", long, 8))
	pair := dw.Struct("pair", 16, dw.Member("a", long, 0), dw.Member("b", long, 8))
	const (
		load, zero, ret = "\x48\x8b\x3e", "\x48\x31\xff", "\xc3" // mov (%rsi),%rdi; xor %rdi,%rdi
		shared          = "reg5; piece 8; reg5; piece 8"
		second, end     = dw.TextStart + 3, dw.TextStart + 4
	)
	external, inC := dw.Flag(dwarf.AttrExternal), dw.Parts{}
	later := dw.LocationList(dw.At(second, end, shared))
	for name, c := range map[string]struct {
		first        string
		language     dw.Part
		function     dw.Part
		rule, phrase string
	}{
		"may be equal":          {load, inC, dw.Variable("v", pair, later), check.FieldsSharePlace, "a and b are both in rdi"},
		"in one stack slot":     {load, inC, dw.Variable("v", pair, dw.Location("fbreg -8; piece 8; fbreg -8; piece 8")), check.FieldsSharePlace, "[cfa-8]"},
		"halves of a register":  {load, inC, dw.Variable("v", pair, dw.Location("reg17; bit_piece 64 64; reg17; bit_piece 64 0")), "", ""},
		"on entry":              {load, inC, dw.Parts{external, dw.Parameter("v", pair, dw.Location(shared))}, check.FieldsDiffer, "callers pass"},
		"on entry, but static":  {load, inC, dw.Parameter("v", pair, dw.Location(shared)), check.FieldsSharePlace, "rdi"},
		"pointer and length":    {load, inGo, dw.Variable("v", text, later), check.FieldsDiffer, "mov (%rsi),%rdi"},
		"a string that is zero": {zero, inGo, dw.Variable("v", text, later), check.FieldsSharePlace, "str and len"},
	} {
		t.Run(name, func(t *testing.T) {
			unit := dw.CompileUnit("a", c.language, long, text, pair, dw.Function("f", dw.TextStart, end, c.function))
			expect(t, runCheck(t, dw.File{Code: []byte(c.first + ret), Units: []*dw.Entry{unit}}.Write(t)), c.rule, c.phrase)
		})
	}
}
