package sym

// maxEquivalentSize keeps the search through both orders of each operator short.
const maxEquivalentSize = 64

// Equivalent reports whether a and b, either of which may be nil, are surely equal: they have the same
// structure but for the order of operands and the grouping of sums.
func Equivalent(a, b *Expr) bool {
	switch {
	case Equal(a, b):
		return true
	case a == nil || b == nil || a.Width != b.Width || a.X == nil && b.X == nil || max(a.size, b.size) > maxEquivalentSize:
		return false
	case a.isWord() && cancels(a, b):
		return true
	case a.K != b.K || a.X == nil || b.X == nil || a.detail != nil && b.detail != nil && (a.from != b.from || a.to != b.to):
		return false
	case a.Op == b.Op && Equivalent(a.X, b.X) && Equivalent(a.Y, b.Y) && Equivalent(a.Z, b.Z):
		return true
	}
	swapped := a.Op.IsComparison() && a.Op.mirrored() == b.Op ||
		a.Op == b.Op && (a.Op == Add || a.Op == Mul || a.Op == And || a.Op == Or || a.Op == Xor)
	return swapped && Equivalent(a.X, b.Y) && Equivalent(a.Y, b.X)
}

// cancels reports whether the terms of a-b add up to zero.
func cancels(a, b *Expr) bool {
	var all terms
	all.collect(a, 1)
	all.collect(b, ^uint64(0))
	for _, term := range all.list[:all.count] {
		if term.scale != 0 {
			return false
		}
	}
	return !all.overflowed && all.offset == 0
}
