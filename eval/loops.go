package eval

import (
	"math/bits"
	"slices"

	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// loop is "head; bra exit; body; skip head; exit:", the shape in which GCC spells the operations on
// bits that DWARF lacks. Unrolled on a run-time value, they would be unreadable or never end.
type loop struct {
	expr       []byte
	head, body []ops.Op
}

// step matches an operation by its meaning and its first operand.
type step struct {
	code    ops.Code
	operand uint64
}

func matches(run []ops.Op, steps ...step) bool {
	return slices.EqualFunc(run, steps, func(op ops.Op, s step) bool { return step{op.Code.Meaning(), op.Operands[0]} == s })
}

// runKnownLoop replaces one of GCC's loops with its result, if bra is the exit of one, and reports
// whether it did. The condition has been popped.
func (m *machine) runKnownLoop(expr []byte, bra *ops.Op) bool {
	const shortestBody = 6
	if destination(bra)-bra.Next < shortestBody || len(m.stack) < 2 || !m.isWord(0) || !m.isWord(1) {
		return false
	}
	body := m.decodeRun(expr, bra.Next, destination(bra))
	if len(body) == 0 || body[len(body)-1].Code != ops.Skip {
		return false
	}
	l := loop{expr, m.decodeRun(expr, destination(&body[len(body)-1]), bra.Offset), body[:len(body)-1]}
	if finished := m.countZeros(&l); finished {
		return true
	}
	if finished := m.countOnes(&l); finished {
		return true
	}
	return m.reverseBytes(&l)
}

// isWord reports whether the entry at a depth below the top of the stack is a value of the generic type.
func (m *machine) isWord(depth int) bool {
	e := &m.stack[len(m.stack)-1-depth]
	return e.location == nil && e.typ == m.generic
}

// countZeros finishes the loop for clz or ctz, if l is one. The stack has a count and, above it, a
// value that the loop shifts until a chosen bit is set.
func (m *machine) countZeros(l *loop) bool {
	if len(l.body) < 2 || len(l.head) < 3 || l.head[0].Code != ops.Dup || l.head[len(l.head)-1].Code != ops.And {
		return false
	}
	shift := l.body[1].Code
	if !matches(l.body, step{ops.Constu, 1}, step{shift, 0}, step{ops.Swap, 0}, step{ops.PlusUconst, 1}, step{ops.Swap, 0}) {
		return false
	}
	mask, ok := m.loopMask(l)
	if !ok || shift != ops.Shl && (shift != ops.Shr || mask != 1) {
		return false
	}
	value := m.word(m.pop(), false)
	count := m.pop().value
	zeros := sym.Count(sym.LeadingZeros, value, uint32(bits.Len64(mask)))
	if shift == ops.Shr {
		zeros = sym.Count(sym.TrailingZeros, value, m.generic.Bits)
	}
	m.pushWord(sym.Binary(sym.Add, count, zeros))
	m.pushWord(sym.Binary(operator(shift), value, zeros))
	return true
}

// loopMask returns the one bit that a loop's head tests. GCC may compute it, as in "lit16; lit27; shl".
func (m *machine) loopMask(l *loop) (uint64, bool) {
	compute := l.head[1 : len(l.head)-1]
	if slices.ContainsFunc(compute, func(op ops.Op) bool { return op.Code == ops.Bra }) {
		return 0, false
	}
	probe := newMachine(&Context{Encoding: m.ctx.Encoding})
	probe.steps = len(compute)
	probe.run(l.expr, compute[0].Offset, compute[len(compute)-1].Next)
	if probe.err != nil || len(probe.stack) != 1 {
		return 0, false
	}
	mask := probe.word(probe.popValue(), false)
	return mask.K, mask.IsConst() && bits.OnesCount64(mask.K) == 1
}

// countOnes finishes the loop for popcount or parity, if l is one. The stack has a count and, above it,
// a value. GCC has the test of this loop the wrong way round: as written, it gives 0 for any value
// but 0, on which it never ends.
func (m *machine) countOnes(l *loop) bool {
	const tallyAt = 4
	if len(l.body) <= tallyAt {
		return false
	}
	tally := l.body[tallyAt].Code
	inverted := matches(l.head, step{ops.Dup, 0})
	if tally != ops.Plus && tally != ops.Xor ||
		!inverted && !matches(l.head, step{ops.Dup, 0}, step{ops.Constu, 0}, step{ops.Eq, 0}) ||
		!matches(l.body, step{ops.Dup, 0}, step{ops.Rot, 0}, step{ops.Constu, 1}, step{ops.And, 0}, step{tally, 0},
			step{ops.Swap, 0}, step{ops.Constu, 1}, step{ops.Shr, 0}) {
		return false
	}
	if inverted {
		m.defect = invertedLoop
	}
	ones := sym.Count(sym.OnesCount, m.pop().value, m.generic.Bits)
	if tally == ops.Xor {
		ones = sym.Binary(sym.And, ones, sym.Word(1))
	}
	m.pushWord(sym.Binary(operator(tally), m.pop().value, ones))
	m.pushWord(sym.Word(0))
	return true
}

// reverseBytes finishes the loop for bswap, if l is one. The stack has the value, then its lowest byte
// shifted to the top, then the distance of that shift.
func (m *machine) reverseBytes(l *loop) bool {
	if len(m.stack) < 3 || !m.isWord(2) {
		return false
	}
	top := m.stack[len(m.stack)-3:]
	value, distance := top[0].value, top[2].value
	if !distance.IsConst() || distance.K%8 != 0 || distance.K >= uint64(m.generic.Bits) || distance.K == 0 ||
		!matches(l.body, step{ops.Constu, 8}, step{ops.Minus, 0}, step{ops.Swap, 0}) ||
		!matches(l.head, step{ops.Pick, 2}, step{ops.Constu, distance.K}, step{ops.Pick, 3}, step{ops.Minus, 0}, step{ops.Shr, 0},
			step{ops.Constu, 0xff}, step{ops.And, 0}, step{ops.Pick, 2}, step{ops.Shl, 0}, step{ops.Or, 0},
			step{ops.Swap, 0}, step{ops.Dup, 0}, step{ops.Constu, 0}, step{ops.Eq, 0}) ||
		!sym.Equal(top[1].value, sym.Binary(sym.Shl, sym.Binary(sym.And, value, sym.Word(0xff)), distance)) {
		return false
	}
	top[1].value = sym.Count(sym.ReverseBytes, value, uint32(distance.K)+8)
	top[2].value = sym.Word(0)
	return true
}

// decodeRun returns the operations that fill expr[start:end], if there are only a few.
func (m *machine) decodeRun(expr []byte, start, end int) []ops.Op {
	const longest = 24
	if start < 0 || end > len(expr) || end-start > longest {
		return nil
	}
	var run []ops.Op
	for start < end {
		op, err := ops.Decode(expr[:end], start, &m.enc)
		if err != nil {
			return nil
		}
		run = append(run, op)
		start = op.Next
	}
	return run
}
