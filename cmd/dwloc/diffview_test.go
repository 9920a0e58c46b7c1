package main

import (
	"debug/dwarf"
	"fmt"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
)

func expectInDiff(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is not in:\n%.2000s", phrase, text)
		}
	}
}

// inRegisterUntil makes a unit with one function, at 0x1000-0x1040, whose variables are in rbx up to end.
func inRegisterUntil(end uint64, function string, variables ...string) *dt.Entry {
	integer := dt.Base("int", 4, dt.Signed)
	f := dt.Function(function, 0x1000, 0x1040, dt.Decl("a.c", 1))
	for _, name := range variables {
		f.Add(dt.Variable(name, integer, dt.Decl("a.c", 1), dt.LocationList(dt.At(0x1000, end, "reg3"))))
	}
	return dt.CompileUnit("a.c", integer, f)
}

func TestDiffListsRangesWithoutLineData(t *testing.T) {
	older, newer := dt.Write(t, inRegisterUntil(0x1040, "f", "v")), dt.Write(t, inRegisterUntil(0x1010, "f", "v"))
	expectInDiff(t, dwloc("diff", older, newer, "--variable", "v").expect(t, exitDone),
		"has no line data, so the metric is bits", "Bit coverage 100% -> 25.0%",
		"`v` was in a register, now nowhere over more of its scope", "0x1000-0x1040 rbx | 0x1000-0x1010 rbx", "| 0x1010-0x1040 nowhere")
}

func TestDiffMarkdownFitsAGitHubCommentAndKeepsNamesAsText(t *testing.T) {
	names := []string{"a`|\x1b[31m\n# b"}
	for i := range 600 {
		names = append(names, fmt.Sprint("v", i))
	}
	build := func(end uint64) string {
		unit := inRegisterUntil(end, "operator|`<b>"+strings.Repeat("x", 50), names...)
		return dt.Write(t, unit.Add(dt.Lines("a.c", 0x1000, 1, 0x1020, 2, 0x1040)))
	}
	command := []string{"diff", build(0x1040), build(0x1020), "--top", "0"}
	for _, args := range [][]string{command, append(command, "--variable", ".")} {
		if strings.Contains(dwloc(args...).expect(t, exitDone), "\x1b") {
			t.Error("an escape sequence reaches the terminal")
		}
		markdown := dwloc(append(args, "--format", "markdown")...).expect(t, exitDone)
		if len(markdown) > 65536 || len(markdown) < 50000 {
			t.Errorf("%d bytes", len(markdown))
		}
		expectInDiff(t, markdown, "601 regressed", "more not shown", "`` a`\\|\\x1b[31m\\x0a# b ``", "`` operator\\|`<b>x")
		if !strings.HasSuffix(markdown, "</details>\n") || strings.Count(markdown, "\n```")%2 != 0 {
			t.Error("it ends inside a block")
		}
	}
}

func TestDiffNamesABuildByItsCompilerAndNotItsAssembler(t *testing.T) {
	path := dt.Write(t, dt.CompileUnit("head.S", dt.String(dwarf.AttrProducer, "GNU AS 2.40")),
		inRegisterUntil(0x1040, "f", "x").Add(dt.String(dwarf.AttrProducer, "GNU C11 12.2.0 -g -O2")))
	expectInDiff(t, dwloc("diff", path, path).expect(t, exitDone), "(GNU C11 12.2.0 -O2, and 1 more)")
}
