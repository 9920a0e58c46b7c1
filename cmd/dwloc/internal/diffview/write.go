// Package diffview shows a comparison of two builds as text, Markdown, YAML or JSON.
package diffview

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/document"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/diff"
)

// Formats are those that Write knows.
func Formats() []string { return []string{"text", "markdown", "yaml", "json"} }

// Write writes the result. Text and Markdown show the top entries of each list, or all if top is 0.
func Write(w io.Writer, r *diff.Result, format string, top int, style console.Style) error {
	top = cmp.Or(top, math.MaxInt)
	switch format {
	case "text":
		(&textWriter{w, style, top, r.Metric}).write(r)
		return nil
	case "markdown":
		_, err := io.WriteString(w, markdown(r, top))
		return err
	case "yaml":
		return document.YAML(w, r)
	case "json":
		return document.JSON(w, r)
	}
	return fmt.Errorf("unknown format %q", format)
}

// section is a list of changes under a title.
type section struct {
	title   string
	changes []*diff.Change
}

func sections(r *diff.Result) []section {
	worse := r.Regressions()
	better := slices.Clone(r.Changes[worse:])
	slices.Reverse(better)
	return []section{
		{"Worse", r.Changes[:worse]}, {"Better", better},
		{"Changed by less than " + threshold(r), r.Minor}, {"Unchanged", r.Unchanged},
	}
}

func threshold(r *diff.Result) string {
	if r.MinChange == 1 {
		return "1 point"
	}
	return strconv.FormatFloat(r.MinChange, 'f', -1, 64) + " points"
}

func headline(r *diff.Result) string {
	if !r.Compared() {
		return "No variable can be compared"
	}
	return figureSentence(r.Metric, r.Old.Percent, r.New.Percent, r.Delta)
}

func tally(r *diff.Result) string {
	c := &r.Counts
	matched := text.Count(c.Matched, "variable") + " matched" + pairsCompared(r)
	if len(r.Changes)+len(r.Minor) == 0 {
		return matched + ": no change"
	}
	return fmt.Sprintf("%s: %s lost, %s regressed, %s improved, %s gained", matched,
		text.Thousands(c.Lost), text.Thousands(c.Regressed), text.Thousands(c.Improved), text.Thousands(c.Gained))
}

// caveats are what a reader must know to trust the figures.
func caveats(r *diff.Result) []string {
	notes := slices.Clone(r.Notes)
	for _, s := range []*diff.Side{&r.Old, &r.New} {
		if problems := uint64(len(s.Problems)) + s.MoreProblems; problems > 0 {
			notes = append(notes, fmt.Sprintf("the comparison is incomplete: %s has %s", s.Path, text.Count(problems, "problem")))
		}
	}
	if unreadable, _ := skippedFiles(r); len(unreadable) > 0 {
		notes = append(notes, "the comparison is incomplete: "+text.Count(len(unreadable), "file")+" could not be read")
	}
	return slices.Compact(notes)
}

func notCompared(r *diff.Result) string {
	line := "line"
	if r.Metric == diff.Live || r.Metric == diff.Defined {
		line = string(r.Metric) + " line"
	}
	return "Not compared, for want of a " + line + " that both builds have code for: " + text.Count(r.Counts.NotCompared, "variable")
}

// compilerOf names the first producer, with no option but its level of optimisation.
func compilerOf(s *diff.Side) string {
	if len(s.Producers) == 0 {
		return "unknown compiler"
	}
	name, _, _ := strings.Cut(s.Producers[0], " -")
	if last := strings.LastIndex(s.Producers[0], " -O"); last >= 0 {
		name += " " + strings.Fields(s.Producers[0][last:])[0]
	}
	if more := len(s.Producers) - 1; more > 0 {
		name += fmt.Sprintf(", and %d more", more)
	}
	return name
}

// Percent spells a percentage with one decimal, and never rounds it to 0 or 100.
func Percent(p float64) string {
	if p == 0 || p == 100 {
		return fmt.Sprintf("%.0f%%", p)
	}
	return fmt.Sprintf("%.1f%%", min(max(p, 0.1), 99.9))
}

func points(delta float64) string {
	if math.Abs(delta) < 0.005 {
		return fmt.Sprintf("%+.4f", delta)
	}
	return fmt.Sprintf("%+.2f", delta)
}

func position(p report.Position) string {
	if p.Line == 0 {
		return p.File
	}
	if p.File == "" {
		return "line " + strconv.Itoa(p.Line)
	}
	return p.File + ":" + strconv.Itoa(p.Line)
}

// whereToLook names the PCs to try in a debugger.
func whereToLook(c *diff.Change) string {
	describe := func(side string, w *diff.Instance) string {
		switch {
		case w == nil:
			return side + ": no entry"
		case w.PC == 0:
			return fmt.Sprintf("%s: DIE %s", side, w.DIE)
		case w.InlinedInto != "":
			return fmt.Sprintf("%s: pc %s in %s, DIE %s", side, w.PC, shortName(w.InlinedInto), w.DIE)
		}
		return fmt.Sprintf("%s: pc %s, DIE %s", side, w.PC, w.DIE)
	}
	return describe("old", c.Old) + "; " + describe("new", c.New)
}

// shortName leaves out the template arguments of a long name, the innermost first.
func shortName(name string) string {
	const longest = 72
	for keepDepth := 2; keepDepth >= 0 && len(name) > longest; keepDepth-- {
		var short strings.Builder
		depth := 0
		for i, r := range name {
			symbol := strings.HasSuffix(strings.TrimRight(name[:i], "<>=-"), "operator")
			if r == '>' && !symbol && depth > 0 {
				depth--
			}
			if depth <= keepDepth {
				short.WriteRune(r)
			}
			if r == '<' && !symbol {
				depth++
				if depth == keepDepth+1 {
					short.WriteString("…")
				}
			}
		}
		name = short.String()
	}
	return text.Truncate(name, 3*longest)
}
