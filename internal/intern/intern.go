// Package intern numbers strings, and keeps them where the garbage collector has nothing to follow.
// Marking a few hundred thousand small strings, at every collection, costs more than making them.
package intern

import (
	"hash/maphash"
	"strings"

	"github.com/dwloc/dwloc/internal/hashindex"
)

// Number stands for a string of a Table.
type Number uint32

// Table numbers strings from 0, in the order that it meets them. The zero value is empty.
type Table struct {
	index  hashindex.Index // of places
	places []place
	blocks []string
	last   strings.Builder // of the last block
}

var seed = maphash.MakeSeed()

// place is where a string lies in the blocks.
type place struct{ block, start, end uint32 }

// String returns the string that has a number.
func (t *Table) String(n Number) string {
	p := t.places[n]
	return t.blocks[p.block][p.start:p.end]
}

// Find returns the number of a string, if it has one.
func (t *Table) Find(s string) (Number, bool) { return t.find(s, maphash.String(seed, s)) }

func (t *Table) find(s string, hash uint64) (Number, bool) {
	n, found := t.index.Find(hash, func(n int) bool { return t.String(Number(n)) == s })
	return Number(n), found
}

// Add returns the number of a string, which it copies if it is new.
func (t *Table) Add(s string) Number {
	hash := maphash.String(seed, s)
	n, found := t.find(s, hash)
	if !found {
		n = Number(len(t.places))
		t.index.Add(hash, len(t.places))
		t.places = append(t.places, t.keep(s))
	}
	return n
}

// keep copies a string into the last block, or into a new one if it does not fit.
func (t *Table) keep(s string) place {
	const smallestBlock, largestBlock = 4 << 10, 256 << 10
	if len(t.blocks) == 0 || t.last.Len()+len(s) > t.last.Cap() {
		size := min(max(smallestBlock, 2*t.last.Cap()), largestBlock)
		t.last.Reset()
		t.last.Grow(max(size, len(s)))
		t.blocks = append(t.blocks, "")
	}
	block, start := len(t.blocks)-1, t.last.Len()
	t.last.WriteString(s)
	t.blocks[block] = t.last.String()
	return place{uint32(block), uint32(start), uint32(t.last.Len())}
}
