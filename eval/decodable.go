package eval

import "github.com/dwloc/dwloc/eval/internal/ops"

// Decodes reports whether an expression is all known operations with whole operands, and so is each
// expression inside it. If such an expression fails with [ErrInvalid], its producer is at fault;
// otherwise the bytes may be damaged, or newer than this package.
func Decodes(expr []byte, enc Encoding) bool {
	resolved := enc.resolved()
	for pending := [][]byte{expr}; len(pending) > 0; pending = pending[1:] {
		for offset := 0; offset < len(pending[0]); {
			op, err := ops.Decode(pending[0], offset, &resolved)
			if err != nil {
				return false
			}
			if op.Code.Meaning() == ops.EntryValue {
				pending = append(pending, op.Block)
			}
			offset = op.Next
		}
	}
	return true
}
