package statsview

import (
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
)

type cell struct {
	text  string
	paint console.Paint
}

// table is rows of cells under a heading. Its columns are aligned right, except the one of names.
type table struct {
	rows  [][]cell
	names int // the index of the column of names
}

func newTable(names int, headings ...string) *table {
	t := &table{names: names, rows: make([][]cell, 1)}
	for _, heading := range headings {
		t.rows[0] = append(t.rows[0], cell{heading, console.Faint})
	}
	return t
}

func (t *table) add(row ...cell) { t.rows = append(t.rows, row) }

const gutter = "  "

// widths gives each column room for its cells. Only names are cut on a narrow screen, since a cut number would be wrong.
func (t *table) widths(screen int) []int {
	const shortestName = 16
	widths := make([]int, len(t.rows[0]))
	for _, row := range t.rows {
		for i, c := range row {
			widths[i] = max(widths[i], text.Width(c.text))
		}
	}
	room := screen
	for i, width := range widths {
		if i != t.names {
			room -= width + len(gutter)
		}
	}
	if screen > 0 {
		widths[t.names] = min(widths[t.names], max(room, shortestName))
	}
	return widths
}

func (t *table) lines(style console.Style) []string {
	widths := t.widths(style.Width)
	lines := make([]string, len(t.rows))
	for y, row := range t.rows {
		cells := make([]string, len(row))
		for x, c := range row {
			c.text = shorten(c.text, widths[x])
			padding := strings.Repeat(" ", max(0, widths[x]-text.Width(c.text)))
			if x == t.names {
				cells[x] = style.Paint(c.paint, c.text) + padding
			} else {
				cells[x] = padding + style.Paint(c.paint, c.text)
			}
		}
		lines[y] = strings.TrimRight(strings.Join(cells, gutter), " ")
	}
	return lines
}

// shorten cuts the middle out of s, since both ends of a path or a qualified name matter.
func shorten(s string, width int) string {
	if text.Width(s) <= width {
		return s
	}
	head := text.Truncate(s, (width+1)/2)
	tail := []rune(s)
	tail = tail[max(0, len(tail)-width):]
	for len(tail) > 0 && text.Width(head)+text.Width(string(tail)) > width {
		tail = tail[1:]
	}
	return head + string(tail)
}
