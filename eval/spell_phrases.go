package eval

import (
	"slices"

	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// phrases holds the shortest run of a source's operations for each address and value that it computes.
// Reusing them keeps a comparison of dialects about layout, and spells what needs types or loops.
type phrases struct {
	values    map[valueKey]code
	addresses map[addressKey]code
	bases     map[addressKey]basePhrase // keyed with an offset of 0
	frame     *location                 // of DW_OP_fbreg 0, or nil if that fails
	hasFrame  bool                      // frame has been looked for
}

type valueKey struct {
	value  sym.ID
	size   int64
	signed bool
}

func keyOfValue(p place) valueKey { return valueKey{p.expr.ID(), p.size, p.signed} }

type addressKey struct {
	base      sym.ID
	offset    uint64
	isAddress bool
}

// basePhrase is an address from which others with the same base are a constant away.
type basePhrase struct {
	code   code
	offset uint64
}

// locationOf runs an expression on a fresh machine, and returns its result, or nil if it fails.
func (m *machine) locationOf(expr []byte) *location {
	m.allow(len(expr))
	m.run(expr, 0, len(expr))
	if l := m.result(); m.err == nil {
		return l
	}
	return nil
}

func (s *Speller) frameBase() *location {
	if !s.phrases.hasFrame {
		s.phrases.frame = newMachine(&s.ctx).locationOf(s.op(ops.Fbreg, 0))
		s.phrases.hasFrame = true
	}
	return s.phrases.frame
}

// learn runs an expression step by step, to find the bytes that make each operand of an operation that composes.
func (s *Speller) learn(expr []byte) {
	const deepest, mostOperands = 64, 4
	if len(composers(expr, &s.enc)) == 0 {
		s.remember(expr)
		return
	}
	m := newMachine(&s.ctx)
	m.allow(len(expr))
	var before []entry
	var made []span // for each entry of the stack; it starts at -1 if it was composed
	rememberTop := func() {
		for _, bytes := range made[max(len(made)-mostOperands, 0):] {
			if bytes.start >= 0 {
				s.remember(expr[bytes.start:bytes.end])
			}
		}
	}
	for pc := 0; pc < len(expr) && m.err == nil && len(m.stack) < deepest; {
		op, _ := ops.Decode(expr, pc, &s.enc) // a fault stops the machine too
		start := int64(pc)
		if op.Code.Composes() {
			rememberTop()
			start = -1
		}
		before = append(before[:0], m.stack...)
		pc = m.run(expr, pc, pc+1)
		kept := 0
		for kept < min(len(before), len(m.stack)) && before[kept] == m.stack[kept] {
			kept++
		}
		if kept == len(m.stack) && kept > 0 && start >= 0 {
			kept-- // the operation only dropped or kept entries, so it is part of making the top one
		}
		for _, popped := range made[kept:] {
			start = min(start, popped.start)
		}
		made = made[:kept]
		for range m.stack[kept:] {
			made = append(made, span{start, int64(pc)})
		}
	}
	rememberTop()
}

// remember keeps a phrase if, run alone, it gives an address or a value.
func (s *Speller) remember(phrase code) {
	if len(phrase) == 0 || len(composers(phrase, &s.enc)) > 0 {
		return
	}
	l := newMachine(&s.ctx).locationOf(phrase)
	if l == nil || l.compound || l.space != nil {
		return
	}
	if l.uninitialized {
		s.remember(slices.Clip(phrase[:len(phrase)-1])) // DW_OP_GNU_uninit comes last, and is spelled apart
		return
	}
	p := &s.phrases
	switch l.kind {
	case implicit:
		if p.values == nil {
			p.values = map[valueKey]code{}
		}
		key := keyOfValue(l.place)
		p.values[key] = shortest(p.values[key], phrase)
	case inMemory:
		if p.bases == nil {
			p.bases, p.addresses = map[addressKey]basePhrase{}, map[addressKey]code{}
		}
		key, offset := addressKey{base: l.expr.ID(), isAddress: l.isAddress}, l.wrapped(s.addressBits).number
		if known, ok := p.bases[key]; !ok || len(phrase) < len(known.code) {
			p.bases[key] = basePhrase{phrase, offset}
		}
		key.offset = offset
		p.addresses[key] = shortest(p.addresses[key], phrase)
	}
}
