package sym

// rebuild returns e with other operands, simplified afresh.
func rebuild(e, x, y, z *Expr) *Expr {
	switch {
	case x == e.X && y == e.Y && z == e.Z:
		return e
	case e.Op == Entry:
		return AtEntry(x)
	case e.Op == Load:
		return Loaded(x, uint32(e.K))
	case e.Op == InSpace:
		return Qualified(x, y)
	case e.Op <= Abs:
		return Unary(e.Op, x)
	case e.Op == SignExtend:
		return Extend(x, uint32(e.K), true)
	case e.Op <= Truncate:
		return Resize(x, e.Width, e.Op == WidenSigned)
	case e.Op <= ReverseBytes:
		return Count(e.Op, x, uint32(e.K))
	case e.Op == Select:
		return Choose(x, y, z)
	case e.Op == Real:
		return Arithmetic(Op(e.K), e.from, x, y)
	case e.Op == Convert:
		return Converted(x, e.from, e.to)
	}
	return Binary(e.Op, x, y)
}

// Replace returns e with the leaf from replaced by to, except inside entry values.
func Replace(e, from, to *Expr) *Expr {
	done := map[ID]*Expr{}
	var replace func(e *Expr) *Expr
	replace = func(e *Expr) *Expr {
		switch {
		case Equal(e, from):
			return to
		case e == nil || e.X == nil || e.Op == Entry:
			return e
		case done[e.id] == nil:
			done[e.id] = rebuild(e, replace(e.X), replace(e.Y), replace(e.Z))
		}
		return done[e.id]
	}
	return replace(e)
}

// Leaves calls visit for each distinct leaf of e other than a constant, and says whether it is
// inside an entry value.
func Leaves(e *Expr, visit func(leaf *Expr, atEntry bool)) {
	type visited struct {
		id      ID
		atEntry bool
	}
	seen := map[visited]bool{}
	var walk func(e *Expr, atEntry bool)
	walk = func(e *Expr, atEntry bool) {
		if e == nil || e.IsConst() || seen[visited{e.id, atEntry}] {
			return
		}
		seen[visited{e.id, atEntry}] = true
		if e.X == nil {
			visit(e, atEntry)
		}
		for _, operand := range [...]*Expr{e.X, e.Y, e.Z} {
			walk(operand, atEntry || e.Op == Entry)
		}
	}
	walk(e, false)
}
