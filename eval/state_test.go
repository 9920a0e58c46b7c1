package eval_test

import (
	"fmt"
	"hash/fnv"
	"math/big"
	"slices"
)

// state is a running program, in which every register and byte of memory is a function of a seed.
type state struct {
	seed        uint64
	addressBits int
	bigEndian   bool
	atEntry     bool
	fixed       map[string]int64
}

func (s state) hash(key string) uint64 {
	h := fnv.New64a()
	fmt.Fprint(h, key, s.seed, s.atEntry, key)
	return h.Sum64()*0x9e3779b97f4a7c15 ^ h.Sum64()>>29
}

// word favours the values at which arithmetic wraps.
func (s state) word(name string) *big.Int {
	if n, ok := s.fixed[name]; ok {
		return wrap(big.NewInt(n), 64)
	}
	edges := []uint64{0, 1, 2, 0x7f, 0x80, 0xff, 0x8000, 0x7fffffff, 0x80000000, 0xffffffff, 1 << 63, 1<<63 - 1, 1<<64 - 1, 1<<64 - 2}
	h := s.hash(name)
	if pick := int(h >> 20 % 32); pick < len(edges) {
		h = edges[pick]
	}
	return new(big.Int).SetUint64(h)
}

func (s state) register(name string, bits int) *big.Int {
	return wrap(new(big.Int).Or(s.word(name), new(big.Int).Lsh(s.word(name+".high"), 64)), bits)
}

func (s state) load(address *big.Int, bits int) *big.Int {
	image := make([]byte, bits/8)
	for i := range image {
		image[i] = byte(s.hash(wrap(new(big.Int).Add(address, big.NewInt(int64(i))), s.addressBits).String()) >> 24)
	}
	if !s.bigEndian {
		slices.Reverse(image)
	}
	return new(big.Int).SetBytes(image)
}

func wrap(n *big.Int, bits int) *big.Int {
	return new(big.Int).Mod(n, new(big.Int).Lsh(big.NewInt(1), uint(bits)))
}

func signed(n *big.Int, bits int) *big.Int {
	if n = wrap(n, bits); n.Bit(bits-1) == 1 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(bits)))
	}
	return n
}
