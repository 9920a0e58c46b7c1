package eval

import (
	"math/bits"
	"slices"

	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// countingLoop recognises the loop with which GCC counts leading or trailing zeros, since unrolling
// it on a run-time value would never end. The stack holds a count and the value, and op is the branch in:
//
//	head: dup; const MASK; and; bra exit; lit1; shl or shr; swap; plus_uconst 1; swap; skip head; exit:
func (m *machine) countingLoop(expr []byte, op *ops.Op) (exit int, ok bool) {
	body := m.decodeRun(expr, op.Next, destination(op))
	if len(body) != 6 || len(m.stack) < 2 {
		return 0, false
	}
	shift := body[1].Code
	head := m.decodeRun(expr, destination(&body[5]), op.Offset)
	if !hasCodes(body, ops.Constu, shift, ops.Swap, ops.PlusUconst, ops.Swap, ops.Skip) ||
		body[0].Operands[0] != 1 || body[3].Operands[0] != 1 || len(head) < 3 || head[0].Code != ops.Dup {
		return 0, false
	}
	mask, ok := m.loopMask(expr, head)
	if !ok || shift != ops.Shl && (shift != ops.Shr || mask != 1) {
		return 0, false
	}
	value, count := m.popValue(), m.popValue()
	x, size := m.word(value, false), uint32(bits.Len64(mask))
	zeros := sym.Count(sym.LeadingZeros, x, size)
	if shift == ops.Shr {
		zeros = sym.Count(sym.TrailingZeros, x, value.typ.Bits)
	}
	m.push(entry{value: sym.Binary(sym.Add, count.value, sym.Resize(zeros, count.value.Width, false)), typ: count.typ})
	m.push(entry{value: sym.Binary(operator(shift), sym.Extend(value.value, value.typ.Bits, false), zeros), typ: value.typ})
	return destination(op), true
}

// loopMask returns the one bit that a loop's head tests. GCC may compute it, as in "lit1; const1u 63; shl".
func (m *machine) loopMask(expr []byte, head []ops.Op) (uint64, bool) {
	last := head[len(head)-1]
	top := m.stack[len(m.stack)-1]
	if last.Code != ops.And || top.location != nil || top.typ != m.generic {
		return 0, false
	}
	probe := newMachine(&Context{Encoding: m.ctx.Encoding})
	probe.steps = len(head)
	probe.run(expr, head[1].Offset, last.Offset)
	if probe.err != nil || len(probe.stack) != 1 {
		return 0, false
	}
	mask := probe.word(probe.popValue(), false)
	return mask.K, mask.IsConst() && bits.OnesCount64(mask.K) == 1
}

// decodeRun returns the operations that fill expr[start:end], if there are only a few.
func (m *machine) decodeRun(expr []byte, start, end int) []ops.Op {
	const longest = 24
	if start < 0 || end-start > longest {
		return nil
	}
	var run []ops.Op
	for start < end {
		op, err := ops.Decode(expr[:end], start, &m.enc)
		if err != nil {
			return nil
		}
		run, start = append(run, op), op.Next
	}
	return run
}

func hasCodes(run []ops.Op, codes ...ops.Code) bool {
	return slices.EqualFunc(run, codes, func(op ops.Op, code ops.Code) bool { return op.Code.Meaning() == code })
}
