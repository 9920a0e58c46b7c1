package eval

import (
	"math/big"
	"slices"

	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// leaf is the storage of one part, spelled with no operation that composes.
type leaf struct {
	code code
	bit  int64 // as [Mapping.BitOffset]
	size int64 // of a register or value
}

func (s *Speller) mapping(p *part) *Mapping { return new(s.target[0].origin.mapping(p)) }

// leaf spells the storage of a part. A value may be narrower than the part if it stretches, as in a piece.
func (s *Speller) leaf(p *part, stretches bool) leaf {
	m := s.mapping(p)
	l := leaf{bit: int64(m.lowestBit()), size: p.size}
	if m.width() == unbounded && s.enc.BigEndian {
		l.bit = 0
	}
	switch first := m.first(); p.kind {
	case nowhere:
		return leaf{code: s.op(ops.Undefined)}
	case inRegister:
		l.code = s.op(ops.Regx.Numbered(p.number), p.number)
	case inMemory:
		l.code = s.value(first.wrapped(s.addressBits).address())
		l.bit = first.bit
		if p.space != nil {
			l.code = join(l.code, s.value(p.space), s.op(ops.FormAspaceAddress))
		}
	case implicit:
		l = s.implicit(m, l, stretches)
	}
	if p.uninitialized {
		l.code = join(l.code, s.op(ops.Uninit))
	}
	return l
}

// implicit chooses among the source's spelling of a value and those made afresh.
func (s *Speller) implicit(m *Mapping, written leaf, stretches bool) leaf {
	p, width := &m.part, m.width()
	written.code = s.phrases.values[keyOfValue(p.place)]
	options := []leaf{written}
	_, _, isAddress := sym.SplitOffset(p.expr)
	if m.Kind == KindConstant && !isAddress {
		options = append(options, s.constants(m)...)
	} else if written.code == nil && width <= maxValueBits && written.bit <= maxValueBits {
		value := p.valueBits(uint64(written.bit), uint32(width))
		options = append(options, leaf{code: join(s.value(value), s.op(ops.StackValue)), size: int64(s.addressBits)})
	}
	var best leaf
	cost := func(l leaf) int { return len(l.code) + 2*int(min(l.bit, 1)) }
	for _, l := range options {
		fits := stretches || width == unbounded || l.bit+width <= l.size
		if l.code != nil && fits && (best.code == nil || cost(l) < cost(best)) {
			best = l
		}
	}
	return best
}

// constants spells just the bits of a constant that a mapping has: as a number, and as bytes.
func (s *Speller) constants(m *Mapping) (options []leaf) {
	image := m.Bytes()
	if image == nil {
		return nil
	}
	width := uint64(m.width())
	word := int(s.addressBits)
	bits := m.part.constantBits(m.lowestBit(), width)
	number := func(k uint64, signed bool) leaf {
		return leaf{code: join(s.encode(ops.Constant(k, signed)), s.op(ops.StackValue)), size: int64(word)}
	}
	negative := new(big.Int).Sub(bits, new(big.Int).Lsh(big.NewInt(1), uint(width)))
	if bits.Bit(int(width)-1) == 1 && negative.BitLen() < word && m.part.expr.Int(true).Sign() < 0 {
		options = append(options, number(uint64(negative.Int64()), true))
	}
	if bits.BitLen() <= word {
		options = append(options, number(bits.Uint64(), false))
	}
	block := ops.Op{Code: ops.ImplicitValue, Operands: [2]uint64{uint64(len(image))}, Block: image}
	return append(options, leaf{code: s.encode(block), size: 8 * int64(len(image))})
}

// located spells the location of a part's first bit, for an operation that takes its width from there.
func (s *Speller) located(p *part) code {
	l := s.leaf(p, false)
	if s.enc.BigEndian && p.kind != inMemory && l.bit != 0 {
		// An offset counts from the most significant end, even one of zero.
		l.bit = l.size - l.bit - s.mapping(p).width()
		if l.bit == 0 {
			return join(l.code, s.number(0), s.op(ops.Offset))
		}
	}
	if l.bit < 0 || l.bit > maxBits {
		return nil
	}
	return join(l.code, s.offset(l.bit))
}

// offset moves a location by a number of bits.
func (s *Speller) offset(bits int64) code {
	switch {
	case bits == 0:
		return code{}
	case bits%8 == 0:
		return join(s.number(uint64(bits/8)), s.op(ops.Offset))
	}
	return join(s.number(uint64(bits)), s.op(ops.BitOffset))
}

// withinStorage cuts a value that a piece has stretched into parts that need no stretching: the value
// itself, and words of its zeros or signs.
func (s *Speller) withinStorage(p part) []part {
	m := s.mapping(&p)
	low := int64(m.lowestBit())
	width := m.width()
	if p.kind != implicit || width > maxValueBits || low > maxValueBits || s.leaf(&p, false).code != nil {
		return []part{p}
	}
	var parts []part
	for done := int64(0); done < width; {
		q, n := p, min(width-done, int64(s.addressBits))
		spelled := low+done < p.size && s.phrases.values[keyOfValue(p.place)] != nil
		if spelled {
			n = min(width, p.size-low)
		} else if computed := int64(p.expr.Width) - low - done; computed > 0 {
			n = min(n, computed)
		}
		q.span = span{p.start + done, p.start + done + n}
		if s.enc.BigEndian {
			q.span = span{p.end - done - n, p.end - done}
		}
		if !spelled {
			q.expr = p.valueBits(uint64(low+done), uint32(n))
			q.signed = false
			q.size = int64(s.addressBits)
			q.bit = -q.start
			if s.enc.BigEndian {
				q.bit = -q.end
			}
		}
		parts = append(parts, q)
		done += n
	}
	if s.enc.BigEndian {
		slices.Reverse(parts)
	}
	return parts
}
