// Package hashindex finds items by their hashes, for a caller that keeps the items in a list. Beside a
// map it takes a fraction of the memory, grows without hashing again, and has no pointer for the
// garbage collector to follow.
package hashindex

// GoldenRatio makes a hash of a number: multiplying by it spreads near numbers over the top bits.
const GoldenRatio = 0x9e3779b97f4a7c15

// Index is a hash table of positions in a list. The zero value is empty.
type Index struct {
	slots []slot // probed linearly, and at most half full
	count int
}

type slot struct {
	hash     uint32 // 0 if the slot is free
	position uint32
}

// shortened keeps the top bits, which are the good ones of a multiplicative hash.
func shortened(hash uint64) uint32 { return max(uint32(hash>>32), 1) }

// home returns where the search for a hash starts.
func (x *Index) home(hash uint32) int { return int(uint64(hash) * uint64(len(x.slots)) >> 32) }

// Find returns a position that was added with a hash and that matches. Several items may share a hash.
func (x *Index) Find(hash uint64, matches func(position int) bool) (position int, found bool) {
	if x.count == 0 {
		return 0, false
	}
	short := shortened(hash)
	for at := x.home(short); x.slots[at].hash != 0; at = (at + 1) & (len(x.slots) - 1) {
		if s := x.slots[at]; s.hash == short && matches(int(s.position)) {
			return int(s.position), true
		}
	}
	return 0, false
}

// Add records the position of an item. The top 32 bits of its hash must be evenly spread.
func (x *Index) Add(hash uint64, position int) {
	if 2*x.count >= len(x.slots) {
		x.grow()
	}
	x.place(slot{shortened(hash), uint32(position)})
	x.count++
}

func (x *Index) place(s slot) {
	at := x.home(s.hash)
	for x.slots[at].hash != 0 {
		at = (at + 1) & (len(x.slots) - 1)
	}
	x.slots[at] = s
}

const fewestSlots = 64

func (x *Index) grow() {
	old := x.slots
	x.slots = make([]slot, max(fewestSlots, 2*len(old)))
	for _, s := range old {
		if s.hash != 0 {
			x.place(s)
		}
	}
}

// Clear empties the index. It keeps the memory unless most of that was unused, or else every small
// list after a huge one would pay to clear it.
func (x *Index) Clear() {
	const small, sparse = 1 << 12, 16
	if len(x.slots) > max(small, sparse*x.count) {
		x.slots = nil
	}
	clear(x.slots)
	x.count = 0
}
