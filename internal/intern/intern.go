// Package intern numbers strings, and keeps them where the garbage collector has nothing to follow.
// Marking a few hundred thousand small strings, at every collection, costs more than making them.
package intern

import (
	"hash/maphash"
	"strings"
)

// Number stands for a string of a Table.
type Number uint32

// Table numbers strings from 0, in the order that it meets them. The zero value is empty.
type Table struct {
	seed    maphash.Seed
	numbers map[uint64]Number // by hash, or after a collision by the next that is free
	places  []place
	blocks  []string
	last    strings.Builder // of the last block
}

type place struct{ block, start, end uint32 }

// Len returns the number of strings.
func (t *Table) Len() int { return len(t.places) }

// String returns the string that has a number.
func (t *Table) String(n Number) string {
	p := t.places[n]
	return t.blocks[p.block][p.start:p.end]
}

// Find returns the number of a string, if it has one.
func (t *Table) Find(s string) (Number, bool) {
	if t.numbers == nil {
		return 0, false
	}
	n, _, found := t.probe(s)
	return n, found
}

func (t *Table) probe(s string) (n Number, hash uint64, found bool) {
	for hash = maphash.String(t.seed, s); ; hash++ {
		if n, found = t.numbers[hash]; !found || t.String(n) == s {
			return n, hash, found
		}
	}
}

// Add returns the number of a string, which it copies if it is new.
func (t *Table) Add(s string) Number {
	if t.numbers == nil {
		t.seed, t.numbers = maphash.MakeSeed(), map[uint64]Number{}
	}
	n, hash, found := t.probe(s)
	if found {
		return n
	}
	if len(t.blocks) == 0 || t.last.Len()+len(s) > t.last.Cap() {
		const smallestBlock, largestBlock = 4 << 10, 1 << 20
		size := min(max(smallestBlock, 2*t.last.Cap()), largestBlock)
		t.last.Reset()
		t.last.Grow(max(size, len(s)))
		t.blocks = append(t.blocks, "")
	}
	block, start := len(t.blocks)-1, t.last.Len()
	t.last.WriteString(s)
	t.blocks[block], n = t.last.String(), Number(len(t.places))
	t.places, t.numbers[hash] = append(t.places, place{uint32(block), uint32(start), uint32(t.last.Len())}), n
	return n
}
