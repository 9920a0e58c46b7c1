package ops

import (
	"errors"
	"fmt"

	"github.com/dwloc/dwloc/internal/wire"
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

// Decode reads the operation at offset, which must lie inside expr.
func Decode(expr []byte, offset int, enc *Encoding) (Op, error) {
	c := wire.Cursor{Data: expr, Pos: uint64(offset) + 1, BigEndian: enc.BigEndian}
	op := Op{Offset: offset}
	n := number{first: expr[offset]}
	if enc.Numbering.isPrefix(n.first) {
		n.prefixed, n.second = true, c.ULEB()
	}
	if c.Err != nil {
		return op, reworded(c.Err)
	}
	if op.Code = enc.Numbering.code(n); op.Code == 0 {
		return op, fmt.Errorf("%w %v", ErrUnknown, n)
	}
	for i, f := range table[op.Code].operands {
		if f == none {
			break
		}
		op.Operands[i] = f.read(&c, &op, enc)
	}
	if op.Next = int(c.Pos); c.Err != nil {
		return op, reworded(c.Err)
	}
	return op, nil
}

// reworded puts a cursor's fault in terms of an expression.
func reworded(err error) error {
	switch {
	case errors.Is(err, wire.ErrTruncated):
		return errTruncated
	case errors.Is(err, wire.ErrOverflow):
		return errOverflow
	}
	return err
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

// read returns an operand of op, and gives op its block if the form has one.
func (f form) read(c *wire.Cursor, op *Op, enc *Encoding) uint64 {
	if f == encoded {
		var err error
		if f, err = pointerForm(op.Operands[0]); err != nil {
			c.Fail(err)
		}
	}
	var value uint64
	switch size := f.size(enc); {
	case f == implied || f == impliedReg:
		return op.Code.impliedOperand()
	case f == sleb:
		return uint64(c.SLEB())
	case size == 0:
		value = c.ULEB()
	case f.isSigned():
		return uint64(c.Int(size))
	default:
		value = c.Uint(size)
	}
	if f.isBlock() {
		op.Block = c.Bytes(value)
	}
	return value
}
