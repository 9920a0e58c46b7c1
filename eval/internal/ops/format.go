package ops

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"github.com/dwloc/dwloc/arch"
)

const (
	// rawName is the pseudo-operation that stands for bytes as they are.
	rawName = "bytes"
	// maxNesting bounds entry values inside entry values.
	maxNesting = 16
)

// Format writes an expression as one line that Assemble reads back.
func Format(expr []byte, enc *Encoding, a *arch.Arch) string {
	return string(formatter{enc: enc, arch: a}.appendExpression(nil, expr))
}

// FormatOp writes one operation.
func FormatOp(op Op, enc *Encoding, a *arch.Arch) string {
	return string(formatter{enc: enc, arch: a}.appendOp(nil, op))
}

type formatter struct {
	enc   *Encoding
	arch  *arch.Arch
	depth int
	exact bool // keep padded operands as they are
}

func (f formatter) appendExpression(out, expr []byte) []byte {
	// A branch counts bytes, so it would miss its target if a padded operand were written shorter.
	f.exact = f.exact || f.hasBranch(expr)
	for at := 0; at < len(expr); {
		if at > 0 {
			out = append(out, "; "...)
		}
		op, err := Decode(expr, at, f.enc)
		if err != nil || f.depth > maxNesting {
			return appendBytes(append(out, rawName...), expr[at:])
		}
		if encoded := expr[at:op.Next]; f.exact && !f.roundTrips(op, encoded) {
			out = appendBytes(append(out, rawName...), encoded)
		} else {
			out = f.appendOp(out, op)
		}
		at = op.Next
	}
	return out
}

func (f formatter) hasBranch(expr []byte) bool {
	for at := 0; at < len(expr); {
		op, err := Decode(expr, at, f.enc)
		if err != nil {
			break
		}
		if op.Code == Bra || op.Code == Skip {
			return true
		}
		at = op.Next
	}
	return false
}

func (f formatter) roundTrips(op Op, encoded []byte) bool {
	again, err := appendOp(nil, op, f.enc)
	return err == nil && bytes.Equal(again, encoded)
}

func appendBytes(out, data []byte) []byte {
	for _, b := range data {
		out = fmt.Appendf(out, " 0x%02x", b)
	}
	return out
}

func (f formatter) appendOp(out []byte, op Op) []byte {
	out = append(append(out, namePrefix...), table[op.Code].name...)
	afterName := false
	for i, operand := range table[op.Code].operands {
		switch value := op.Operands[i]; operand {
		case none, implied:
		case register, impliedReg:
			name := f.registerName(value)
			afterName = name != ""
			if afterName {
				out = append(append(out, ' '), name...)
			} else if operand == register {
				out = strconv.AppendUint(append(out, ' '), value, 10)
			}
		case expression:
			f.depth++
			out = append(f.appendExpression(append(out, '('), op.Block), ')')
		case block, shortBlock:
			out = appendBytes(strconv.AppendUint(append(out, ' '), value, 10), op.Block)
		default:
			out = appendNumber(out, operand, value, afterName)
		}
	}
	return out
}

// registerName returns "" for a register that has only a number.
func (f formatter) registerName(number uint64) string {
	if f.arch == nil || number != uint64(arch.Register(number)) {
		return ""
	}
	if name := f.arch.RegisterName(arch.Register(number)); !strings.HasPrefix(name, "reg") {
		return name
	}
	return ""
}

func appendNumber(out []byte, f form, value uint64, afterName bool) []byte {
	switch {
	case f.isSigned() && afterName:
		return fmt.Appendf(out, "%+d", int64(value))
	case f.isSigned():
		return strconv.AppendInt(append(out, ' '), int64(value), 10)
	case f == address || f == encoded || f >= unitRef2 || value > 1<<32:
		return strconv.AppendUint(append(out, " 0x"...), value, 16)
	}
	return strconv.AppendUint(append(out, ' '), value, 10)
}
