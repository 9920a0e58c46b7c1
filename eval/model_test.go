package eval_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// This file is a naive model of compound storage, which follows one bit at a time.

const endless = 1 << 30

// cell is one bit of a register, a value or memory. Bits of memory count in storage order, and the
// others from the least significant. A known bit has no name.
type cell struct {
	name string
	bit  int
}

// storage is a location: the cells of each bit from it on, and the range of bits that it may move to.
type storage struct {
	// cells needs the width of the whole object, which lies at the low end of a register or value.
	cells     func(bit, width int) []cell
	low, high int
	// size is set for a register or value that has not been moved, whose low end is still to be chosen.
	size int
}

// layoutMaker writes random nestings of every operation on locations.
type layoutMaker struct {
	*rand.Rand
	bigEndian  bool
	objectBits int
	// index is the value of r8, if positions and branches may depend on it.
	index   *int
	labels  int
	invalid bool
}

func (g *layoutMaker) whole(size int, bitOf func(significance int) cell, stretches bool) storage {
	return storage{high: size, size: size, cells: func(bit, width int) []cell {
		if !stretches {
			width = min(width, size)
		}
		if g.bigEndian {
			bit = width - 1 - bit
		}
		if bit < 0 || bit >= size && !stretches {
			return nil
		}
		return []cell{bitOf(bit)}
	}}
}

func memory(base string, address int) storage {
	return storage{low: -endless, high: endless, cells: func(bit, _ int) []cell { return []cell{{base, 8*address + bit}} }}
}

func nothing(low, high int) storage {
	return storage{low: low, high: high, cells: func(int, int) []cell { return nil }}
}

func (g *layoutMaker) simple() (string, storage) {
	switch offset := g.IntN(24); g.IntN(10) {
	case 0:
		return "undefined", nothing(-endless, endless)
	case 1:
		return "breg4 0; stack_value", g.whole(64, func(bit int) cell { return cell{"=rsi", bit} }, true)
	case 2:
		k := g.Uint64() >> 1
		return fmt.Sprint("constu ", k, "; stack_value"), g.whole(64, func(bit int) cell { return cell{"", int(k >> bit & 1)} }, true)
	case 3:
		return fmt.Sprint("addr ", 0x1000+offset), memory("0", 0x1000+offset)
	case 4, 5, 6:
		return fmt.Sprint("fbreg ", offset), memory("fb", offset)
	}
	name := pick(g.Rand, "rax", "rdx", "xmm0")
	return "regx " + name, g.whole(map[bool]int{true: 512, false: 64}[name == "xmm0"], func(bit int) cell { return cell{name, bit} }, false)
}

// fixed chooses the low end of a register or value, for an object of the given width.
func (g *layoutMaker) fixed(s storage, width int) storage {
	if s.size == 0 {
		return s
	}
	before := 0
	if g.bigEndian {
		before = s.size - min(width, s.size)
	}
	return storage{low: -before, high: s.size - before, cells: func(bit, _ int) []cell {
		if bit += before; bit < 0 || bit >= s.size {
			return nil
		}
		return s.cells(bit, s.size)
	}}
}

func (s storage) moved(distance int) storage {
	return storage{low: s.low - distance, high: s.high - distance, cells: func(bit, width int) []cell { return s.cells(bit+distance, width) }}
}

// overlaid puts width bits of top at start.
func (s storage) overlaid(top storage, start, width int, opaque bool) storage {
	if width == 0 {
		return s
	}
	return storage{low: s.low, high: max(s.high, start+width), cells: func(bit, _ int) []cell {
		if bit < start || bit >= start+width {
			return s.cells(bit, 0)
		} else if opaque {
			return top.cells(bit-start, width)
		}
		return slices.Concat(s.cells(bit, 0), top.cells(bit-start, width))
	}}
}

func (g *layoutMaker) require(valid bool) { g.invalid = g.invalid || !valid }

// count returns operations that push n, in the form "r8+k" now and then.
func (g *layoutMaker) count(n int) string {
	if g.index != nil && g.IntN(3) == 0 {
		return fmt.Sprint("breg8 ", n-*g.index)
	}
	return fmt.Sprint("consts ", n)
}

// unit chooses between an operation that counts bytes and one that counts bits.
func (g *layoutMaker) unit(inBytes, inBits string) (string, int) {
	if g.IntN(2) == 0 {
		return inBytes, 8
	}
	return inBits, 1
}

func (g *layoutMaker) location(depth int) (string, storage) {
	if depth--; depth < 0 {
		return g.simple()
	}
	if g.index != nil && g.IntN(4) == 0 {
		return g.branch(depth)
	}
	return pick(g.Rand, g.pieces, g.pieces, g.overlay, g.overlay, g.offset, g.copy, g.multiloc, g.redirect, g.repeat)(depth)
}

// part is a location to be used inside another.
func (g *layoutMaker) part(depth int) (string, storage) { return g.location(g.IntN(depth + 1)) }

func (g *layoutMaker) offset(depth int) (string, storage) {
	text, s := g.location(depth)
	name, unit := g.unit("offset", "bit_offset")
	n := (g.IntN(56) - 8) / unit
	s = g.fixed(s, endless).moved(n * unit)
	g.require(s.low <= 0 && s.high > 0)
	return fmt.Sprint(text, "; ", g.count(n), "; ", name), s
}

func (g *layoutMaker) overlay(depth int) (string, storage) {
	text, base := g.location(depth)
	topText, top := g.part(depth)
	name, unit := g.unit("overlay", "bit_overlay")
	suffix := pick(g.Rand, "", "_copy")
	start, width := (g.IntN(100)-4)/unit, g.IntN(68)/unit
	base = g.fixed(base, g.objectBits)
	g.require(start*unit >= base.low && width*unit <= top.high)
	return fmt.Sprint(text, "; ", topText, "; ", g.count(start), "; constu ", width, "; ", name, suffix),
		base.overlaid(top, start*unit, width*unit, suffix == "")
}

func (g *layoutMaker) copy(depth int) (string, storage) {
	text, base := g.location(depth)
	topText, top := g.part(depth)
	g.require(g.objectBits <= top.high)
	return text + "; " + topText + "; copy", g.fixed(base, g.objectBits).overlaid(top, 0, g.objectBits, false)
}

// addressed keeps out the one case that no proposal settles: where an object lies in a big-endian
// register that is one of several places. It also keeps a branch from joining two values into one.
func (g *layoutMaker) addressed(depth int) (string, storage) {
	text, s := g.part(depth)
	if s.size != 0 && (g.bigEndian || g.index != nil && strings.HasSuffix(text, "stack_value")) {
		return text + "; lit0; offset", g.fixed(s, endless)
	}
	return text, s
}

func (g *layoutMaker) multiloc(depth int) (string, storage) {
	defer func(index *int) { g.index = index }(g.index)
	g.index = nil // dwloc takes a run-time length at its longest
	firstText, first := g.addressed(depth)
	secondText, second := g.addressed(depth)
	low, high := max(first.low, second.low), min(first.high, second.high)
	return firstText + "; " + secondText + "; multiloc", storage{low: low, high: high, cells: func(bit, width int) []cell {
		if bit < low || bit >= high {
			return nil
		}
		return slices.Concat(first.cells(bit, width), second.cells(bit, width))
	}}
}

// slice is the source of a bit piece.
func (g *layoutMaker) slice(s storage, width, offset int) storage {
	if s.size == 0 || !g.bigEndian {
		return s.moved(offset).sized(width + offset)
	}
	// The offset counts from the least significant bit, so the piece is the top of a wider object.
	return storage{cells: func(bit, _ int) []cell {
		for _, c := range s.cells(0, 1) {
			if c.name != "" && c.name[0] != '=' { // a register does not stretch
				return s.cells(s.size-width-offset+bit, s.size)
			}
		}
		return s.cells(bit, width+offset)
	}}
}

func (s storage) sized(width int) storage {
	return storage{cells: func(bit, _ int) []cell { return s.cells(bit, width) }}
}

func (g *layoutMaker) pieces(depth int) (string, storage) {
	text, composite, suffix := "composite", nothing(0, 0), ""
	if g.IntN(3) == 0 {
		text, composite = g.location(depth)
		text, composite, suffix = text+"; composite_stk", g.fixed(composite, g.objectBits), "_stk"
	}
	end := 0
	for range 1 + g.IntN(3) {
		pieceText, piece := g.part(depth)
		width, offset := 8*(1+g.IntN(8)), 0
		operation := fmt.Sprint("piece", suffix, " ", width/8)
		if g.IntN(2) == 0 {
			width, offset = 1+g.IntN(48), g.IntN(24)
			operation = fmt.Sprint("bit_piece", suffix, " ", width, " ", offset)
		}
		text += "; " + pieceText + "; " + operation
		composite, end = composite.overlaid(g.slice(piece, width, offset), end, width, true), end+width
	}
	return text + "; piece_end", composite
}

func (g *layoutMaker) redirect(depth int) (string, storage) {
	text, source := g.location(depth)
	targetText, target := g.part(depth)
	address, width := g.IntN(24), 8<<g.IntN(4)
	operation := pick(g.Rand, fmt.Sprint("map", width/8), fmt.Sprint("constu ", width/8, "; map"))
	if g.IntN(3) == 0 {
		width = 1 + g.IntN(60)
		operation = fmt.Sprint("constu ", width, "; map_bit")
	}
	g.require(width <= target.high)
	source = g.fixed(source, g.objectBits)
	return fmt.Sprint(text, "; fbreg 0; ", g.count(address), "; plus; ", targetText, "; ", operation),
		storage{low: source.low, high: source.high, cells: func(bit, _ int) (cells []cell) {
			for _, c := range source.cells(bit, 0) {
				if index := c.bit - 8*address; c.name == "fb" && index >= 0 && index < width {
					cells = append(cells, target.cells(index, width)...)
				} else {
					cells = append(cells, c)
				}
			}
			return cells
		}}
}

// repeat is LLVM's extend or select_bit_piece.
func (g *layoutMaker) repeat(depth int) (string, storage) {
	text, zero := g.part(depth)
	width, count, result := 1+g.IntN(20), 1+g.IntN(4), nothing(0, 0)
	if g.IntN(2) == 0 {
		for i := range count {
			result = result.overlaid(zero, i*width, width, true)
		}
		return fmt.Sprint(text, "; extend ", width, " ", count), result
	}
	oneText, one := g.part(depth)
	mask := g.IntN(16)
	for i := range count {
		chosen := [...]storage{zero, one}[mask>>i&1]
		result = result.overlaid(g.fixed(chosen, endless).moved(i*width), i*width, width, true)
	}
	return fmt.Sprint(text, "; ", oneText, "; ", g.count(mask), "; select_bit_piece ", width, " ", count), result
}

func (g *layoutMaker) branch(depth int) (string, storage) {
	yesText, yes := g.addressed(depth)
	noText, no := g.addressed(depth)
	limit := g.IntN(8)
	if *g.index < limit {
		no = yes
	}
	g.labels++
	return fmt.Sprintf("breg8 0; lit%d; lt; bra .yes%d; %s; skip .end%[2]d; .yes%[2]d: %[4]s; .end%[2]d: nop", limit, g.labels, noText, yesText), no
}
