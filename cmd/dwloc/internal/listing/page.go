package listing

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/cmd/dwloc/internal/findingview"
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

const (
	gap               = "  "
	widestInstruction = 44
	widestCell        = 20
	widestHeading     = 14 // unless the cells are wider
)

// strip is the part of a column that is on one page.
type strip struct {
	*column
	cells []string
	width int
}

// page is some rows with the columns that are in scope there.
type page struct {
	*printer
	rows                           []row
	addressWidth, instructionWidth int
	remarks                        map[int][]remark // by row
	shown                          []strip
	footnotes                      []string
}

// remark is the text of a finding, which is printed under the row that has its PC.
type remark struct {
	paint    console.Paint
	sentence string
	columns  []*column
}

func (r *remark) isAbout(strips []strip) bool {
	return slices.ContainsFunc(strips, func(s strip) bool { return slices.Contains(r.columns, s.column) })
}

func (p *printer) page(l *Listing, rows []row) {
	pg := &page{printer: p, rows: rows, remarks: remarksOn(l, rows)}
	for _, r := range rows {
		pg.addressWidth = max(pg.addressWidth, len(fmt.Sprintf("%x", r.shown)))
		pg.instructionWidth = max(pg.instructionWidth, text.Width(r.text()))
	}
	strips := pg.strips(l.columns)
	if len(strips) > 0 {
		// Instructions get what the columns leave, but at least two fifths of the line with their addresses.
		const narrowestInstruction = 8
		leftOver := p.width - pg.addressWidth - len(gap) - widthOf(strips)
		guaranteed := max(p.width*2/5-pg.addressWidth, narrowestInstruction)
		pg.instructionWidth = min(pg.instructionWidth, widestInstruction, max(guaranteed, leftOver))
	}
	// If the columns do not fit, those with no location on this page are only named, below it.
	var absent []string
	if widthOf(strips) > pg.room() {
		strips = slices.DeleteFunc(strips, func(s strip) bool {
			empty := !slices.ContainsFunc(s.cells, func(cell string) bool { return cell != missing && cell != outOfScope })
			name := s.name
			if empty && slices.ContainsFunc(rows, func(r row) bool { return s.stateAt(r.PC.Start) == report.Live }) {
				name += " (live)"
			}
			if empty && !slices.Contains(absent, name) {
				absent = append(absent, name)
			}
			return empty
		})
	}
	pg.shown = strips
	for i, panel := range pg.panels(strips) {
		pg.panel(panel, i == 0)
	}
	if len(absent) > 0 {
		p.wrapped(console.Red, missing+" ", "no location in these rows: "+strings.Join(absent, ", "))
	}
}

func (r *row) text() string {
	if r.Text == "" {
		return "(" + text.Count(r.PC.End-r.PC.Start, "byte") + ")"
	}
	return text.Safe(r.Text)
}

func remarksOn(l *Listing, rows []row) map[int][]remark {
	remarks := map[int][]remark{}
	for i := range l.variables {
		v := &l.variables[i]
		for _, f := range v.findings {
			holds := func(r row) bool { return f.PC != nil && r.PC.Contains(uint64(*f.PC)) }
			at := slices.IndexFunc(rows, holds)
			if at < 0 && rows[0] == l.rows[0] && !slices.ContainsFunc(l.rows, holds) {
				at = 0 // it is about addresses outside the listing
			}
			if at >= 0 {
				sentence := fmt.Sprintf("%s %s: %s: %s", f.Severity, f.Rule, v.label(), text.Safe(findingview.Message(&f)))
				remarks[at] = append(remarks[at], remark{findingview.Paint(f.Severity), sentence, v.columns})
			}
		}
	}
	return remarks
}

// strips returns the cells of each column that is in scope somewhere on the page.
func (pg *page) strips(columns []*column) []strip {
	var strips []strip
	lowest, highest := uint64(math.MaxUint64), uint64(0)
	for _, r := range pg.rows {
		lowest, highest = min(lowest, r.PC.Start), max(highest, r.PC.Start)
	}
	for _, c := range columns {
		if next, _ := spanAt(c.scope, lowest); next == len(c.scope) || uint64(c.scope[next][0]) > highest {
			continue
		}
		s := strip{column: c, width: min(max(text.Width(c.name), text.Width(c.origin)), widestHeading)}
		for i, r := range pg.rows {
			cell := c.at(r.PC.Start)
			if cell != outOfScope && slices.ContainsFunc(pg.remarks[i], func(r remark) bool { return slices.Contains(r.columns, c) }) {
				cell = "!" + cell
			}
			s.cells = append(s.cells, cell)
			s.width = min(max(s.width, text.Width(cell)), widestCell)
		}
		if slices.ContainsFunc(s.cells, func(cell string) bool { return cell != outOfScope }) {
			strips = append(strips, s)
		}
	}
	return strips
}

func widthOf(strips []strip) int {
	width := 0
	for _, s := range strips {
		width += len(gap) + s.markWidth() + s.width
	}
	return width
}

// room returns the width that is left for columns.
func (pg *page) room() int { return pg.width - pg.addressWidth - len(gap) - pg.instructionWidth }

// panels divides the columns into groups that fit beside the instructions.
func (pg *page) panels(strips []strip) [][]strip {
	panels := [][]strip{nil}
	for _, s := range strips {
		s.width = min(s.width, pg.room()-len(gap)-s.markWidth())
		if widthOf(panels[len(panels)-1])+len(gap)+s.markWidth()+s.width > pg.room() {
			panels = append(panels, nil)
		}
		panels[len(panels)-1] = append(panels[len(panels)-1], s)
	}
	return panels
}

// panel writes the rows. Only the first panel of a page has the source.
func (pg *page) panel(strips []strip, first bool) {
	fmt.Fprintln(pg.w)
	corner := ""
	if !first {
		corner = "the same code"
	}
	if slices.ContainsFunc(strips, func(s strip) bool { return s.origin != "" }) {
		pg.across(strips, heading, "", func(s strip) (console.Paint, string) { return console.Faint, shortOrigin(s) })
	}
	if len(strips) > 0 {
		pg.across(strips, heading, corner, func(s strip) (console.Paint, string) { return console.Bold, pg.fitted(s.name, s.width) })
	}
	var source elfdw.Statement
	for i, r := range pg.rows {
		if i > 0 && pg.rows[i-1].PC.End != r.PC.Start {
			pg.line(console.Faint, "...")
		}
		if first && r.Source.Line != 0 && (r.Source.Line != source.Line || r.Source.Path != source.Path) {
			source = r.Source
			pg.sourceLine(source)
		}
		left := fmt.Sprintf("%*x%s%s", pg.addressWidth, r.shown, gap, r.text())
		pg.across(strips, i, left, func(s strip) (console.Paint, string) { return pg.cell(s, i) })
		for _, remark := range pg.remarks[i] {
			if remark.isAbout(strips) || first && !remark.isAbout(pg.shown) {
				pg.wrapped(remark.paint, "  ! ", remark.sentence)
			}
		}
	}
	for i, footnote := range pg.footnotes {
		pg.wrapped("", fmt.Sprintf("  *%d ", i+1), footnote)
	}
	pg.footnotes = nil
}

// shortOrigin fits "function:line" to a column. It cuts only the name, since the line tells two calls of one function apart.
func shortOrigin(s strip) string {
	colon := max(strings.LastIndexByte(s.origin, ':'), 0)
	return text.Truncate(s.origin[:colon], max(s.width-len(s.origin[colon:]), 1)) + s.origin[colon:]
}

func (pg *page) sourceLine(s elfdw.Statement) {
	place := fmt.Sprintf("%s:%d", s.Path[strings.LastIndexAny(s.Path, `/\`)+1:], s.Line)
	line, _ := pg.sources.Line(s.Path, s.Line)
	pg.line(console.Blue, text.Safe(place+gap+line))
}

// heading stands for the index of a row in a line that has no code.
const heading = -1

// across writes a line that has a cell for each strip.
func (pg *page) across(strips []strip, row int, left string, cell func(strip) (console.Paint, string)) {
	if len(strips) == 0 {
		pg.line("", left)
		return
	}
	var line strings.Builder
	line.WriteString(text.Fit(left, pg.width-pg.room()))
	for _, s := range strips {
		paint, content := cell(s)
		content = text.Truncate(content, s.width)
		line.WriteString(gap + pg.mark(s, row))
		if content != "" {
			line.WriteString(pg.paint(paint, content))
		}
		line.WriteString(strings.Repeat(" ", s.width-text.Width(content)))
	}
	fmt.Fprintln(pg.w, strings.TrimRight(line.String(), " "))
}

func (pg *page) cell(s strip, row int) (console.Paint, string) {
	cell := s.cells[row]
	switch {
	case cell == outOfScope:
		return "", cell
	case cell == missing && s.isHarmless(pg.rows[row].PC.Start):
		return console.Faint, cell
	case cell == missing || cell == unknown || cell[0] == '!':
		return console.Red, pg.fitted(cell, s.width)
	case row > 0 && strings.TrimPrefix(s.cells[row-1], "!") == cell:
		return console.Faint, "|"
	case cell[0] == '=':
		return console.Magenta, pg.fitted(cell, s.width)
	case cell[0] == '[':
		return console.Cyan, pg.fitted(cell, s.width)
	}
	return console.Green, pg.fitted(cell, s.width)
}

// fitted cuts what is too wide, and gives all of it in a footnote.
func (pg *page) fitted(content string, width int) string {
	if text.Width(content) <= width {
		return content
	}
	if !slices.Contains(pg.footnotes, content) {
		pg.footnotes = append(pg.footnotes, content)
	}
	mark := fmt.Sprintf("*%d", slices.Index(pg.footnotes, content)+1)
	return text.Truncate(content, max(width-len(mark), 1)) + mark
}
