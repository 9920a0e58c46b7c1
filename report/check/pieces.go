package check

import (
	"fmt"
	"sort"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

func (c *batchChecker) checkPieces() {
	size, sized := c.Type.Bits()
	for i := range c.Claims {
		claim := &c.Claims[i]
		pieces := claim.Storage.Pieces()
		if len(pieces) == 0 || c.variable.Heap {
			continue
		}
		var total uint64
		plain := true // nothing but one series of pieces, as in DWARF 5
		for _, piece := range pieces {
			c.checkRegisterPiece(piece, claim.PC.Start)
			if piece.Intermediate {
				plain = false
			} else {
				total = max(total, piece.Start+piece.Size)
			}
		}
		switch {
		case !sized:
		case total > size:
			c.add(PieceOverflow, claim.PC.Start, "the pieces add up to %s, but %s has %s", bits(total), names.Brief(c.variable.Type), bits(size))
		case total < size && plain:
			c.checkPadding(claim, total, size)
		}
	}
}

func (c *batchChecker) checkRegisterPiece(piece eval.Piece, pc uint64) {
	a := c.binary.Arch
	has := uint64(a.RegisterBits(piece.Register))
	if !piece.InRegister || has == 0 || piece.BitOffset+piece.Size <= has {
		return
	}
	if has == x87Bits && piece.BitOffset == 0 && piece.Size <= longDoubleBits {
		return
	}
	from := ""
	if piece.BitOffset > 0 {
		from = fmt.Sprintf(" from bit %d", piece.BitOffset)
	}
	c.add(PieceExceedsRegister, pc, "a piece takes %s%s of %s, which has %s", bits(piece.Size), from, a.RegisterName(piece.Register), bits(has))
}

// checkPadding reports pieces that fit the fields once the padding is put back between them.
func (c *batchChecker) checkPadding(claim *report.Claim, total, size uint64) {
	pieces := claim.Storage.Pieces()
	meant := c.skipPadding(pieces, size)
	// Go always gives one piece for each field. Other compilers leave out pieces at the end, and
	// those that remain may fit by chance.
	if meant == nil || machinecode.ProducerOf(c.Variable.Unit()) != machinecode.FromGo && !c.fitsOnlyThere(pieces, meant, total, size) {
		return
	}
	const shown = 3
	var moves []string
	for i, piece := range pieces {
		switch {
		case meant[i] == piece.Start || !piece.Defined:
		case len(moves) < shown:
			moves = append(moves, fmt.Sprintf("%s is put at %s, and probably holds %s at %s",
				placeOf(claim.Storage, piece), offset(piece.Start), c.part(meant[i], meant[i]+piece.Size), offset(meant[i])))
		case len(moves) == shown:
			moves = append(moves, "and so on")
		}
	}
	if len(moves) > 0 {
		c.add(PieceMisaligned, claim.PC.Start, "the pieces add up to %s of %s, leaving out the padding: %s",
			bits(total), bits(size), strings.Join(moves, "; "))
	}
}

// skipPadding returns where the pieces start if they hold nothing but data, or nil if they cannot.
func (c *batchChecker) skipPadding(pieces []eval.Piece, size uint64) []uint64 {
	starts := make([]uint64, len(pieces))
	var next, written uint64
	for i, piece := range pieces {
		starts[i] = nextDataBit(c.Type, next, size)
		next = starts[i] + piece.Size
		if piece.Start != written || next > size || c.Type.DataBits(starts[i], next) != piece.Size {
			return nil
		}
		written += piece.Size
	}
	return starts
}

// fitsOnlyThere reports whether the pieces, put at the given starts, hold all the fields and split
// none. It is false if the first piece that would move could as well stand for the padding itself.
func (c *batchChecker) fitsOnlyThere(pieces []eval.Piece, starts []uint64, total, size uint64) bool {
	moved := false
	for i, piece := range pieces {
		if !moved && starts[i] == piece.Start+piece.Size && piece.Size > 0 && !piece.InRegister {
			return false
		}
		moved = moved || starts[i] != piece.Start
		if c.Type.InsideField(starts[i] + piece.Size) {
			return false
		}
	}
	return total == c.Type.DataBits(0, size)
}

// nextDataBit returns the first bit from start on that is not padding, or size.
func nextDataBit(t *elfdw.Type, start, size uint64) uint64 {
	const longestPadding = 1 << 20
	return start + uint64(sort.Search(int(min(size-start, longestPadding)), func(n int) bool {
		return t.DataBits(start, start+uint64(n)+1) > 0
	}))
}

func placeOf(storage eval.Map, piece eval.Piece) string {
	read := storage.Read(piece.Start, piece.Start+piece.Size)
	if len(read) == 0 {
		return "a piece"
	}
	return describe(&read[0])
}

// describe formats a location for a sentence.
func describe(m *eval.Mapping) string {
	if m.Kind == eval.KindMemory {
		return "[" + m.At() + "]"
	}
	return m.At()
}

func offset(bit uint64) string {
	if bit%8 == 0 {
		return fmt.Sprintf("byte %d", bit/8)
	}
	return fmt.Sprintf("bit %d", bit)
}
