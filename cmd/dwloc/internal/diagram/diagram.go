// Package diagram draws compound storage as layers of boxes, as DWARF issue 251017.1 does.
package diagram

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
)

const (
	// Endless is the End of a box in an object of unknown size.
	Endless = math.MaxUint64
	// MaxBoxes is the most that a drawing can show and still help.
	MaxBoxes = 256

	maxLabel  = 40
	minColumn = 9
	frame     = len("|  ") // what a box needs besides its label
)

// Box is a label on the half-open range of bits [Start, End).
type Box struct {
	Start, End uint64
	Label      string
}

// Draw stacks boxes that share bits, the earliest lowest, over a ruler. A drawing that would be
// wider than width goes on below. It is "" for more than MaxBoxes.
func Draw(boxes []Box, width int) string {
	if len(boxes) == 0 || len(boxes) > MaxBoxes {
		return ""
	}
	edges, unit := edgesOf(boxes)
	var bands []string
	for len(edges) > 1 {
		b := newBand(boxes, edges[:2], unit)
		for len(b.edges) < len(edges) {
			wider := newBand(boxes, edges[:len(b.edges)+1], unit)
			if wider.width() > width {
				break
			}
			b = wider
		}
		bands = append(bands, b.draw())
		edges = edges[len(b.edges)-1:]
	}
	return strings.Join(bands, "\n")
}

// edgesOf returns the bits at which a box starts or ends, and the unit to measure them in: 8 or 1.
func edgesOf(boxes []Box) (edges []uint64, unit uint64) {
	for _, box := range boxes {
		edges = append(edges, box.Start, box.End)
	}
	slices.Sort(edges)
	if slices.ContainsFunc(edges, func(edge uint64) bool { return edge%8 != 0 && edge != Endless }) {
		return slices.Compact(edges), 1
	}
	return slices.Compact(edges), 8
}

// band is the part of a drawing between some of its edges.
type band struct {
	edges  []uint64
	cells  []int // the position of each edge on the screen
	layers [][]Box
	unit   uint64
}

func newBand(boxes []Box, edges []uint64, unit uint64) *band {
	b := &band{edges: edges, cells: make([]int, len(edges)), unit: unit}
	var visible []Box
	for _, box := range boxes {
		box.Start, box.End = max(box.Start, edges[0]), min(box.End, edges[len(edges)-1])
		if box.Start < box.End {
			box.Label = text.Truncate(text.Safe(box.Label), maxLabel)
			visible = append(visible, box)
		}
	}
	slices.SortStableFunc(visible, func(a, b Box) int { return cmp.Compare(a.Start, b.Start) })
	for i := 1; i < len(edges); i++ {
		b.cells[i] = b.cells[i-1] + max(minColumn, len(b.mark(edges[i-1]))+2)
		for _, box := range visible {
			if box.End == edges[i] {
				b.cells[i] = max(b.cells[i], b.cell(box.Start)+text.Width(box.Label)+frame)
			}
		}
	}
	for _, box := range visible {
		b.stack(box)
	}
	return b
}

// stack puts a box in the lowest layer that has room for it.
func (b *band) stack(box Box) {
	free := slices.IndexFunc(b.layers, func(layer []Box) bool { return layer[len(layer)-1].End <= box.Start })
	if free < 0 {
		free = len(b.layers)
		b.layers = append(b.layers, nil)
	}
	b.layers[free] = append(b.layers[free], box)
}

func (b *band) cell(edge uint64) int {
	index, _ := slices.BinarySearch(b.edges, edge)
	return b.cells[index]
}

func (b *band) mark(edge uint64) string {
	if edge == Endless {
		return "..."
	}
	return fmt.Sprintf("+%d", edge/b.unit)
}

func (b *band) width() int { return len(b.ruler()) }

func (b *band) draw() string {
	var lines []string
	var above []Box
	for _, layer := range slices.Backward(b.layers) {
		lines = append(lines, b.border(slices.Concat(above, layer)), b.labels(layer))
		above = layer
	}
	return strings.Join(append(lines, b.border(above), b.ruler(), ""), "\n")
}

func (b *band) border(boxes []Box) string {
	line := []byte(strings.Repeat(" ", b.cells[len(b.cells)-1]+1))
	for _, box := range boxes {
		for i := b.cell(box.Start); i < b.cell(box.End); i++ {
			line[i] = '-'
		}
	}
	for _, box := range boxes {
		line[b.cell(box.Start)], line[b.cell(box.End)] = '+', '+'
	}
	return strings.TrimRight(string(line), " ")
}

func (b *band) labels(layer []Box) string {
	var line strings.Builder
	next := 0
	for _, box := range layer {
		start, end := b.cell(box.Start), b.cell(box.End)
		if start >= next {
			line.WriteString(strings.Repeat(" ", start-next) + "|")
		}
		line.WriteString(text.Fit(" "+box.Label, end-start-1) + "|")
		next = end + 1
	}
	return line.String()
}

func (b *band) ruler() string {
	line := ""
	for i, edge := range b.edges {
		line += strings.Repeat(" ", b.cells[i]-len(line)) + b.mark(edge)
	}
	if b.unit == 1 {
		return line + " bits"
	}
	return line + " bytes"
}
