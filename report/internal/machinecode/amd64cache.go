package machinecode

import (
	"encoding/binary"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/internal/hashindex"
)

// amd64Cache keeps short instructions by their bytes, since unoptimised code repeats a few thousand
// of them, and x86asm takes longer over one than all the rest of the analysis does. See BenchmarkLifetimes in package report.
// A nil cache keeps nothing.
type amd64Cache struct {
	// sizes is the size that an instruction with the same first three bytes had. It is only a hint:
	// no instruction is a prefix of another, so one whose bytes all match is the same.
	sizes   [1 << amd64CacheBits]uint8
	entries [1 << amd64CacheBits]struct {
		bytes uint64
		operation
	}
}

const amd64CacheBits = 13

func amd64CacheSlot(bytes uint64) uint64 {
	return bytes * hashindex.GoldenRatio >> (64 - amd64CacheBits)
}

func firstBytes(code []byte, count uint8) uint64 {
	return binary.LittleEndian.Uint64(code) & (1<<(8*count) - 1)
}

func (c *amd64Cache) lookUp(code []byte, o *operation) bool {
	if c == nil || len(code) < 8 {
		return false
	}
	hint := &c.sizes[amd64CacheSlot(firstBytes(code, 3))]
	if c.lookUpSized(code, *hint, o) {
		return true
	}
	for size := uint8(1); size <= 8; size++ {
		if c.lookUpSized(code, size, o) {
			*hint = size
			return true
		}
	}
	return false
}

func (c *amd64Cache) lookUpSized(code []byte, size uint8, o *operation) bool {
	bytes := firstBytes(code, size)
	entry := &c.entries[amd64CacheSlot(bytes)]
	if size == 0 || entry.size != size || entry.bytes != bytes {
		return false
	}
	address := o.address
	*o = entry.operation
	o.address = address
	return true
}

// remember keeps an instruction, unless it has a target, which depends on its address.
func (c *amd64Cache) remember(code []byte, o *operation) {
	if c == nil || len(code) < 8 || o.size > 8 || o.unknown || o.flow != arch.FlowNext && o.flow != arch.FlowReturn {
		return
	}
	c.sizes[amd64CacheSlot(firstBytes(code, 3))] = o.size
	bytes := firstBytes(code, o.size)
	entry := &c.entries[amd64CacheSlot(bytes)]
	entry.bytes, entry.operation = bytes, *o
}
