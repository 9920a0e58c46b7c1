package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/internal/testsupport/browser"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
)

// TestHTMLInChromium uses pages as a reader would. Anything on the console fails it.
func TestHTMLInChromium(t *testing.T) {
	chromium := browser.Start(t)
	for name, test := range map[string]func(*testing.T, *browser.Browser){
		"search and hover": searchAndHover, "keyboard": useKeyboard, "tables": useTables, "themes": switchThemes,
		"lanes": drawLanes, "inlined calls": nestCalls, "kernel addresses": keepAddressesExact, "hostile names": keepNamesText,
		"size limit": limitDetail, "findings": followFindings, "damage": admitDamage, "filters": applyFilters, "sources": quoteSources,
		"baseline": compareWithBaseline, "states": showStates,
	} {
		t.Run(name, func(t *testing.T) { test(t, chromium.For(t)) })
	}
}

func writePage(t *testing.T, code exitCode, args ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "page.html")
	dwloc(append([]string{"html", "-o", path}, args...)...).expect(t, code)
	return path
}

func expectTexts(t *testing.T, b *browser.Browser, selector string, want ...string) {
	t.Helper()
	b.Expect(selector, want...)
	if got := b.Texts(selector); !slices.Equal(got, want) {
		t.Errorf("%s shows %q, want %q", selector, got, want)
	}
}

// inLane selects something in a row of the timeline, counting from 1.
func inLane(row int, selector string) string {
	return fmt.Sprintf("[role=tree] > :nth-child(%d) %s", row, selector)
}

const firstColumn, laneNames = "tbody td:first-child a", "[role=tree] .label > code"

// The values are those of objdump -dl and readelf --debug-dump=loc. The 137 bytes of weigh start at 0x1200.
func searchAndHover(t *testing.T, b *browser.Browser) {
	b.Open(writePage(t, exitDone, testenv.Testdata("demo", "demo")), "")
	b.Expect("h1", "demo")
	b.Click("#search")
	b.Type("WEI")
	expectTexts(t, b, firstColumn, "weigh")
	b.Click(firstColumn)
	expectTexts(t, b, laneNames, "points", "n", "total", "i", "length")
	expectTexts(t, b, inLane(3, ".fields code"), "count", "weight")
	b.Hover(inLane(3, ".track"), (0x44+0.5)/137)
	b.Expect("#tooltip", "total struct total", "count register rbp", "weight memory cfa-40", "source demo.c:20", "PC 0x1244", "cvtsi2sd %rax,%xmm0")
	if link := browser.Eval[string](b, "location.hash"); link != "#function=weigh" {
		t.Errorf("the function's link is %q", link)
	}
	b.Drag(inLane(3, ".track"), 0x40/137.0, 0x50/137.0)
	b.Expect(".rulers", "cvtsi2sd %rax,%xmm0")
}

func useKeyboard(t *testing.T, b *browser.Browser) {
	b.Open(writePage(t, exitDone, testenv.Testdata("demo", "demo")), "")
	b.Expect("h1", "demo")
	b.Type("/magnitude") // which has no code of its own
	b.Expect("tbody", "inlines magnitude")
	b.Press("Enter")
	b.Expect("h1", "norm")
	for range 10 {
		if b.Press("Tab"); len(b.Texts("#tooltip")) > 0 {
			break
		}
	}
	b.Expect("#tooltip", "x register rdi", "y register rsi", "PC 0x11c0")
	b.Press("ArrowRight")
	b.Expect("#tooltip", "no location", "[0x11c4, 0x11f8)")
	b.Press("ArrowDown", "ArrowRight")
	b.Expect("#tooltip", "across", "register rbp", "PC 0x11d3")
	b.Press("+", "Shift+ArrowLeft")
	b.Expect("#tooltip", "across", "no location", "PC 0x11cf")
	b.Press("ArrowDown", "Enter")
	expectTexts(t, b, laneNames, "p", "across", "magnitude()", "magnitude()", "n")
	b.Press("ArrowDown", "z")
	b.Expect("#tooltip", "inlined at demo.c:13", "PC 0x11e4")
	b.Expect(".rulers", "cmovs %rbx,%rax")
}

func useTables(t *testing.T, b *browser.Browser) {
	b.Open(writePage(t, exitDone, writeGraded(t, 120)), "")
	// Function i lacks 2*i of its 256 bytes, which over i = 0 to 119 is 119 on average.
	b.Expect(".figures", fmt.Sprintf("Bit coverage %.1f%%", 100*(256-119)/256.0), "Variables 120")
	if full := browser.Eval[string](b, `document.querySelector(".bucket:last-child").title`); full != "100%: 1 variable" {
		t.Errorf("the last bucket is %q", full)
	}
	b.Click("nav a:nth-child(2)")
	b.Expect(".more", "100 of 120 functions")
	b.Expect("tbody tr:first-child", "f119", "7.0%", "238")
	b.Click("tbody tr:nth-child(90) a")
	b.Expect("h1", "f30")
	browser.Eval[bool](b, "history.back(), true")
	b.Expect(".more")
	if row := b.Boxes("tbody tr:nth-child(90)")[0]; row.Y < 0 || row.Y > 800 {
		t.Errorf("going back puts the chosen row at %v, off the screen", row)
	}
	b.Click(".more button")
	b.Expect("tbody tr:last-child", "f0 ", "100%")
	b.Click("th:first-child button")
	b.Expect("tbody tr:nth-child(3)", "f10 ")
	b.Click("th:first-child button")
	b.Expect("tbody tr:first-child", "f99 ")
	b.Click("nav a:nth-child(3)")
	expectTexts(t, b, firstColumn, "odd.c", "even.c")
	b.Click(firstColumn)
	b.Expect("h2", "60 functions", "odd.c")
	b.Type("/f7 even")
	b.Expect("main", "No function matches")
}

func switchThemes(t *testing.T, b *browser.Browser) {
	b.Open(writePage(t, exitDone, testenv.Testdata("demo", "demo")), "")
	b.Expect("h1")
	isDark := func() bool {
		return browser.Eval[int](b, `Number(getComputedStyle(document.body).backgroundColor.match(/\d+/))`) < 128
	}
	b.Prefer("dark")
	followsSystem := isDark()
	b.Click("#theme")
	if !followsSystem || isDark() {
		t.Errorf("dark with a dark system: %t; after the switch: %t", followsSystem, isDark())
	}
	b.Prefer("light")
}

func drawLanes(t *testing.T, b *browser.Browser) {
	b.Open(writePage(t, exitDone, writeShapes(t)), "#function=f")
	b.Expect(inLane(1, ".piece"))
	track := b.Boxes(inLane(1, ".track"))[0]
	only := func(row int, kind string, from, to float64) browser.Box {
		t.Helper()
		boxes := b.Boxes(inLane(row, ".piece."+kind))
		if len(boxes) != 1 || math.Abs(boxes[0].X-track.X-from*track.Width) > 1 || math.Abs(boxes[0].Width-(to-from)*track.Width) > 1 {
			t.Fatalf("row %d has %s at %v, want one from %g to %g of %v", row, kind, boxes, from, to, track)
		}
		return boxes[0]
	}
	above := func(upper, lower browser.Box) bool { return upper.Y+upper.Height <= lower.Y }
	if x, y, gap := only(1, "register", 0, 1), only(1, "constant", 0, 0.25), only(1, "undefined", 0.25, 1); !above(x, y) || y.Y != gap.Y {
		t.Errorf("x is at %v, y at %v and y's gap at %v", x, y, gap)
	}
	if one, other := only(2, "register", 0, 0.5), only(2, "memory", 0, 0.5); !above(one, other) && !above(other, one) {
		t.Errorf("two places of the same bits are at %v and %v, which is not stacked", one, other)
	}
	only(2, "undefined", 0.5, 1)
	only(3, "undefined", 0.5, 0.75) // and nothing outside its block
	b.Hover(inLane(2, ".track"), 0.1)
	b.Expect("#tooltip", "register rbx", "memory cfa-8")
	b.Hover(inLane(3, ".track"), 0.1)
	b.Expect("#tooltip", "Not in scope")
}

func nestCalls(t *testing.T, b *browser.Browser) {
	b.Open(writePage(t, exitDone, writeNested(t)), "#function=f")
	expectTexts(t, b, laneNames, "outer()", "o", "inner()", "i", "outer()", "o")
	levels := browser.Eval[[]string](b, `[...document.querySelectorAll("[role=treeitem]")].map((row) => row.ariaLevel)`)
	if got := strings.Join(levels, " "); got != "1 2 2 3 1 2" {
		t.Errorf("the levels are %s", got)
	}
	b.Hover(inLane(6, ".track"), 0.75)
	b.Expect("#tooltip", "this instance has no entry")
	b.Click(".toolbar input")
	b.Type("inner")
	expectTexts(t, b, laneNames, "outer()", "inner()", "i")
}

func keepAddressesExact(t *testing.T, b *browser.Browser) {
	b.Open(writePage(t, exitDone, writeKernel(t)), "#function=f&name=v")
	b.Expect("#tooltip", "[0xffffffff81800001, 0xffffffff81800004)")
	b.Press("End")
	b.Expect("#tooltip", "register rsi", "[0xffffffff81000007, 0xffffffff81000009)")
}

func keepNamesText(t *testing.T, b *browser.Browser) {
	const name = `</script><script>alert(1)</script><img src=x onerror=alert(2)>"'&amp;#`
	binary := filepath.Join(t.TempDir(), "<img src=x onerror=alert(3)>&lt;")
	if err := os.Rename(writeNamed(t, name), binary); err != nil {
		t.Fatal(err)
	}
	b.Open(writePage(t, exitDone, binary), "")
	b.Expect("h1", filepath.Base(binary))
	if title := browser.Eval[string](b, "document.title"); !strings.HasPrefix(title, filepath.Base(binary)) {
		t.Errorf("the title is %q", title)
	}
	b.Click("tbody a[href^='#function']")
	b.Expect("h1", name)
	expectTexts(t, b, laneNames, name, `a\u202eb`, "__proto__")
	b.Hover(inLane(1, ".track"), 0.5)
	b.Expect("#tooltip", name)
	if n := browser.Eval[int](b, `document.querySelectorAll("img, main script").length`); n != 0 {
		t.Errorf("names made %d elements", n)
	}
	// Were a name ever to become markup, the policy would still stop it.
	b.Allow("Content Security Policy")
	if browser.Eval[bool](b, `document.body.setAttribute("style", "display: none"), !document.body.checkVisibility()`) {
		t.Error("the policy allows an inline style")
	}
}

func limitDetail(t *testing.T, b *browser.Browser) {
	page := writePage(t, exitDone, writeGraded(t, 40), "--max-detail", "0.004")
	b.Open(page, "")
	b.Expect(".notice", "within 0.004 MB", "of 40 functions")
	b.Expect(".figures", "Variables 40")
	if size := browser.Eval[int](b, `document.getElementById("timelines").text.length`); size < 3000 || size > 4000 {
		t.Errorf("the timelines take %d bytes", size)
	}
	b.Open(page, "#function=f39")
	expectTexts(t, b, laneNames, "v")
	b.Open(page, "#function=f1")
	b.Expect("main", "99.2% of bits", "only the worst")
	b.Open(page, "#function=f40")
	b.Expect("main", "no function f40")
}

func followFindings(t *testing.T, b *browser.Browser) {
	b.Open(writePage(t, exitDone, writeFaulty(t, "reg0; piece 8; reg1; piece 8")), "")
	b.Expect("main", "piece-overflow error", "could not run")
	b.Click("a[href*='piece-overflow']")
	expectTexts(t, b, "tbody a", "faulty")
	b.Click("tbody a")
	b.Expect("#tooltip", "faulty", "piece-overflow", "PC 0x1010")
}

func admitDamage(t *testing.T, b *browser.Browser) {
	page := writePage(t, exitIncomplete, writeFaulty(t, "hex 91")) // DW_OP_fbreg, cut off before its operand
	b.Open(page, "")
	b.Expect(".alarm", "The figures are incomplete", "variable faulty")
	b.Open(page, "#function=f")
	b.Hover(inLane(2, ".piece.unknown"), 0.5)
	b.Expect("#tooltip", "not evaluated")
}

func applyFilters(t *testing.T, b *browser.Browser) {
	demo := testenv.Testdata("demo", "demo")
	b.Open(writePage(t, exitDone, demo, "--function", "^weigh$", "--kind", "local"), "")
	b.Expect("main", "--function ^weigh$", "--kind local", "Variables 3")
	b.Open(writePage(t, exitDone, demo, "--variable", "nothing"), "")
	b.Expect("main", "Bit coverage –", "Variables 0")
	b.Type("/x")
	b.Expect("main", "No function matches")
}

func quoteSources(t *testing.T, b *browser.Browser) {
	b.Open(writePage(t, exitDone, testenv.Testdata("demo", "demo"), "--source-dir", testenv.Testdata("demo")), "#function=weigh")
	b.Hover(inLane(3, ".track"), (0x44+0.5)/137)
	b.Expect("#tooltip", "demo.c:20 total.weight += length;")
}

func compareWithBaseline(t *testing.T, b *browser.Browser) {
	old, regressed, saved := writeRebuilt(t, false), writeRebuilt(t, true), filepath.Join(t.TempDir(), "old.jsonl")
	dwloc("report", old, "--lines", "--format", "jsonl", "-o", saved).expect(t, exitDone)
	for _, baseline := range []string{old, saved} {
		b.Open(writePage(t, exitDone, regressed, "--baseline", baseline), "")
		b.Expect("main", "1 regressed, 1 lost, 0 improved, 0 gained", "gone in f", "lost 100% 0%", "worse in f", "regressed 100% 50.0%")
		if full := browser.Eval[string](b, `document.querySelector(".bucket:last-child").title`); full != "100%: old 3 variables, new 1 variable" {
			t.Errorf("the last bucket is %q", full)
		}
		b.Click("a[href*='name=worse']")
		expectTexts(t, b, "[role=tree] .label", "same long new 100%", "old 100%", "worse regressed long new 50.0%", "old 100%", "gone lost old only long 100%")
		// The third line has a column of its own in both builds, though it has other addresses and another number.
		b.Hover(inLane(3, ".track"), 0.6)
		b.Expect("#tooltip", "new worse", "no location", "a.c:23", "PC 0x2030")
		b.Hover(inLane(4, ".track"), 0.6)
		b.Expect("#tooltip", "old worse", "register rbp", "a.c:13", "PC 0x1020")
		b.Click("[aria-label=Axis] button")
		b.Expect(".rulers", "new PC 0x2000", "old PC 0x1000")
	}
	b.Open(writePage(t, exitDone, old, "--baseline", saved), "")
	b.Expect("main", "No variable got worse")
}
