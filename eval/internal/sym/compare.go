package sym

// Truth returns 1 if e is not zero, and otherwise 0.
func Truth(e *Expr) *Expr {
	if e.IsBoolean() {
		return e
	}
	return Binary(Ne, e, Resize(Word(0), e.Width, false))
}

// Negate returns the opposite of a condition that is 0 or 1.
func Negate(e *Expr) *Expr {
	switch {
	case e.IsConst():
		return truth(e.K == 0)
	case e.Op == Eq && e.Y.is(0) && e.X.IsBoolean():
		return e.X
	case e.Op.IsComparison():
		return node(e.Op.opposite(), e.X, e.Y)
	}
	return node(Eq, e, Word(0))
}

func (op Op) opposite() Op {
	return [...]Op{Ne, Eq, Ge, Gt, Le, Lt, UGe, UGt, ULe, ULt}[op-Eq]
}

// mirrored is the comparison with its operands exchanged.
func (op Op) mirrored() Op {
	return [...]Op{Eq, Ne, Gt, Ge, Lt, Le, UGt, UGe, ULt, ULe}[op-Eq]
}

// Unsigned returns the form of a division or an ordering that reads its operands as unsigned.
func (op Op) Unsigned() Op {
	switch {
	case op == Div || op == Mod:
		return op + 1
	case op >= Lt && op <= Ge:
		return op + ULt - Lt
	}
	return op
}

func compare(op Op, x, y *Expr) *Expr {
	switch {
	case Equal(x, y):
		return truth(op.holds(0))
	case x.IsConst():
		return compare(op.mirrored(), y, x)
	case op >= ULt && x.nonNegative() && y.nonNegative():
		return compare(op-ULt+Lt, x, y)
	}
	if op.isSigned() && isBiased(x) && (y.IsConst() || isBiased(y)) {
		// DWARF has no unsigned comparison of the generic type, so GCC adds the sign bit to both sides.
		return Binary(op.Unsigned(), sum(Add, x, Word(signBit)), sum(Add, y, Word(signBit)))
	}
	if simpler := compareShifted(op, x, y); simpler != nil {
		return simpler
	}
	if op <= Ne && y.IsConst() {
		return equalsConstant(op, x, y)
	}
	return node(op, x, y)
}

func isBiased(e *Expr) bool {
	_, offset, _ := splitSum(e)
	return offset+signBit+1<<61 < 1<<62
}

// compareShifted undoes GCC's way to compare narrow values, which is to shift both to the top of the word.
func compareShifted(op Op, x, y *Expr) *Expr {
	count, ok := x.constOperand(Shl)
	if !ok || count != 32 && count != 48 && count != 56 {
		return nil
	}
	var other *Expr
	if k, ok := y.constOperand(Shl); ok && k == count {
		other = y.X
	} else if y.IsConst() && y.K&Mask(uint32(count)) == 0 {
		other = Word(y.K >> count)
	} else {
		return nil
	}
	kept := WordBits - uint32(count)
	signed := op.isSigned() || op <= Ne && y.IsConst() && int64(y.K) < 0
	return Binary(op, Extend(x.X, kept, signed), Extend(other, kept, signed))
}

func equalsConstant(op Op, x, y *Expr) *Expr {
	switch {
	case y.K&x.zeros != 0:
		return truth(op == Ne)
	case x.IsBoolean() && (op == Ne) == (y.K == 0):
		return x
	case x.IsBoolean():
		return Negate(x)
	case y.K == 0 && (x.Op == Sub || x.Op == Xor):
		return compare(op, x.X, x.Y)
	}
	if _, ok := x.constOperand(Add); ok {
		return compare(op, x.X, fold(Sub, y, x.Y))
	}
	return node(op, x, y)
}
