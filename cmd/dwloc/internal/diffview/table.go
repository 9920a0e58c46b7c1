package diffview

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/diff"
)

// WriteMaps writes a variable's maps in two builds side by side, under two headings.
func WriteMaps(w io.Writer, style console.Style, c *diff.Change, older, newer string) {
	t := textWriter{w: w, style: style}
	for i, row := range mapsTable(c, cmp.Or(style.Width, 160)-6, older, newer) {
		paint := paintOf(row.change)
		if i == 0 {
			paint = console.Faint
		}
		t.line(paint, "      %s", row.text)
	}
}

type tableRow struct {
	text   string
	change float64
}

// mapsTable lays the two maps out in columns. A sign marks the lines that lost or gained.
func mapsTable(c *diff.Change, width int, older, newer string) []tableRow {
	type cells struct {
		line, older, newer string
		change             float64
	}
	grid := []cells{{line: "line", older: heading(older, c.Old), newer: heading(newer, c.New)}}
	for _, row := range mapsRows(c) {
		label, limit := "", max(len(row.older), len(row.newer))
		if row.line > 0 {
			label, limit = strconv.Itoa(row.line), placesShown
			if row.file != c.Decl.File {
				label = row.file + ":" + label
			}
		} else {
			grid[0].line = ""
		}
		for i := range min(limit, max(len(row.older), len(row.newer))) {
			grid = append(grid, cells{text.Safe(label), cell(row.older, i, limit), cell(row.newer, i, limit), row.change})
			label = ""
		}
	}
	var lineWidth, oldWidth int
	for _, row := range grid {
		lineWidth, oldWidth = max(lineWidth, text.Width(row.line)), max(oldWidth, text.Width(row.older))
	}
	room := max(width-lineWidth-7, 40)
	oldWidth = min(oldWidth, room/2)
	table := make([]tableRow, len(grid))
	for i, row := range grid {
		sign := map[console.Paint]string{console.Red: "-", console.Green: "+", "": " "}[paintOf(row.change)]
		table[i] = tableRow{
			fmt.Sprintf("%s %s  %s | %s", sign, text.Fit(row.line, lineWidth), text.Fit(row.older, oldWidth), text.Truncate(row.newer, room-oldWidth)),
			row.change,
		}
	}
	return table
}

func heading(side string, w *diff.Instance) string {
	switch {
	case w == nil:
		return side + " (no entry)"
	case w.Instances > diff.MaxMaps:
		return fmt.Sprintf("%s (%d of %s)", side, diff.MaxMaps, text.Count(w.Instances, "instance"))
	case w.Instances > 1:
		return fmt.Sprintf("%s (%s)", side, text.Count(w.Instances, "instance"))
	}
	return side
}

func cell(places []placed, i, limit int) string {
	switch {
	case i >= len(places):
		return ""
	case i == limit-1 && len(places) > limit:
		return fmt.Sprintf("and %d more", len(places)-i)
	}
	return text.Safe(strings.TrimSpace(places[i].pc + " " + places[i].place))
}
