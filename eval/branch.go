package eval

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// destination returns the offset that DW_OP_bra or DW_OP_skip jumps to.
func destination(op *ops.Op) int { return op.Next + int(int64(op.Operands[0])) }

// target is destination, checked against the bounds of the expression.
func (m *machine) target(expr []byte, op *ops.Op) int {
	target := destination(op)
	if target < 0 || target > len(expr) {
		m.fail(ErrInvalid, "jumps to byte %d, outside the expression", target)
		return len(expr)
	}
	return target
}

// branch runs DW_OP_bra and returns the next PC. If the condition is known only at run time, it
// follows both ways until they meet, and merges their stacks.
func (m *machine) branch(expr []byte, op *ops.Op) int {
	top := m.popValue()
	if finished := m.runKnownLoop(expr, op); finished {
		return destination(op)
	}
	condition := m.known(sym.Truth(top.as(top.value.Width, false)))
	if condition.IsZero() {
		return op.Next
	}
	target := m.target(expr, op)
	if condition.IsConst() || m.err != nil {
		return target
	}
	m.spend(len(m.stack))
	taken := arm{condition, target, m.copyOfStack()}
	other := arm{sym.Negate(condition), op.Next, m.stack}
	stop := m.meetingPoint(expr, op)
	m.follow(expr, &taken, stop)
	m.follow(expr, &other, stop)
	if taken.pc != other.pc || !m.sameShape(taken.stack, other.stack) {
		m.follow(expr, &taken, len(expr))
		m.follow(expr, &other, len(expr))
	}
	m.merge(&taken, &other)
	return taken.pc
}

// copyOfStack returns a copy that lasts until the next branch at the same depth.
func (m *machine) copyOfStack() []entry {
	if m.depth >= len(m.armEntries) {
		return slices.Clone(m.stack)
	}
	return append(m.armEntries[m.depth][:0], m.stack...)
}

// known returns a constant for a condition that an enclosing branch has already decided.
func (m *machine) known(condition *sym.Expr) *sym.Expr {
	for _, assumed := range m.assumed {
		if sym.Equal(condition, assumed) {
			return sym.Word(1)
		} else if sym.Equal(sym.Negate(condition), assumed) {
			return sym.Word(0)
		}
	}
	return condition
}

// arm is one way out of a run-time branch.
type arm struct {
	condition *sym.Expr
	pc        int
	stack     []entry
}

// follow runs one arm up to stop, assuming its condition, and updates the arm's PC and stack.
func (m *machine) follow(expr []byte, a *arm, stop int) {
	m.stack = a.stack
	m.assumed = append(m.assumed, a.condition)
	m.nest(func() { a.pc = m.run(expr, a.pc, stop) })
	a.stack = m.stack
	m.assumed = m.assumed[:len(m.assumed)-1]
}

// meetingPoint returns the PC at which the two arms of a branch join again: the first one after the
// branch that no jump in between goes beyond.
func (m *machine) meetingPoint(expr []byte, branch *ops.Op) int {
	end := max(branch.Next, destination(branch))
	for pc := branch.Next; pc < min(end, len(expr)); {
		m.spend(1)
		if m.err != nil {
			break
		}
		op, err := ops.Decode(expr, pc, &m.enc)
		if err != nil {
			break
		}
		if op.Code == ops.Bra || op.Code == ops.Skip {
			end = max(end, destination(&op))
		}
		pc = op.Next
	}
	return min(end, len(expr))
}

// sameShape reports whether two stacks can be merged entry by entry: they are equally deep, and no
// later operation would treat a pair of entries differently.
func (m *machine) sameShape(a, b []entry) bool {
	return slices.EqualFunc(a, b, func(x, y entry) bool {
		if x.location == nil && y.location == nil {
			return x.typ == y.typ
		}
		_, xIsValue := m.asValue(x)
		_, yIsValue := m.asValue(y)
		if xIsValue && yIsValue {
			return m.isAddress(x) && m.isAddress(y)
		}
		if !m.isAddress(x) && xIsValue || !m.isAddress(y) && yIsValue {
			return false
		}
		l, k := m.asLocation(x), m.asLocation(y)
		return l.open == k.open && (!l.open || l.cursor-l.offset == k.cursor-k.offset)
	})
}

func (m *machine) isAddress(e entry) bool {
	value, ok := m.asValue(e)
	return ok && value.typ == m.generic
}

// merge joins the stacks of two arms from the top down. They differ in depth only at the end of an expression.
func (m *machine) merge(yes, no *arm) {
	for _, a := range [...]*arm{yes, no} {
		if len(a.stack) == 0 && len(yes.stack)+len(no.stack) > 0 {
			a.stack = []entry{{location: undefinedLocation()}}
		}
	}
	depth := min(len(yes.stack), len(no.stack))
	m.stack = no.stack[len(no.stack)-depth:][:0]
	for i := depth; i > 0 && m.err == nil; i-- {
		m.push(m.choose(yes.condition, yes.stack[len(yes.stack)-i], no.stack[len(no.stack)-i]))
	}
}

// choose merges two stack entries into one that is yes if the condition holds, and otherwise no.
func (m *machine) choose(condition *sym.Expr, yes, no entry) entry {
	if yes == no {
		return yes
	}
	a, aIsValue := m.asValue(yes)
	b, bIsValue := m.asValue(no)
	switch {
	case aIsValue && bIsValue && a.typ == b.typ:
		return entry{value: sym.Choose(condition, a.value, b.value), typ: a.typ}
	case aIsValue && bIsValue && a.typ.IsInteger() && b.typ.IsInteger():
		t := commonType(a.typ, b.typ)
		return entry{value: sym.Choose(condition, a.converted(t), b.converted(t)), typ: t}
	}
	return entry{location: m.chooseLocation(condition, m.asLocation(yes), m.asLocation(no))}
}

func (m *machine) chooseLocation(condition *sym.Expr, yes, no *location) *location {
	if yes.kind == implicit && no.kind == implicit && yes.unanchored && no.unanchored && yes.size == no.size &&
		yes.size <= maxValueBits && yes.signed == no.signed && yes.uninitialized == no.uninitialized &&
		yes.expr.Width == no.expr.Width && !isPointer(yes.expr) && !isPointer(no.expr) {
		chosen := *yes
		chosen.expr = sym.Choose(condition, yes.expr, no.expr)
		return &chosen
	}
	a, b := yes.relativeExtent(), no.relativeExtent()
	parts := m.either(condition, m.parts(yes), m.parts(no))
	chosen := compoundOf(parts, span{min(a.start, b.start), max(a.end, b.end)})
	chosen.layout = yes.layout
	if yes.layout == nil || no.layout != nil && b.end > a.end {
		chosen.layout = no.layout // of two layouts, the longer is the one that may overflow
	}
	if yes.open && no.open {
		chosen.open, chosen.cursor = true, yes.cursor-yes.offset
	}
	return chosen
}

// either returns the parts of yes under a condition and those of no under its opposite. What they
// have in common needs no condition.
func (m *machine) either(condition *sym.Expr, yes, no []part) []part {
	m.spend(4 * (len(yes) + len(no)))
	if m.err != nil {
		return nil
	}
	yes = coalesced(withoutMarks(yes))
	no = coalesced(withoutMarks(no))
	common, onlyYes := m.separate(yes, no)
	_, onlyNo := m.separate(no, yes)
	parts := m.appendArm(common, condition, onlyYes, yes, no)
	return m.appendArm(parts, sym.Negate(condition), onlyNo, no, yes)
}

// separate divides parts into the spans that others keeps in the same place, and the rest.
func (m *machine) separate(parts, others []part) (common, rest []part) {
	same := make(map[identity]spans, len(others))
	for i := range others {
		id := others[i].identity()
		same[id] = append(same[id], others[i].span)
	}
	for _, p := range parts {
		for piece, inside := range same[p.identity()].split(p.span) {
			p.span = piece
			if inside {
				common = append(common, p)
			} else {
				rest = append(rest, p)
			}
		}
	}
	m.fits(len(common) + len(rest))
	return common, rest
}

// appendArm appends, under an arm's condition, the parts that only that arm has. own and other are all
// the parts of this arm and of the opposite one. A part stays certain only where the other arm also
// gives a certain location. Bits that only the other arm describes get an undefined part.
func (m *machine) appendArm(parts []part, condition *sym.Expr, only, own, other []part) []part {
	certain := covered(other, (*part).certain)
	for _, p := range only {
		p.condition = conjunction(condition, p.condition)
		for piece, inside := range certain.split(p.span) {
			q := p
			q.span, q.uncertain = piece, p.uncertain || !inside
			parts = append(parts, q)
		}
		if !m.fits(len(parts)) {
			return nil
		}
	}
	described := covered(own, isFixed)
	for _, s := range covered(other, isFixed) {
		parts = described.appendOutside(parts, part{span: s, condition: condition})
	}
	return parts
}

// isFixed reports whether a part applies to its whole span, wherever run-time offsets put it.
func isFixed(p *part) bool { return p.runtime == nil || p.certain() }

// conjunction is "a and b", where nil is true.
func conjunction(a, b *sym.Expr) *sym.Expr {
	if a == nil || b == nil {
		return cmp.Or(a, b)
	}
	return sym.Binary(sym.And, a, b)
}
