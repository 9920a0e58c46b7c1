package ops

import (
	"errors"
	"fmt"
)

// Encoding is what the form of operands depends on.
type Encoding struct {
	AddressSize, ReferenceSize int
	BigEndian                  bool
	Numbering                  *Numbering
}

// Op is one decoded operation.
type Op struct {
	Code         Code // zero if it could not be decoded
	Offset, Next int
	Operands     [2]uint64 // signed ones are sign-extended
	Block        []byte
}

var (
	// ErrUnknown marks a number that names no operation.
	ErrUnknown   = errors.New("unknown operation")
	errTruncated = errors.New("the expression ends inside its operands")
	errOverflow  = errors.New("an operand does not fit 64 bits")
)

// cursor reads an expression and remembers its first error.
type cursor struct {
	data []byte
	at   int
	enc  Encoding
	err  error
}

// Decode reads the operation at offset, which must lie inside expr.
func Decode(expr []byte, offset int, enc *Encoding) (Op, error) {
	c := cursor{data: expr, at: offset + 1, enc: *enc}
	op := Op{Offset: offset}
	n := number{first: expr[offset]}
	if enc.Numbering.isPrefix(n.first) {
		n.prefixed, n.second = true, c.uleb()
	}
	if c.err != nil {
		return op, c.err
	}
	if op.Code = enc.Numbering.code(n); op.Code == 0 {
		return op, fmt.Errorf("%w %v", ErrUnknown, n)
	}
	for i, f := range table[op.Code].operands {
		if f == none {
			break
		}
		op.Operands[i] = c.operand(f, &op)
	}
	op.Next = c.at
	return op, c.err
}

// size returns the bytes that a form of fixed size takes, or 0.
func (f form) size(enc *Encoding) int {
	switch f {
	case u8, s8, shortBlock:
		return 1
	case u16, s16, unitRef2:
		return 2
	case u32, s32, unitRef4:
		return 4
	case u64, s64:
		return 8
	case address:
		return enc.AddressSize
	case infoRef:
		return enc.ReferenceSize
	}
	return 0
}

func (f form) isSigned() bool { return f >= s8 && f <= s64 || f == sleb }

func (f form) isBlock() bool { return f == block || f == shortBlock || f == expression }

// pointerForm returns the form that the low half of a DW_EH_PE byte names.
func pointerForm(encoding uint64) (form, error) {
	f := [16]form{address, uleb, u16, u32, u64, 9: sleb, s16, s32, s64}[encoding&0xf]
	if f == none {
		return f, fmt.Errorf("%#x is no pointer encoding", encoding)
	}
	return f, nil
}

func (c *cursor) operand(f form, op *Op) uint64 {
	if f == encoded && c.err == nil {
		f, c.err = pointerForm(op.Operands[0])
	}
	var value uint64
	switch size := f.size(&c.enc); {
	case f == implied || f == impliedReg:
		return op.Code.impliedOperand()
	case f == sleb:
		return c.sleb()
	case size == 0:
		value = c.uleb()
	case f.isSigned():
		unused := 64 - 8*size
		return uint64(int64(c.fixed(size)<<unused) >> unused)
	default:
		value = c.fixed(size)
	}
	if f.isBlock() {
		op.Block = c.bytes(value)
	}
	return value
}

func (c *cursor) bytes(n uint64) []byte {
	if c.err == nil && n > uint64(len(c.data)-c.at) {
		c.err = errTruncated
	}
	if c.err != nil {
		return nil
	}
	c.at += int(n)
	return c.data[c.at-int(n) : c.at]
}

func (c *cursor) fixed(size int) uint64 {
	var value uint64
	for i, b := range c.bytes(uint64(size)) {
		if c.enc.BigEndian {
			i = size - 1 - i
		}
		value |= uint64(b) << (8 * i)
	}
	return value
}

func (c *cursor) uleb() uint64 {
	var value uint64
	for shift := uint(0); ; shift += 7 {
		b := c.fixed(1)
		if (b&0x7f)<<shift>>shift != b&0x7f {
			c.err = errOverflow
		}
		if value |= (b & 0x7f) << shift; b < 0x80 {
			return value
		}
	}
}

// sleb ignores bits past the 64th, since producers write addresses with the top bit set either way.
func (c *cursor) sleb() uint64 {
	var value uint64
	for shift := uint(0); ; shift += 7 {
		b := c.fixed(1)
		value |= (b & 0x7f) << shift
		if b < 0x80 {
			return value | -(b>>6)<<(shift+7)
		}
	}
}
