package diffview

import (
	"fmt"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/diff"
)

// GitHub refuses a comment of over 65,536 characters. The rest of that is left for the titles
// that come after the lists have filled it, and for what a workflow adds.
const (
	markdownLimit = 60_000
	longestCell   = 400
)

type markdownWriter struct {
	strings.Builder
	top    int
	metric diff.Metric
}

func markdown(r *diff.Result, top int) string {
	m := &markdownWriter{top: top, metric: r.Metric}
	fmt.Fprintf(m, "### %s\n\n%s.\n\n", strings.Replace(headline(r), "->", "→", 1), tally(r))
	for _, sentence := range referenceFigures(r) {
		fmt.Fprintf(m, "%s.\n\n", strings.Replace(sentence, "->", "→", 1))
	}
	m.WriteString("| | Build | Compiler | Coverage |\n|---|---|---|--:|\n")
	fmt.Fprintf(m, "| old | %s | %s | %s |\n", code(r.Old.Path), code(compilerOf(&r.Old)), Percent(r.Old.Percent))
	fmt.Fprintf(m, "| new | %s | %s | %s |\n", code(r.New.Path), code(compilerOf(&r.New)), Percent(r.New.Percent))
	for _, note := range caveats(r) {
		fmt.Fprintf(m, "\n> **Note:** %s\n", code(note))
	}
	m.files(r)
	for i, s := range sections(r) {
		header, item := "| Status | Variable | Function | Old | New | What happened |\n|---|---|---|--:|--:|---|\n", m.changeRow
		if len(s.changes) > 0 && hasMaps(s.changes[0]) {
			header, item = "", m.changeWithMaps
		}
		m.list(s.title, i == 0, header, len(s.changes), func(i int) string { return item(s.changes[i]) })
	}
	causes := unlistedCauses(r)
	m.list(causesTitle, r.Regressions() == 0, "| Points | Variable | Declared at |\n|--:|---|---|\n", len(causes), func(i int) string {
		return fmt.Sprintf("| %s | %s | %s |\n", points(causes[i].Points), DescribeCause(&causes[i], code),
			code(inBinary(position(causes[i].Decl), causes[i].Binary)))
	})
	m.functions("Functions with code only in the old build", r.OnlyOld)
	m.functions("Functions with code only in the new build", r.OnlyNew)
	if r.Counts.NotCompared > 0 {
		fmt.Fprintf(m, "\n%s.\n", notCompared(r))
	}
	return m.String()
}

// list writes as many items as fit.
func (m *markdownWriter) list(title string, open bool, header string, length int, item func(int) string) {
	if length == 0 {
		return
	}
	tag := "<details>"
	if open {
		tag = "<details open>"
	}
	fmt.Fprintf(m, "\n%s<summary>%s (%s)</summary>\n\n", tag, title, text.Thousands(length))
	shown := 0
	for ; shown < min(length, m.top); shown++ {
		next := header + item(shown)
		header = ""
		if m.Len()+len(next) > markdownLimit {
			break
		}
		m.WriteString(next)
	}
	if shown < length {
		fmt.Fprintf(m, "\n%s more not shown; `--format json` has all.\n", text.Thousands(length-shown))
	}
	m.WriteString("\n</details>\n")
}

func (m *markdownWriter) functions(title string, functions []diff.Function) {
	m.list(title, false, "| Function | Declared at |\n|---|---|\n", len(functions), func(i int) string {
		return fmt.Sprintf("| %s | %s |\n", code(shortName(functions[i].Function)), code(inBinary(position(functions[i].Decl), functions[i].Binary)))
	})
}

func (m *markdownWriter) changeRow(c *diff.Change) string {
	return fmt.Sprintf("| %s | %s | %s<br>%s | %s | %s | %s |\n", c.Status, code(c.Name), code(shortName(c.Function)),
		code(inBinary(position(c.Decl), c.Binary)), Percent(c.OldPercent), Percent(c.NewPercent), strings.Join(m.sentences(c), "<br>"))
}

func (m *markdownWriter) changeWithMaps(c *diff.Change) string {
	const longestTable = 200
	var out strings.Builder
	fmt.Fprintf(&out, "**%s** %s in %s (%s): %s → %s\n\n", c.Status, code(c.Name), code(shortName(c.Function)),
		code(inBinary(position(c.Decl), c.Binary)), Percent(c.OldPercent), Percent(c.NewPercent))
	for _, sentence := range m.sentences(c) {
		fmt.Fprintf(&out, "- %s\n", sentence)
	}
	// Each row starts with a sign and a space and holds a bar, so none can close the fence.
	out.WriteString("\n```diff\n")
	table := mapsTable(c, 160, "old", "new")
	for _, row := range table[:min(len(table), longestTable)] {
		fmt.Fprintln(&out, strings.TrimRight(row.text, " "))
	}
	if len(table) > longestTable {
		fmt.Fprintf(&out, "  and %d more rows\n", len(table)-longestTable)
	}
	return out.String() + "```\n\n"
}

func (m *markdownWriter) sentences(c *diff.Change) []string {
	var sentences []string
	if live := onLiveLines(c, m.metric); live != "" {
		sentences = append(sentences, strings.Replace(live, "->", "→", 1))
	}
	for _, d := range c.Details[:min(len(c.Details), detailsShown)] {
		sentences = append(sentences, d.Sentence(code))
	}
	return sentences
}

// code sets a name as code, in which Markdown and HTML have no effect. A bar would still end a table's cell.
func code(name string) string {
	name = text.Truncate(text.Safe(name), longestCell)
	if name == "" {
		return ""
	}
	fence := "`"
	for strings.Contains(name, fence) {
		fence += "`"
	}
	if fence != "`" || strings.HasSuffix(name, `\`) {
		name = " " + name + " "
	}
	// Some renderers let a backslash escape the one that escapes the bar.
	return fence + strings.NewReplacer(`\|`, `\x5c\|`, "|", `\|`).Replace(name) + fence
}
