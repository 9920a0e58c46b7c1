package sym

// State supplies what only a running program knows. Each method returns a constant, or nil.
type State interface {
	// Leaf gives a register, a symbol or a reference, now or as it was on entry to the function.
	Leaf(leaf *Expr, atEntry bool) *Expr
	// Load gives some bits of memory.
	Load(address uint64, bits uint32) *Expr
}

// maxBoundSize bounds the work of Bind, which follows shared operands once for each use.
const maxBoundSize = 1 << 14

// Bind returns the constant that e is in a state. It returns nil if the state lacks something, or
// if an operation has no result, as in a division by zero.
func Bind(e *Expr, state State) *Expr {
	if e.Size() > maxBoundSize {
		return nil
	}
	return bind(e, state, false)
}

func bind(e *Expr, state State, atEntry bool) *Expr {
	switch {
	case e.IsConst():
		return e
	case e.X == nil:
		return state.Leaf(e, atEntry)
	}
	x := bind(e.X, state, atEntry || e.Op == Entry)
	switch {
	case x == nil || e.Op == Entry:
		return x
	case e.Op == Load && atEntry, e.Op == InSpace:
		return nil
	case e.Op == Load:
		return state.Load(x.K, uint32(e.K))
	case e.Op == Select && x.IsZero():
		return bind(e.Z, state, atEntry)
	case e.Op == Select:
		return bind(e.Y, state, atEntry)
	}
	var y *Expr
	if e.Y != nil {
		y = bind(e.Y, state, atEntry)
		if y == nil {
			return nil
		}
	}
	if result := rebuild(e, x, y, nil); result.IsConst() {
		return result
	}
	return nil
}
