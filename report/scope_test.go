package report_test

import (
	"debug/dwarf"
	"fmt"
	"regexp"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

// outline spells each variable as "function.name kind scope", with a "?" for an omitted one.
func outline(d *whole) (lines []string) {
	for _, v := range d.Variables {
		line := fmt.Sprintf("%s.%s %s %v", v.Function, v.Name, v.Kind, v.Scope)
		if v.Omitted {
			line += "?"
		}
		lines = append(lines, line)
	}
	return lines
}

func TestKindsAndScopes(t *testing.T) {
	typ := long()
	d := readWhole(t, dt.Write(t, dt.CompileUnit("a.c", typ,
		dt.Variable("shared", typ, dt.Flag(dwarf.AttrExternal), dt.Location("addr 0x200000")),
		dt.Variable("private", typ, dt.Location("const8u 8; form_tls_address")),
		dt.Variable("elsewhere", typ, dt.Flag(dwarf.AttrExternal), dt.Flag(dwarf.AttrDeclaration)),
		dt.Variable("dropped", typ, dt.Location("addr 0")),
		dt.New(dwarf.TagSubprogram, dt.Name("f"), dt.Ranges(0x2000, 0x2010, 0x1000, 0x1020, 0x1020, 0x1040),
			dt.Parameter("p", typ),
			dt.Variable("counter", typ, dt.Location("addr 0x200008")),
			dt.Variable("address", typ, dt.Location("addr 0x200008; stack_value")),
			dt.Block(0x1010, 0x1018, dt.New(dwarf.TagLexDwarfBlock, dt.Variable("inner", typ))),
			dt.Block(0x1018, 0x1018, dt.Variable("codeless", typ)),
		),
		dt.Function("gone", 0, 0x40, dt.Parameter("a", typ), dt.Block(0x1000, 0x1010, dt.Variable("b", typ))),
	)), report.Options{})
	whole := "[[0x1000 0x1040] [0x2000 0x2010]]"
	equal(t, "variables", outline(d), []string{
		".shared global []", ".private static []", "f.p parameter " + whole, "f.counter static " + whole,
		"f.address local " + whole, "f.inner local [[0x1010 0x1018]]",
	})
	equal(t, "left out", d.Summary.LeftOut, report.LeftOut{Statics: 2, Globals: 1, Discarded: 3, NoScope: 1})
	equal(t, "scope bytes", d.Summary.Totals.ScopeBytes, 80+80+8)
	equal(t, "a global's range", places(d.variable(t, "shared")), []string{"0-0: 0x200000"})
}

func TestOmittedVariablesKeepTheScopeTheyWouldHaveHad(t *testing.T) {
	typ := long()
	kept, sibling := dt.Parameter("kept", typ), dt.Variable("sibling", typ)
	byOrigin := dt.New(dwarf.TagLexDwarfBlock, dt.Variable("inBlock", typ))
	callee := dt.Abstract("g", kept, dt.Parameter("dropped", typ),
		dt.Variable("fixed", typ, dt.Int(dwarf.AttrConstValue, 7)),
		dt.Variable("static", typ, dt.Location("addr 0x200000")),
		dt.Variable("foreign", typ, dt.Location("reg3")),
		byOrigin,
		dt.New(dwarf.TagLexDwarfBlock, dt.Variable("outer", typ), dt.New(dwarf.TagLexDwarfBlock, sibling, dt.Variable("bySibling", typ))),
		dt.New(dwarf.TagLexDwarfBlock, dt.Variable("noCode", typ)),
	)
	// The abstract function is in another unit, as it is after link-time optimisation.
	d := readWhole(t, dt.Write(t,
		dt.CompileUnit("a.c", dt.Function("f", 0x1000, 0x1080, dt.Inlined(callee, 0x1010, 0x1050,
			dt.Instance(kept, dt.Location("reg5")),
			dt.Instance(byOrigin, dt.PC(0x1010, 0x1020)),
			dt.Block(0x1030, 0x1040, dt.Instance(sibling)),
		))),
		dt.CompileUnit("b.c", typ, callee),
	), report.Options{Unit: regexp.MustCompile(`a\.c`)})
	equal(t, "variables", outline(d), []string{
		"g.kept parameter [[0x1010 0x1050]]", "g.sibling local [[0x1030 0x1040]]", "g.dropped parameter [[0x1010 0x1050]]?",
		"g.fixed local [[0x1010 0x1050]]", "g.static static [[0x1010 0x1050]]", "g.foreign local [[0x1010 0x1050]]?",
		"g.inBlock local [[0x1010 0x1020]]?", "g.outer local [[0x1030 0x1040]]?", "g.bySibling local [[0x1030 0x1040]]?",
	})
	equal(t, "the abstract constant", places(d.variable(t, "fixed")), []string{"1010-1050: 7"})
	equal(t, "another instance's register", places(d.variable(t, "foreign")), nil)
	equal(t, "without scope", d.Summary.LeftOut.NoScope, 1)
}

func TestStaticOfAFunctionWithNoCodeIsReportedOnce(t *testing.T) {
	typ := long()
	d := readWhole(t, dt.Write(t, dt.CompileUnit("a.c", typ,
		dt.Abstract("g", dt.Parameter("p", typ), dt.Variable("table", typ, dt.Location("addr 0x200000"))))), report.Options{})
	equal(t, "variables", outline(d), []string{"g.table static []"})
}

func chainedCalls(t *testing.T) string {
	typ := long()
	inner, middle := dt.Abstract("inner", dt.Parameter("n", typ, dt.Decl("inner.h", 1))), dt.Abstract("middle")
	return dt.File{
		Symbols: []dt.Symbol{{Name: "main", Address: 0x1000, Size: 0x40}},
		Units: []*dt.Entry{dt.CompileUnit("src/a.c", typ, inner, middle, dt.Function("main", 0x1000, 0x1040,
			dt.Variable("v", typ, dt.Decl("src/a.c", 39), dt.LocationList(dt.At(0x1000, 0x1012, "reg0"), dt.At(0x1012, 0x1040, "reg3"))),
			dt.Lines("src/a.c", 0x1000, 38, 0x1014, 40, 0x1040),
			dt.Inlined(middle, 0x1010, 0x1030, dt.CalledFrom("src/a.c", 40),
				dt.Inlined(inner, 0x1010, 0x1020, dt.CalledFrom("middle.h", 5), dt.Instance(inner.Children[0], dt.Location("reg5"))))))},
	}.Write(t)
}

func TestInlinedIntoIsInnermostFirst(t *testing.T) {
	n := readWhole(t, chainedCalls(t), report.Options{}).variable(t, "n")
	equal(t, "chain", n.InlinedInto, []report.Call{{Function: "middle", File: "middle.h", Line: 5}, {Function: "main", File: "src/a.c", Line: 40}})
	equal(t, "function", n.Function, "inner")
	equal(t, "declaration", n.Decl, report.Position{File: "inner.h", Line: 1})
}

func TestFilters(t *testing.T) {
	path, re := chainedCalls(t), regexp.MustCompile
	for name, test := range map[string]struct {
		options report.Options
		want    []string
	}{
		"function":      {report.Options{Function: re("^inn")}, []string{"n"}},
		"variable":      {report.Options{Variable: re("^v$")}, []string{"v"}},
		"file":          {report.Options{File: re(`\.h$`)}, []string{"n"}},
		"unit":          {report.Options{Unit: re(`^src/a\.c$`)}, []string{"v", "n"}},
		"other unit":    {report.Options{Unit: re(`b\.c`)}, nil},
		"kind":          {report.Options{Kinds: []report.Kind{report.Local, report.Global}}, []string{"v"}},
		"two at once":   {report.Options{Function: re("main"), Variable: re("n")}, nil},
		"outside calls": {report.Options{PC: "main+32"}, []string{"v"}},
		"no code":       {report.Options{PC: "0x1040"}, nil},
	} {
		equal(t, name, readWhole(t, path, test.options).names(), test.want)
	}
	for _, pc := range []string{"0x1014", "1014", "main+20", "main+0x14/0x40", "<main+20>", "a.c:40", "./src/a.c:40", "a.c:40:7:"} {
		d := readWhole(t, path, report.Options{PC: pc})
		equal(t, "in scope at "+pc, d.names(), []string{"v", "n"})
		equal(t, "ranges at "+pc, places(d.variable(t, "v")), []string{"1012-1040: rbx"})
	}
	for _, pc := range []string{"nowhere+4", "main+x"} {
		if _, err := report.Open(path, report.Options{PC: pc}); err == nil {
			t.Errorf("%s is accepted", pc)
		}
	}
}
