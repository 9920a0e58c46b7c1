package arch

import (
	"iter"
	"math/bits"
)

// RegisterSet is a set of the registers numbered below 192, which is all of those in the amd64 and
// arm64 tables. The zero value is empty, and sets can be compared with ==.
type RegisterSet struct{ words [3]uint64 }

// SetOf returns the set of the given registers.
func SetOf(registers ...Register) RegisterSet {
	var s RegisterSet
	for _, r := range registers {
		if r/64 < Register(len(s.words)) {
			s.words[r/64] |= 1 << (r % 64)
		}
	}
	return s
}

// Has reports whether r is in s.
func (s RegisterSet) Has(r Register) bool {
	return r/64 < Register(len(s.words)) && s.words[r/64]&(1<<(r%64)) != 0
}

// Empty reports whether s has no member.
func (s RegisterSet) Empty() bool { return s == RegisterSet{} }

// Union returns the registers in s or in t.
func (s RegisterSet) Union(t RegisterSet) RegisterSet {
	for i, word := range t.words {
		s.words[i] |= word
	}
	return s
}

// Intersect returns the registers in both s and t.
func (s RegisterSet) Intersect(t RegisterSet) RegisterSet {
	return s.Without(s.Without(t))
}

// Without returns the registers in s but not in t.
func (s RegisterSet) Without(t RegisterSet) RegisterSet {
	for i, word := range t.words {
		s.words[i] &^= word
	}
	return s
}

// All yields the members in ascending order.
func (s RegisterSet) All() iter.Seq[Register] {
	return func(yield func(Register) bool) {
		for i, word := range s.words {
			for ; word != 0; word &= word - 1 {
				if !yield(Register(64*i + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}
