package ops

import (
	"errors"
	"fmt"

	"github.com/dwloc/dwloc/internal/wire"
)

// Encoding holds what is needed, besides an expression's bytes, to decode it.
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
	var op Op
	err := op.Decode(expr, offset, enc)
	return op, err
}

// Decode is the function [Decode] for a loop, in which copying each result would cost as much as reading it.
func (op *Op) Decode(expr []byte, offset int, enc *Encoding) error {
	var c wire.Cursor
	c.Start(expr, uint64(offset)+1, enc.BigEndian)
	*op = Op{Offset: offset}
	n := number{first: expr[offset]}
	if enc.Numbering.isPrefix(n.first) {
		n.prefixed = true
		n.second = c.ULEB()
	}
	if c.Err != nil {
		return reworded(c.Err)
	}
	op.Code = enc.Numbering.code(n)
	if op.Code == 0 {
		return fmt.Errorf("%w %v", ErrUnknown, n)
	}
	for i, f := range table[op.Code].operands {
		if f == none {
			break
		}
		op.Operands[i] = f.read(&c, op, enc)
	}
	op.Next = int(c.Pos)
	if c.Err != nil {
		return reworded(c.Err)
	}
	return nil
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

// pointerForms gives the operand form that stands for each DW_EH_PE format.
var pointerForms = map[wire.PointerFormat]form{
	wire.AbsPtr:  address,
	wire.ULEB128: uleb, wire.UData2: u16, wire.UData4: u32, wire.UData8: u64,
	wire.SLEB128: sleb, wire.SData2: s16, wire.SData4: s32, wire.SData8: s64,
}

// pointerForm returns the form of the pointer that follows a DW_EH_PE byte.
func pointerForm(encoding uint64) (form, error) {
	f, known := pointerForms[wire.PointerEncoding(encoding).Format()]
	if !known {
		return none, fmt.Errorf("%#x is no pointer encoding", encoding)
	}
	return f, nil
}

// read returns an operand of op, and gives op its block if the form has one.
func (f form) read(c *wire.Cursor, op *Op, enc *Encoding) uint64 {
	if f == encoded {
		if _, err := pointerForm(op.Operands[0]); err != nil {
			c.Fail(err)
		}
		return c.Pointer(wire.PointerEncoding(op.Operands[0]), enc.AddressSize)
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
