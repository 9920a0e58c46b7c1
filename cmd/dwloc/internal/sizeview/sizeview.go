// Package sizeview shows people how large location lists are in each dialect.
package sizeview

import (
	"fmt"
	"io"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/size"
)

// dialects are the rows of the table, each list form under the dialect that it starts from.
var dialects = []struct {
	key string
	of  func(*size.Dialects) uint64
}{
	{"piece", func(d *size.Dialects) uint64 { return d.Piece }},
	{"piece_default", func(d *size.Dialects) uint64 { return d.PieceDefault }},
	{"overlay", func(d *size.Dialects) uint64 { return d.Overlay }},
	{"incremental", func(d *size.Dialects) uint64 { return d.Incremental }},
	{"stk", func(d *size.Dialects) uint64 { return d.Stk }},
	{"map", func(d *size.Dialects) uint64 { return d.Map }},
	{"mapping_list", func(d *size.Dialects) uint64 { return d.MappingList }},
}

// Write writes the totals, the variables that gain most, and what was checked.
func Write(w io.Writer, style console.Style, r *size.Result) {
	fmt.Fprintf(w, "%s: %s in %s\n", text.Safe(r.Binary.Path), text.Count(r.Lists, "location list"), text.Count(r.Bytes, "byte"))
	if r.Lists == 0 {
		return
	}
	fmt.Fprintf(w, "Composite lists, which have a location in several parts: %s in %s\n\n",
		text.Thousands(r.Composite.Lists), text.Count(r.Composite.Bytes, "byte"))
	const row = "%-13s  %12s  %8s  %15s  %8s"
	fmt.Fprintln(w, style.Paint(console.Faint, fmt.Sprintf(row, "dialect", "all lists", "to piece", "composite lists", "to piece")))
	for _, d := range dialects {
		all := d.of(&r.Dialects)
		composite := d.of(&r.Composite.Dialects)
		line := fmt.Sprintf(row, d.key, text.Thousands(all), change(all, r.Dialects.Piece), text.Thousands(composite), change(composite, r.Composite.Dialects.Piece))
		fmt.Fprintln(w, strings.TrimRight(line, " "))
	}
	writeGains(w, style, r.Gains)
	fmt.Fprintln(w)
	writeCaveats(w, r)
}

func change(bytes, piece uint64) string {
	if bytes == piece {
		return ""
	}
	return fmt.Sprintf("%+.2f%%", 100*(float64(bytes)/float64(piece)-1))
}

func writeGains(w io.Writer, style console.Style, gains []size.Gain) {
	if len(gains) == 0 {
		return
	}
	const row = "%8s  %8s  %-12s  %s"
	fmt.Fprintf(w, "\n%s\n", style.Paint(console.Faint, fmt.Sprintf(row, "saved", "of", "by", "variable")))
	for _, g := range gains {
		line := fmt.Sprintf(row, text.Thousands(g.Saved), text.Thousands(g.Dialects.Piece), g.Dialect, name(g.Variable))
		if style.Width > 0 {
			line = text.Truncate(line, style.Width)
		}
		fmt.Fprintln(w, line)
	}
}

func name(v size.Variable) string {
	if v.Function != "" {
		v.Name += " in " + v.Function
	}
	return fmt.Sprintf("%s (%#x)", text.Safe(v.Name), uint64(v.DIE))
}

func writeCaveats(w io.Writer, r *size.Result) {
	if r.Unevaluated > 0 {
		fmt.Fprintf(w, "Entries that could not be evaluated, and count as they are: %s\n", text.Thousands(r.Unevaluated))
	}
	var kept []string
	for _, d := range dialects {
		if n := d.of(&r.Inexpressible); n > 0 {
			kept = append(kept, d.key+" "+text.Thousands(n))
		}
	}
	if len(kept) > 0 {
		fmt.Fprintf(w, "Entries with no spelling in a dialect, which count as they are: %s\n", strings.Join(kept, ", "))
	}
	fmt.Fprintf(w, "Mismatches on reading each list back: %s\n", text.Thousands(r.Mismatches))
	for _, m := range r.Mismatched {
		fmt.Fprintf(w, "  %s as %s: %s\n", name(m.Variable), m.Dialect, text.Safe(m.Message))
	}
}
