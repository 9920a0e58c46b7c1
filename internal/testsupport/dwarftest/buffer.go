package dwarftest

import (
	"encoding/binary"
	"slices"
)

// buffer is a section being written.
type buffer struct {
	data      []byte
	bigEndian bool
}

func (b *buffer) len() uint64        { return uint64(len(b.data)) }
func (b *buffer) bytes(data ...byte) { b.data = append(b.data, data...) }
func (b *buffer) string(s string)    { b.data = append(append(b.data, s...), 0) }
func (b *buffer) uleb(n uint64)      { b.data = binary.AppendUvarint(b.data, n) }
func (b *buffer) block(data []byte)  { b.uleb(uint64(len(data))); b.bytes(data...) }
func (b *buffer) align(bytes uint64) { b.bytes(make([]byte, -b.len()&(bytes-1))...) }

func (b *buffer) uint(size int, n uint64) {
	b.data = binary.LittleEndian.AppendUint64(b.data, n)[:len(b.data)+size]
	if b.bigEndian {
		slices.Reverse(b.data[len(b.data)-size:])
	}
}

func (b *buffer) sleb(n int64) {
	for ; n < -0x40 || n >= 0x40; n >>= 7 {
		b.bytes(byte(n) | 0x80)
	}
	b.bytes(byte(n) & 0x7f)
}

// counted leaves room for a length, and returns a function that fills it with the number of bytes written since.
func (b *buffer) counted(size int) (end func()) {
	b.uint(size, 0)
	start := len(b.data)
	return func() {
		field := buffer{bigEndian: b.bigEndian}
		field.uint(size, uint64(len(b.data)-start))
		copy(b.data[start-size:], field.data)
	}
}

// initialLength is counted for the length that starts a unit or table.
func (b *buffer) initialLength(offsetSize int) (end func()) {
	if offsetSize == 8 {
		b.uint(4, 0xffffffff)
	}
	return b.counted(offsetSize)
}
