package ops

import "encoding/binary"

// Encode returns the bytes of an operation, or nil if the encoding has no number or no room for it.
func Encode(op Op, enc *Encoding) []byte {
	code, _ := appendOp(nil, op, enc) // nil says as much as the error
	return code
}

// Numbered returns the one-byte form of Constu, Regx or Bregx with a first operand, if there is one,
// and otherwise c.
func (c Code) Numbered(operand uint64) Code {
	if operand >= familySize {
		return c
	}
	switch c {
	case Constu:
		return lit0 + Code(operand)
	case Regx:
		return reg0 + Code(operand)
	case Bregx:
		return breg0 + Code(operand)
	}
	return c
}

// Constant returns the shortest operation that pushes k. If signed is set, a negative k stays negative.
func Constant(k uint64, signed bool) Op {
	const const1u = 0x08 // followed by const1s, const2u and so on
	op := Op{Code: Constu.Numbered(k), Operands: [2]uint64{k}}
	var buffer [binary.MaxVarintLen64]byte
	length := len(binary.AppendUvarint(buffer[:0], k))
	fixed := Code(const1u)
	negative := signed && int64(k) < 0
	if negative {
		op.Code = Consts
		length = len(appendSLEB(buffer[:0], int64(k)))
		fixed = const1u + 1
	}
	for size := 1; size < length; size, fixed = 2*size, fixed+2 {
		if negative && int64(k)>>(8*size-1) == -1 || !negative && k>>(8*size) == 0 {
			op.Code = fixed
			break
		}
	}
	return op
}

// Composes reports whether c builds a location from other locations, or is the undefined one.
func (c Code) Composes() bool {
	c = c.Meaning()
	switch c {
	case Piece, BitPiece, OffsetUconst, Extend, SelectBitPiece:
		return true
	}
	return Offset <= c && c < PushLane
}
