package hashindex

import (
	"math"
	"testing"
)

func TestItemsAreFoundWhateverTheirHashes(t *testing.T) {
	hashes := map[string]func(item int) uint64{
		"spread":       func(item int) uint64 { return uint64(item) * 0x9e3779b97f4a7c15 },
		"all zero":     func(int) uint64 { return 0 },
		"all the last": func(int) uint64 { return math.MaxUint64 }, // so that the search wraps round
	}
	for name, hash := range hashes {
		var x Index
		has := func(item int) bool {
			position, found := x.Find(hash(item), func(position int) bool { return position == item })
			return found && position == item
		}
		for _, count := range []int{3000, 10, 0, 200} { // The second finds the table sparse.
			x.Clear()
			for item := range count {
				if has(item) {
					t.Fatalf("%s: %d of %d is found before it is added", name, item, count)
				}
				x.Add(hash(item), item)
			}
			for item := range 3001 {
				if has(item) != (item < count) {
					t.Fatalf("%s: with %d items, finding %d gives %v", name, count, item, has(item))
				}
			}
		}
	}
}
