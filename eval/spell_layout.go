package eval

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/eval/internal/sym"
)

// plan is a map without conditions, sorted by how each part is written.
type plan struct {
	fixed    []part // one for each bit of the object, in order, with the undefined ones
	copies   []part // further places of those bits
	floating []part // those whose position is known only at run time
}

func (s *Speller) plan(m Map) plan {
	var result plan
	var reached int64
	for i := range m {
		p := m[i].part
		if p.runtime != nil {
			if !slices.ContainsFunc(result.floating, func(q part) bool { return q.identity() == p.identity() }) {
				result.floating = append(result.floating, p)
			}
			continue
		}
		if second := p; p.start < reached {
			second.end = min(p.end, reached)
			result.copies = append(result.copies, second)
		}
		p.start = max(p.start, reached)
		if !p.empty() {
			result.fixed = append(result.fixed, p)
			reached = p.end
		}
	}
	if s.ctx.SizeBits == 0 && reached != unbounded {
		result.fixed = append(result.fixed, part{span: span{reached, unbounded}})
	}
	return result
}

func isDefined(p part) bool { return p.kind != nowhere }

// wholes returns the candidates that compose nothing, for an object with one place at most.
func (s *Speller) wholes(plan plan) []code {
	if !slices.ContainsFunc(plan.fixed, isDefined) {
		return []code{{}}
	}
	if slices.ContainsFunc(plan.fixed[1:], isDefined) {
		return nil
	}
	return []code{s.leaf(&plan.fixed[0], true).code, s.located(&plan.fixed[0])}
}

// asPieces leaves out the undefined bits at the end, as compilers do.
func (s *Speller) asPieces(fixed []part) code {
	for len(fixed) > 0 && !isDefined(fixed[len(fixed)-1]) {
		fixed = fixed[:len(fixed)-1]
	}
	return s.pieces(fixed, ops.Piece, ops.BitPiece)
}

func (s *Speller) pieces(parts []part, inBytes, inBits ops.Code) code {
	var all []code
	for i := range parts {
		p := &parts[i]
		if p.end == unbounded {
			return nil
		}
		size := uint64(p.end - p.start)
		source := s.leaf(p, true)
		if !isDefined(*p) && inBytes == ops.Piece {
			source.code = code{}
		}
		if size%8 == 0 && source.bit == 0 {
			all = append(all, source.code, s.op(inBytes, size/8))
		} else {
			all = append(all, source.code, s.op(inBits, size, uint64(source.bit)))
		}
	}
	return join(all...)
}

// home is a location that is not compound, over which the rest of an object is laid.
type home struct {
	code code
	part // the bits of the object that it holds if nothing is laid over it, which may be none
}

// home returns nil if base is compound or invalid.
func (s *Speller) home(base code) *home {
	m := newMachine(&s.ctx)
	l := m.locationOf(base)
	if l == nil || l.compound {
		return nil
	}
	h := &home{code: base}
	if parts := m.parts(m.asCompound(l)); len(parts) > 0 {
		h.part = parts[0]
	}
	return h
}

// homes returns the candidates for a home, from the largest parts of a map.
func (s *Speller) homes(m Map) [][]byte {
	const most = 6
	parts := slices.DeleteFunc(m.appendParts(nil), func(p part) bool { return !isDefined(p) || p.runtime != nil })
	slices.SortStableFunc(parts, func(a, b part) int { return cmp.Compare(b.end-b.start, a.end-a.start) })
	var homes [][]byte
	add := func(c code) {
		if c != nil && !slices.ContainsFunc(homes, func(h []byte) bool { return slices.Equal(h, c) }) {
			homes = append(homes, c)
		}
	}
	for _, p := range parts {
		if len(homes) >= most && p.start > 0 {
			continue
		}
		if p.start == 0 {
			add(s.leaf(&p, false).code)
		}
		if p.start == 0 || p.kind == inMemory || p.kind == inRegister && !s.enc.BigEndian && p.bit >= 0 {
			p.start = 0
			add(s.located(&p))
		}
		if len(homes) > 2*most {
			break
		}
	}
	// An object that is nowhere in memory still needs an address for DW_OP_map to redirect. The second
	// serves where a part of the object really is near address 0.
	add(s.number(0))
	if slices.ContainsFunc(parts, func(p part) bool { return p.kind == inMemory && p.expr == nil }) {
		add(s.number(1 << (s.addressBits - 1)))
	}
	add(s.op(ops.Undefined))
	return homes
}

// misplaced returns the bits that a home does not already have in the right place.
func (s *Speller) misplaced(fixed []part, from *home) (wrong []part) {
	for _, p := range fixed {
		shared := p.within(from.span)
		switch {
		case !isDefined(p):
			p.span = shared
			if !shared.empty() {
				wrong = append(wrong, p)
			}
		case !shared.empty() && s.agree(p, from.part, shared):
			wrong = spans{shared}.appendOutside(wrong, p)
		default:
			wrong = append(wrong, p)
		}
	}
	return wrong
}

// agree reports whether two parts keep some bits in one place. Values that are equal by chance stay apart.
func (s *Speller) agree(p, q part, bits span) bool {
	if p.kind != q.kind || p.kind == implicit && p.start > 0 && p.identity() != q.identity() {
		return false
	}
	p.span, q.span = bits, bits
	return samePlace(s.mapping(&p), s.mapping(&q))
}

// asComposites spells every piece up to the last that is misplaced. In memory the composite may also
// start at the first, and be offset back to the object.
func (s *Speller) asComposites(fixed []part, from *home) []code {
	wrong := s.misplaced(fixed, from)
	if len(wrong) == 0 {
		return []code{from.code}
	}
	first, last := wrong[0].start, wrong[len(wrong)-1].end
	composite := func(base code, start int64) code {
		return join(base, s.op(ops.CompositeStk), s.pieces(clipped(slices.Clone(fixed), span{start, last}), ops.PieceStk, ops.BitPieceStk))
	}
	candidates := []code{composite(from.code, 0)}
	if first > 0 && (from.kind == inMemory || from.kind == inRegister) {
		base := from.part
		base.start = first
		candidates = append(candidates, join(composite(s.located(&base), first), s.offset(-first)))
	}
	return candidates
}

// asChanges lays the misplaced parts over a home, then the copies and what has a run-time position.
func (s *Speller) asChanges(d Dialect, plan plan, from *home) code {
	all := []code{from.code}
	wrong := s.misplaced(plan.fixed, from)
	if d == DialectOverlay {
		wrong = bridged(wrong)
	}
	// An overlay with a run-time position may hide only what comes before it.
	hides := slices.ContainsFunc(plan.floating, func(p part) bool { return p.runtime.opaque })
	for _, early := range [...]bool{true, false} {
		isDue := func(p *part) bool { return early == (!hides || d == DialectMap || p.overridable || !isDefined(*p)) }
		if !early {
			wrong = plan.fixed
		}
		for i := range wrong {
			if isDue(&wrong[i]) {
				all = append(all, s.change(d, from, &wrong[i]))
			}
		}
		for i := range plan.copies {
			if isDue(&plan.copies[i]) {
				all = append(all, s.copied(&plan.copies[i]))
			}
		}
		if early {
			all = append(all, s.floating(d, from, plan.floating))
		}
	}
	return join(all...)
}

// bridged joins parts that continue one another with only other misplaced parts between them. One
// overlay then serves for both, and those in between go over it.
func bridged(parts []part) (layers []part) {
	const lookahead = 16
	done := make([]bool, len(parts))
	for i, p := range parts {
		if done[i] {
			continue
		}
		for j := i + 1; j < min(i+lookahead, len(parts)) && !done[j] && parts[j].start == parts[j-1].end; j++ {
			if p.kind != implicit && parts[j].identity() == p.identity() {
				p.end, done[j] = parts[j].end, true
			}
		}
		layers = append(layers, p)
	}
	return layers
}

// change moves a part from its home to its place.
func (s *Speller) change(d Dialect, from *home, p *part) code {
	if p.end == unbounded {
		return nil
	}
	var all []code
	for _, q := range s.withinStorage(*p) {
		width := sym.Word(uint64(q.end - q.start))
		if d == DialectOverlay {
			all = append(all, s.located(&q), s.overlay(sym.Word(uint64(q.start)), width, ops.Overlay))
			continue
		}
		mapped := from.part
		mapped.span = q.span
		if !isDefined(mapped) || q.within(from.span) != q.span {
			return nil
		}
		all = append(all, s.located(&mapped), s.located(&q), s.mapOver(width))
	}
	return join(all...)
}

func (s *Speller) copied(p *part) code {
	var all []code
	for _, q := range s.withinStorage(*p) {
		if q.start == 0 && (uint64(q.end) == s.ctx.SizeBits || s.ctx.SizeBits == 0 && (q.end == unbounded || q.end == q.size)) {
			all = append(all, s.located(&q), s.op(ops.Copy))
		} else {
			all = append(all, s.located(&q), s.overlay(sym.Word(uint64(q.start)), sym.Word(uint64(q.end-q.start)), ops.OverlayCopy))
		}
	}
	return join(all...)
}

func (s *Speller) floating(d Dialect, from *home, parts []part) code {
	var all []code
	for i := range parts {
		p, at := &parts[i], parts[i].runtime
		switch {
		case d == DialectOverlay && at.opaque:
			all = append(all, s.located(p), s.overlay(at.start, at.width, ops.Overlay))
		case d == DialectOverlay:
			all = append(all, s.located(p), s.overlay(at.start, at.width, ops.OverlayCopy))
		default:
			distance, step := at.start, ops.BitOffset
			if inBytes, whole := sym.Bytes(distance); whole {
				distance, step = inBytes, ops.Plus
			}
			all = append(all, from.code, s.value(distance), s.op(step), s.located(p), s.mapOver(at.width))
		}
	}
	return join(all...)
}

// overlay spells the offset, the width and the operation, in bytes where it can.
func (s *Speller) overlay(start, width *sym.Expr, inBytes ops.Code) code {
	startByte, aligned := sym.Bytes(start)
	bytes, whole := sym.Bytes(width)
	if aligned && whole {
		return join(s.value(startByte), s.value(bytes), s.op(inBytes))
	}
	inBits := map[ops.Code]ops.Code{ops.Overlay: ops.BitOverlay, ops.OverlayCopy: ops.BitOverlayCopy}[inBytes]
	return join(s.value(start), s.value(width), s.op(inBits))
}

// mapOver spells the count and the operation that map a number of bits.
func (s *Speller) mapOver(width *sym.Expr) code {
	options := []code{join(s.value(width), s.op(ops.MapBit))}
	if bytes, whole := sym.Bytes(width); whole {
		options = slices.Insert(options, 0, join(s.value(bytes), s.op(ops.Map)))
	}
	for c := ops.Map1; c <= ops.Map16; c++ {
		if width.IsConst() && width.K == 8<<(c-ops.Map1) {
			options = slices.Insert(options, 0, s.op(c))
		}
	}
	return shortest(options...)
}
