package ops

import (
	"encoding/binary"
	"fmt"
)

// appendOp encodes an operation, with each LEB128 as short as it can be.
func appendOp(out []byte, op Op, enc *Encoding) ([]byte, error) {
	n, ok := enc.Numbering.number(op.Code)
	if !ok {
		return nil, fmt.Errorf("its number %v has been given to another operation", n)
	}
	out = append(out, n.first)
	if n.prefixed {
		out = binary.AppendUvarint(out, n.second)
	}
	for i, f := range table[op.Code].operands {
		var err error
		if f == encoded {
			f, err = pointerForm(op.Operands[0])
			if err != nil {
				return nil, err
			}
		}
		out, err = appendOperand(out, f, op.Operands[i], enc)
		if err != nil {
			return nil, err
		}
		if f.isBlock() {
			out = append(out, op.Block...)
		}
	}
	return out, nil
}

func appendOperand(out []byte, f form, value uint64, enc *Encoding) ([]byte, error) {
	size := f.size(enc)
	switch unused := 64 - 8*size; {
	case f == none || f == implied || f == impliedReg:
		return out, nil
	case f == sleb:
		return appendSLEB(out, int64(value)), nil
	case size == 0:
		return binary.AppendUvarint(out, value), nil
	case f.isSigned() && int64(value)<<unused>>unused != int64(value):
		return nil, fmt.Errorf("%d does not fit a signed operand of %d bits", int64(value), 8*size)
	case !f.isSigned() && value<<unused>>unused != value:
		return nil, fmt.Errorf("%d does not fit an operand of %d bits", value, 8*size)
	}
	for i := range size {
		if enc.BigEndian {
			i = size - 1 - i
		}
		out = append(out, byte(value>>(8*i)))
	}
	return out, nil
}

func appendSLEB(out []byte, value int64) []byte {
	for ; value < -0x40 || value >= 0x40; value >>= 7 {
		out = append(out, byte(value)|0x80)
	}
	return append(out, byte(value)&0x7f)
}
