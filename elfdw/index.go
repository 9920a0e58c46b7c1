package elfdw

import (
	"iter"
	"sort"
	"sync"

	"github.com/dwloc/dwloc/internal/wire"
)

// unitIndex finds the units of one section. It reads no further than it is asked to, so that work
// on the first units overlaps the decompression of the rest.
type unitIndex struct {
	store   *store
	section section

	mu     sync.Mutex
	units  []*Unit
	ends   []uint64 // of each unit in the section; a split unit stands in its skeleton's place
	reader *Reader
}

func (x *unitIndex) all() iter.Seq[*Unit] {
	return func(yield func(*Unit) bool) {
		for i := 0; ; i++ {
			if u := x.nth(i); u == nil || !yield(u) {
				return
			}
		}
	}
}

func (x *unitIndex) nth(i int) *Unit {
	x.mu.Lock()
	defer x.mu.Unlock()
	for i >= len(x.units) {
		if !x.advance() {
			return nil
		}
	}
	return x.units[i]
}

// containing returns the unit that holds an offset, or nil.
func (x *unitIndex) containing(offset uint64) *Unit {
	x.mu.Lock()
	defer x.mu.Unlock()
	for offset >= x.reached() {
		if !x.advance() {
			return nil
		}
	}
	u := x.units[sort.Search(len(x.ends), func(i int) bool { return x.ends[i] > offset })]
	if u.index != x || offset < u.offset {
		return nil
	}
	return u
}

func (x *unitIndex) reached() uint64 {
	if len(x.ends) == 0 {
		return 0
	}
	return x.ends[len(x.ends)-1]
}

// advance reads one more unit, and reports whether there was one.
func (x *unitIndex) advance() bool {
	size := x.section.size()
	u := &Unit{index: x, store: x.store, offset: x.skipPadding(x.reached())}
	if u.offset >= size {
		return false
	}
	end := size // without a length, no later unit can be found
	u.data, u.Err = x.unitBytes(u.offset)
	if u.Err == nil {
		end = u.offset + uint64(len(u.data))
		if x.reader == nil {
			x.reader = NewReader()
		}
		u = u.read(x.reader)
	}
	u.progress = float64(end) / float64(size)
	x.units = append(x.units, u)
	x.ends = append(x.ends, end)
	return true
}

// skipPadding steps over the zeros with which a linker may round up the end of the section.
func (x *unitIndex) skipPadding(offset uint64) uint64 {
	const maxPadding = 16
	size := x.section.size()
	if size-offset > maxPadding {
		return offset
	}
	data, err := x.section.prefix(size)
	for i := offset; i < size; i++ {
		if err != nil || data[i] != 0 {
			return offset
		}
	}
	return size
}

func (x *unitIndex) unitBytes(offset uint64) ([]byte, error) {
	const longestLength = 12
	data, err := x.section.prefix(offset + longestLength)
	if err != nil {
		return nil, err
	}
	c := wire.Cursor{Data: data, Pos: offset, BigEndian: x.store.file.BigEndian}
	length, _ := c.InitialLength()
	if c.Err != nil || length == 0 || length > x.section.size()-c.Pos {
		return nil, x.store.errorAt(&x.section, offset,
			"invalid unit length %#x, so the last %d bytes of the section cannot be read", length, x.section.size()-offset)
	}
	end := c.Pos + length
	data, err = x.section.prefix(end)
	if err != nil {
		return nil, err
	}
	return data[offset:end:end], nil
}
