package statsview

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/cmd/dwloc/internal/console"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
)

// bar is one line of a chart.
type bar struct {
	name  string
	value uint64
	paint console.Paint
}

// chartLine is a line and its width on the screen, which does not count colour escapes.
type chartLine struct {
	text  string
	width int
}

// charts draws the histogram and the kinds of location, side by side if there is room.
func (s screen) charts() []string {
	const space = 4
	left := s.chart("variables by bit coverage", s.histogramBars(), false)
	right := s.chart("scope bytes by location", locationBars(&s.Totals), true)
	var lines []string
	column, rightWidth := widest(left)+space, widest(right)
	if column+rightWidth > s.width() {
		left = slices.Concat(left, []chartLine{{}}, right) // one above the other
		right = nil
	}
	for i, line := range left {
		if i < len(right) {
			line.text += strings.Repeat(" ", column-line.width) + right[i].text
		}
		lines = append(lines, line.text)
	}
	return lines
}

func widest(lines []chartLine) (width int) {
	for _, line := range lines {
		width = max(width, line.width)
	}
	return width
}

func (s screen) histogramBars() []bar {
	bars := make([]bar, len(s.Histogram))
	for i, bucket := range s.Histogram {
		bars[i] = bar{fmt.Sprintf("<%d%%", 10*i), bucket.Variables, console.Yellow}
	}
	first, last := &bars[0], &bars[len(bars)-1]
	first.name, first.paint = "0%", console.Red
	last.name, last.paint = "100%", console.Green
	for i := range bars {
		bars[i].name = fmt.Sprintf("%5s", bars[i].name)
	}
	return bars
}

// locationBars divides the scope bytes by kind of location.
func locationBars(t *report.Totals) []bar {
	k := t.ByKind
	bars := []bar{
		{"register", k.Register, console.Cyan}, {"memory", k.Memory, console.Cyan}, {"value", k.Value, console.Cyan},
		{"constant", k.Constant, console.Cyan}, {"pointer", k.Pointer, console.Cyan},
		{"none", t.ScopeBytes - t.CoveredBytes - t.UnknownBytes, console.Red},
	}
	if t.UnknownBytes > 0 {
		bars = append(bars, bar{"unknown", t.UnknownBytes, console.Magenta})
	}
	return bars
}

func (s screen) chart(title string, bars []bar, withShares bool) []chartLine {
	var total, longest uint64
	for _, b := range bars {
		total += b.value
		longest = max(longest, b.value)
	}
	digits, room := len(text.Thousands(longest)), 26
	if withShares {
		room = 23
	}
	shares := apportion(bars, total)
	lines := []chartLine{{s.Paint(console.Faint, title), len(title)}}
	for i, b := range bars {
		label := fmt.Sprintf("%s  %*s", b.name, digits, text.Thousands(b.value))
		if withShares {
			label = fmt.Sprintf("%-8s  %*s %5.1f%%", b.name, digits, text.Thousands(b.value), float64(shares[i])/10)
		}
		line := chartLine{label, len(label)}
		if b.value > 0 {
			drawn := drawBar(float64(b.value) / float64(longest) * float64(max(room-digits, 4)))
			line = chartLine{label + " " + s.Paint(b.paint, drawn), len(label) + 1 + len([]rune(drawn))}
		}
		lines = append(lines, line)
	}
	return lines
}

// apportion gives each bar its tenths of a percent so that they add up to 100%: those that
// rounding down takes most from are rounded up.
func apportion(bars []bar, total uint64) []int {
	const all = 1000
	shares := make([]int, len(bars))
	remainders := make([]float64, len(bars))
	left := all
	if total == 0 {
		return shares
	}
	for i, b := range bars {
		whole, remainder := math.Modf(all * float64(b.value) / float64(total))
		shares[i], remainders[i] = int(whole), remainder
		left -= shares[i]
	}
	for range min(left, len(bars)) { // more only if absurd figures have overflowed
		most := 0
		for i := range remainders {
			if remainders[i] > remainders[most] {
				most = i
			}
		}
		shares[most]++
		remainders[most] = 0
	}
	return shares
}

// drawBar draws a length in cells, to an eighth of a cell, and at least one eighth.
func drawBar(cells float64) string {
	eighths := max(1, int(math.Round(cells*8)))
	drawn := strings.Repeat("█", eighths/8)
	if rest := eighths % 8; rest > 0 {
		drawn += string([]rune("▏▎▍▌▋▊▉")[rest-1])
	}
	return drawn
}
