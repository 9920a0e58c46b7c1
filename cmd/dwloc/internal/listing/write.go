package listing

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/notation"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/sourcefile"
	"github.com/dwloc/dwloc/internal/text"
)

// Layout says how to write listings.
type Layout struct {
	Style console.Style
	// Binary is the path of the input. Source files are looked for beside it, and in SourceDirs.
	Binary     string
	SourceDirs []string
}

// printer writes lines that fit the width.
type printer struct {
	w       io.Writer
	style   console.Style
	width   int
	sources *sourcefile.Finder
}

// narrowest is the least width in which an address, an instruction and a column can be told apart.
const narrowest = 40

// Write writes the listings, and a key to them.
func (s *Selection) Write(w io.Writer, layout Layout) {
	p := &printer{w: w, style: layout.Style, width: math.MaxInt32}
	if layout.Style.Width > 0 {
		p.width = max(layout.Style.Width, narrowest)
	}
	p.sources = sourcefile.Anywhere(layout.Binary, layout.SourceDirs)
	for i, l := range s.Listings {
		if i > 0 {
			fmt.Fprintln(w)
		}
		p.heading(l, s.binary.Shorten(l.declared.Path))
		p.variables(l)
		for _, rows := range pages(l.rows) {
			p.page(l, rows)
		}
	}
	if slices.ContainsFunc(s.Listings, func(l *Listing) bool { return len(l.columns) > 0 }) {
		fmt.Fprintln(w)
		p.wrapped(console.Faint, "", "Key: [a] memory, =v computed, | as above, - missing, ? unreadable, ! finding")
	}
	if slices.ContainsFunc(s.Listings, (*Listing).hasStates) {
		p.wrapped(console.Faint, "", statesKey)
	}
}

// line writes one line, cut to the width.
func (p *printer) line(paint console.Paint, s string) {
	fmt.Fprintln(p.w, p.paint(paint, text.Truncate(strings.TrimRight(s, " "), p.width)))
}

func (p *printer) paint(paint console.Paint, s string) string {
	if paint == "" {
		return s
	}
	return p.style.Paint(paint, s)
}

// wrapped writes all of a sentence, on as many lines as it takes.
func (p *printer) wrapped(paint console.Paint, prefix, sentence string) {
	indent := strings.Repeat(" ", text.Width(prefix))
	for rest := sentence; rest != ""; prefix = indent {
		var first string
		first, rest = breakLine(rest, p.width-len(indent))
		p.line(paint, prefix+first)
	}
}

// breakLine breaks at the last space that fits, or else inside a word.
func breakLine(s string, width int) (first, rest string) {
	used, space := 0, 0
	for i, r := range s {
		if r == ' ' {
			space = i
		}
		used += text.Width(string(r))
		if used > width && space > 0 {
			return s[:space], s[space+1:]
		}
		if used > width && i > 0 {
			return s[:i], s[i:]
		}
	}
	return s, ""
}

func (p *printer) heading(l *Listing, file string) {
	title := l.name
	if l.caller != "" {
		title += ", inlined into " + l.caller
	} else if l.symbol != "" && l.symbol != l.name {
		title += " (" + l.symbol + ")"
	}
	p.wrapped(console.Bold, "", text.Safe(title))
	var facts []string
	if file != "" {
		facts = append(facts, fmt.Sprintf("%s:%d", file, l.declared.Line))
	}
	size := text.Count(l.size, "byte")
	if where := strings.TrimSpace(l.key.member + " " + l.section); where != "" {
		size += " in " + where
	}
	p.wrapped("", "", text.Safe(strings.Join(append(facts, size, text.Count(len(l.variables), "variable")), ", ")))
	if l.undecodable != nil {
		p.wrapped(console.Yellow, "", "No instructions, and no findings that need them: "+l.undecodable.Error()+".")
	}
}

// variables lists each variable with its type and its coverage, or only the function's own if there are many.
func (p *printer) variables(l *Listing) {
	listed := l.variables
	if len(listed) == 0 {
		return
	}
	const screenful = 30
	if len(listed) > screenful {
		listed = slices.DeleteFunc(slices.Clone(listed), func(v variable) bool { return v.origin != "" })
	}
	names, width := make([]string, len(listed)), 0
	for i := range listed {
		v := &listed[i]
		names[i] = v.label()
		if v.origin != "" {
			names[i] += " (" + v.origin + ")"
		}
		width = min(max(width, text.Width(names[i])), p.width/2, widestInstruction)
	}
	fmt.Fprintln(p.w)
	hasStates := l.hasStates()
	if hasStates {
		p.line(console.Faint, fmt.Sprintf("  %s  %s", text.Fit("", width), referenceHeading))
	}
	for i := range listed {
		v := &listed[i]
		coverage := wholePercent(v.Coverage.BitPercent, v.Coverage.ScopeBytes)
		typ := text.Safe(v.Type)
		if !v.Counts() {
			coverage = "    "
			if len(v.Ranges) > 0 {
				typ += "  " + text.Safe(notation.Place(v.Ranges[0].Map[0]))
			}
		}
		if hasStates {
			coverage += referenceFigures(&v.Coverage)
		}
		if v.ReferenceOnly {
			typ += "  (no entry)"
		}
		p.line("", fmt.Sprintf("  %s  %s  %-9s  %s", text.Fit(names[i], width), coverage, v.Kind, typ))
	}
	if more := len(l.variables) - len(listed); more > 0 {
		p.line("", "  and "+text.Count(more, "variable")+" of inlined calls")
	}
}

// pages divides the rows into screenfuls, each with a heading of its own. It cuts between source lines if it can.
func pages(rows []row) [][]row {
	const usual, most = 32, 48
	var all [][]row
	for len(rows) > most {
		end := usual
		for end < most-8 && rows[end].Source.Line == rows[end-1].Source.Line {
			end++
		}
		all = append(all, rows[:end])
		rows = rows[end:]
	}
	if len(rows) > 0 {
		all = append(all, rows)
	}
	return all
}
