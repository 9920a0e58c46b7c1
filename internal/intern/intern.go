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
	seed   maphash.Seed
	slots  []slot // a hash table with linear probing, at most half full
	places []place
	blocks []string
	last   strings.Builder // of the last block
}

type slot struct {
	hash   uint32 // 0 if the slot is free
	number Number
}

// place is where a string lies in the blocks.
type place struct{ block, start, end uint32 }

// String returns the string that has a number.
func (t *Table) String(n Number) string {
	p := t.places[n]
	return t.blocks[p.block][p.start:p.end]
}

// Find returns the number of a string, if it has one.
func (t *Table) Find(s string) (Number, bool) {
	if t.slots == nil {
		return 0, false
	}
	found, _ := t.slotFor(s)
	return found.number, found.hash != 0
}

// slotFor returns the slot that has a string, or else the one that it would take.
func (t *Table) slotFor(s string) (*slot, uint32) {
	hash := max(uint32(maphash.String(t.seed, s)), 1)
	mask := uint32(len(t.slots) - 1)
	for at := hash; ; at++ {
		if found := &t.slots[at&mask]; found.hash == 0 || found.hash == hash && t.String(found.number) == s {
			return found, hash
		}
	}
}

// Add returns the number of a string, which it copies if it is new.
func (t *Table) Add(s string) Number {
	if 2*len(t.places) >= len(t.slots) {
		t.grow()
	}
	found, hash := t.slotFor(s)
	if found.hash == 0 {
		*found = slot{hash, Number(len(t.places))}
		t.places = append(t.places, t.keep(s))
	}
	return found.number
}

func (t *Table) grow() {
	const fewestSlots = 64
	old := t.slots
	t.slots = make([]slot, max(fewestSlots, 2*len(old)))
	if old == nil {
		t.seed = maphash.MakeSeed()
	}
	mask := uint32(len(t.slots) - 1)
	for _, s := range old {
		if at := s.hash; at != 0 {
			for t.slots[at&mask].hash != 0 {
				at++
			}
			t.slots[at&mask] = s
		}
	}
}

// keep copies a string into the last block, or into a new one if it does not fit.
func (t *Table) keep(s string) place {
	const smallestBlock, largestBlock = 4 << 10, 1 << 20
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
