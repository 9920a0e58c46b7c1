// Package wire reads the primitive encodings of DWARF.
package wire

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
)

// The faults that a Cursor finds by itself.
var (
	ErrTruncated = errors.New("unexpected end of data")
	ErrOverflow  = errors.New("LEB128 number does not fit in 64 bits")
)

// Error is a fault at a known place in a section.
type Error struct {
	Section string
	Offset  uint64
	Err     error
}

func (e *Error) Error() string { return fmt.Sprintf("%s+%#x: %v", e.Section, e.Offset, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an *Error.
func Errorf(section string, offset uint64, format string, args ...any) error {
	return &Error{section, offset, fmt.Errorf(format, args...)}
}

// Cursor reads forwards through Data. It remembers its first fault, and every
// read after that yields zero, so callers check Err once for a whole record.
type Cursor struct {
	Data      []byte
	Pos       uint64
	BigEndian bool
	Err       error
}

// Start sets up a zero Cursor on a hot path. A literal would be built aside, and copying it stalls the processor.
func (c *Cursor) Start(data []byte, pos uint64, bigEndian bool) {
	c.Data, c.Pos, c.BigEndian = data, pos, bigEndian
}

// Fail records err unless there is a fault already.
func (c *Cursor) Fail(err error) {
	if c.Err == nil {
		c.Err = err
	}
	c.Data = nil
}

// Bytes returns the next n bytes without copying them.
func (c *Cursor) Bytes(n uint64) []byte {
	if size := uint64(len(c.Data)); c.Pos > size || n > size-c.Pos {
		c.Fail(ErrTruncated)
		return nil
	}
	c.Pos += n
	return c.Data[c.Pos-n : c.Pos : c.Pos]
}

// Byte returns the next byte.
func (c *Cursor) Byte() byte {
	if c.Pos >= uint64(len(c.Data)) {
		c.Fail(ErrTruncated)
		return 0
	}
	c.Pos++
	return c.Data[c.Pos-1]
}

// Uint returns an unsigned number of up to 8 bytes.
func (c *Cursor) Uint(size int) uint64 {
	if c.BigEndian || size <= 0 || size > 8 || c.Pos > uint64(len(c.Data)) || uint64(len(c.Data))-c.Pos < 8 {
		return Uint(c.Bytes(uint64(size)), c.BigEndian)
	}
	n := LowBytes(c.Data[c.Pos:], size)
	c.Pos += uint64(size)
	return n
}

// LowBytes decodes a little-endian number of 1 to 8 bytes. To need no branch it reads 8, which b must have.
func LowBytes(b []byte, size int) uint64 {
	unused := uint(64-8*size) % 64
	return binary.LittleEndian.Uint64(b) << unused >> unused
}

// Int returns a signed number of up to 8 bytes.
func (c *Cursor) Int(size int) int64 {
	unused := uint(64 - 8*size)
	return int64(c.Uint(size)<<unused) >> unused
}

// Uint decodes all of b, at most 8 bytes, as an unsigned number.
func Uint(b []byte, bigEndian bool) uint64 {
	var n uint64
	switch {
	case bigEndian:
		for _, digit := range b {
			n = n<<8 | uint64(digit)
		}
	case len(b) == 4:
		n = uint64(binary.LittleEndian.Uint32(b))
	case len(b) == 8:
		n = binary.LittleEndian.Uint64(b)
	default:
		for i, digit := range b {
			n |= uint64(digit) << (8 * i)
		}
	}
	return n
}

// ULEB returns an unsigned LEB128 number. Assemblers may pad one with zero digits.
func (c *Cursor) ULEB() uint64 {
	var n uint64
	for shift := uint(0); c.Pos < uint64(len(c.Data)); shift += 7 {
		b := c.Data[c.Pos]
		c.Pos++
		digit := uint64(b & 0x7f)
		if shift >= 63 && digit<<shift>>shift != digit {
			c.Fail(ErrOverflow)
			return 0
		}
		n |= digit << shift
		if b < 0x80 {
			return n
		}
	}
	c.Fail(ErrTruncated)
	return 0
}

// LongestShortULEB is the number of bytes that [ShortULEB] needs, and the most that it decodes.
const LongestShortULEB = 3

// ShortULEB is a quicker [Cursor.ULEB] for a hot path. The size is 0 if the number is too long for it.
func ShortULEB(b []byte) (n uint64, size int) {
	switch {
	case b[0] < 0x80:
		return uint64(b[0]), 1
	case b[1] < 0x80:
		return uint64(b[0]&0x7f) | uint64(b[1])<<7, 2
	case b[2] < 0x80:
		return uint64(b[0]&0x7f) | uint64(b[1]&0x7f)<<7 | uint64(b[2])<<14, 3
	}
	return 0, 0
}

// SLEB returns the low 64 bits of a signed LEB128 number.
func (c *Cursor) SLEB() int64 {
	var n int64
	for shift := uint(7); c.Pos < uint64(len(c.Data)); shift += 7 {
		b := c.Data[c.Pos]
		c.Pos++
		n |= int64(b&0x7f) << (shift - 7)
		if b < 0x80 {
			if b&0x40 != 0 {
				n |= -1 << shift
			}
			return n
		}
	}
	c.Fail(ErrTruncated)
	return 0
}

// CString returns the bytes before the next NUL, and steps past it.
func (c *Cursor) CString() []byte {
	length := bytes.IndexByte(c.Data[min(c.Pos, uint64(len(c.Data))):], 0)
	if length < 0 {
		c.Fail(ErrTruncated)
		return nil
	}
	return c.Bytes(uint64(length) + 1)[:length]
}

// InitialLength returns the length that starts a unit or table, and the size of the offsets in it (DWARF 5, 7.4).
func (c *Cursor) InitialLength() (length uint64, offsetSize int) {
	const firstReserved, dwarf64 = 0xfffffff0, 0xffffffff
	length = c.Uint(4)
	if length == dwarf64 {
		return c.Uint(8), 8
	}
	if length >= firstReserved {
		c.Fail(fmt.Errorf("reserved length %#x", length))
	}
	return length, 4
}
