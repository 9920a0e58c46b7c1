package eval

import (
	"slices"
	"strconv"

	"github.com/dwloc/dwloc/eval/internal/ops"
)

// Dialect is one family of operations for an object that is not in one place. All but DialectPiece
// also have DW_OP_offset, DW_OP_bit_offset and DW_OP_undefined (DWARF issue 230524.1).
type Dialect uint8

// The dialects.
const (
	DialectPiece   Dialect = iota // DW_OP_piece and DW_OP_bit_piece, as in DWARF 5
	DialectOverlay                // overlays and copies (251120.1 and 251017.1)
	DialectStk                    // DW_OP_composite_stk and its pieces (250504.1)
	DialectMap                    // DW_OP_map and its short forms (250408.1)
)

// String returns "piece", "overlay", "stk" or "map".
func (d Dialect) String() string {
	if d > DialectMap {
		return "Dialect(" + strconv.Itoa(int(d)) + ")"
	}
	return [...]string{"piece", "overlay", "stk", "map"}[d]
}

// has reports whether an operation that composes locations belongs to the dialect.
func (d Dialect) has(c ops.Code) bool {
	switch {
	case d == DialectPiece:
		return c == ops.Piece || c == ops.BitPiece
	case c == ops.Offset || c == ops.BitOffset || c == ops.Undefined:
		return true
	case d == DialectOverlay:
		return ops.Overlay <= c && c <= ops.Copy
	case d == DialectStk:
		return ops.CompositeStk <= c && c <= ops.BitPieceStk
	}
	return d == DialectMap && ops.Map <= c && c <= ops.Map16
}

// composers returns the operations in an expression that compose locations, up to any that cannot be decoded.
func composers(expr []byte, enc *ops.Encoding) (codes []ops.Code) {
	for pc := 0; pc < len(expr); {
		op, err := ops.Decode(expr, pc, enc)
		if err != nil {
			break
		}
		if op.Code.Composes() && !slices.Contains(codes, op.Code) {
			codes = append(codes, op.Code)
		}
		pc = op.Next
	}
	return codes
}

// speaks reports whether an expression keeps to the dialect.
func (d Dialect) speaks(expr []byte, enc *ops.Encoding) bool {
	return !slices.ContainsFunc(composers(expr, enc), func(c ops.Code) bool { return !d.has(c) })
}

// obstacle says why no expression of the dialect can have a map, or returns "".
func (d Dialect) obstacle(m Map) string {
	if d == DialectOverlay {
		return ""
	}
	var always []span // the bits that have a place under no condition and at a fixed position
	for i := range m {
		switch p := &m[i].part; {
		case p.runtime != nil && (d == DialectPiece || d == DialectStk && p.runtime.opaque):
			return "a piece has a fixed position and size, and here one is known only at run time"
		case p.runtime != nil || p.condition != nil || p.kind == nowhere:
		case len(always) > 0 && p.start < always[len(always)-1].end:
			return inTwoPlaces(p.start)
		case p.end == unbounded && len(m) > 1 && d == DialectPiece:
			return "the object has no known end, and every piece needs a size"
		default:
			always = append(always, p.span)
		}
	}
	for i := range m {
		p := &m[i].part
		if p.kind == nowhere || m[i].Overrides() || p.runtime == nil && p.condition == nil {
			continue
		}
		for bits, inside := range spans(always).split(p.span) {
			if inside {
				return inTwoPlaces(bits.start)
			}
		}
	}
	return ""
}

func inTwoPlaces(bit int64) string {
	return "bit " + strconv.FormatInt(bit, 10) + " can be live in two places, which takes overlapping list entries in this dialect"
}
