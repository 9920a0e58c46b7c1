package sym

const (
	// maxScaleShift is the largest left shift that is read as a multiplication.
	maxScaleShift = 16
	maxTerms      = 12
	signBit       = 1 << (WordBits - 1)
)

// sum adds or subtracts words. The constant goes last, where it merges with the next one.
func sum(op Op, x, y *Expr) *Expr {
	if divisor := remainderDivisor(x, y); op == Sub && divisor != nil {
		return divide(Mod, x, divisor)
	}
	a, offset, isAddress := splitSum(x)
	b, k, alsoAddress := splitSum(y)
	if op == Sub {
		k = -k
	}
	offset += k
	isAddress = isAddress != alsoAddress
	base := a
	switch {
	case b == nil:
	case a == nil && op == Add:
		base = b
	case a == nil:
		base = Unary(Neg, b)
	default:
		var extra uint64
		base, extra, _ = splitSum(sumVariables(op, a, b))
		offset += extra
	}
	switch {
	case base == nil:
		return constant(offset, isAddress)
	case offset == 0:
		return base
	case base.Op == Not && offset == 1:
		return Unary(Neg, base.X)
	case base.Op == Neg && int64(offset) > 0:
		return node(Sub, constant(offset, isAddress), base.X)
	case y.is(offset) && y.address == isAddress:
		return node(Add, base, y)
	}
	return node(Add, base, constant(offset, isAddress))
}

// remainderDivisor returns d if product is x/d*d, and otherwise nil. GCC writes a signed remainder as
// x-x/d*d, because DW_OP_mod is unsigned.
func remainderDivisor(x, product *Expr) *Expr {
	if product.Op != Mul {
		return nil
	}
	for _, factors := range [...][2]*Expr{{product.X, product.Y}, {product.Y, product.X}} {
		if quotient, d := factors[0], factors[1]; quotient.Op == Div && Equal(quotient.X, x) && Equal(quotient.Y, d) {
			return d
		}
	}
	return nil
}

// splitSum is SplitOffset that also reads k-x as -x+k.
func splitSum(e *Expr) (*Expr, uint64, bool) {
	if e.Op == Sub && e.X.IsConst() {
		return node(Neg, e.Y, nil), e.X.K, e.X.address
	}
	return SplitOffset(e)
}

func sumVariables(op Op, a, b *Expr) *Expr {
	var all terms
	all.collect(a, 1)
	if op == Add {
		all.collect(b, 1)
	} else {
		all.collect(b, ^uint64(0))
	}
	switch {
	case all.combined && !all.overflowed:
		return all.build()
	case b.Op == Neg:
		return node(Add+Sub-op, a, b.X)
	case a.Op == Neg && op == Add:
		return node(Sub, b, a.X)
	}
	return node(op, a, b)
}

type term struct {
	atom  *Expr
	scale uint64
}

// terms is a linear combination, gathered to find what cancels: (v+i*4)-v, or x*4+x.
type terms struct {
	list                 [maxTerms]term
	count, visits        int
	offset               uint64
	combined, overflowed bool
}

func (t *terms) collect(e *Expr, scale uint64) {
	t.visits++
	if t.visits > 4*maxTerms {
		t.overflowed = true
		return
	}
	switch {
	case e.IsConst():
		t.offset += e.K * scale
	case e.Op == Add:
		t.collect(e.X, scale)
		t.collect(e.Y, scale)
	case e.Op == Sub:
		t.collect(e.X, scale)
		t.collect(e.Y, -scale)
	case e.Op == Neg:
		t.collect(e.X, -scale)
	case e.Op == Mul && e.Y.IsConst():
		t.collect(e.X, scale*e.Y.K)
	case e.Op == Shl && e.Y.IsConst() && e.Y.K <= maxScaleShift:
		t.collect(e.X, scale<<e.Y.K)
	default:
		t.add(e, scale)
	}
}

func (t *terms) add(atom *Expr, scale uint64) {
	for i := range t.list[:t.count] {
		if Equal(t.list[i].atom, atom) {
			t.list[i].scale += scale
			t.combined = true
			return
		}
	}
	if t.count == maxTerms {
		t.overflowed = true
		return
	}
	t.list[t.count] = term{atom, scale}
	t.count++
}

// build writes what is added first, then what is subtracted.
func (t *terms) build() *Expr {
	var total *Expr
	for _, op := range [...]Op{Add, Sub} {
		for _, term := range t.list[:t.count] {
			switch {
			case term.scale == 0 || (int64(term.scale) < 0) != (op == Sub):
			case total == nil:
				total = multiply(term.atom, Word(term.scale))
			case op == Add:
				total = node(Add, total, multiply(term.atom, Word(term.scale)))
			default:
				total = node(Sub, total, multiply(term.atom, Word(-term.scale)))
			}
		}
	}
	return JoinOffset(total, t.offset, false)
}

// Scale multiplies a word by k, and multiplies out a constant addend.
func Scale(e *Expr, k uint64) *Expr {
	base, offset, _ := SplitOffset(e)
	if base != nil {
		base = multiply(base, Word(k))
	}
	return JoinOffset(base, offset*k, false)
}

// Bytes returns a number of bits in bytes, if it is written as a multiple of 8.
func Bytes(e *Expr) (*Expr, bool) {
	var all terms
	all.collect(e, 1)
	exact := !all.overflowed && all.offset%8 == 0
	all.offset = uint64(int64(all.offset) / 8)
	for i, term := range all.list[:all.count] {
		exact = exact && term.scale%8 == 0
		all.list[i].scale = uint64(int64(term.scale) / 8)
	}
	if !exact {
		return nil, false
	}
	return all.build(), true
}

// Alignment returns a power of two that divides the word e.
func Alignment(e *Expr) uint64 {
	var all terms
	all.collect(e, 1)
	if all.overflowed {
		return 1
	}
	multiples := all.offset | signBit
	for _, term := range all.list[:all.count] {
		multiples |= term.scale
	}
	return multiples & -multiples
}
