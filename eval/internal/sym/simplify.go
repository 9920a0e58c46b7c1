package sym

import "math/bits"

// Unary applies Neg, Not or Abs.
func Unary(op Op, x *Expr) *Expr {
	switch {
	case x.IsConst():
		return foldUnary(op, x)
	case op == x.Op && op != Abs:
		return x.X
	case op == Abs && (x.Op == Abs || x.nonNegative()):
		return x
	case op == Neg && x.Op == Sub:
		return Binary(Sub, x.Y, x.X)
	case op == Not && x.Op == Neg && x.isWord():
		return Binary(Sub, x.X, Word(1))
	}
	if k, ok := x.constOperand(Add); ok && op == Neg {
		return Binary(Sub, Word(-k), x.X)
	}
	return node(op, x, nil)
}

// Binary applies an integer operator to operands of one width. The count of a shift is a word.
func Binary(op Op, x, y *Expr) *Expr {
	if x.IsConst() && y.IsConst() && (!op.isDivision() || !y.IsZero()) {
		return fold(op, x, y)
	}
	if x.IsConst() && (op == Add || op == Mul || op >= And && op <= Xor) {
		x, y = y, x
	}
	if !x.isWord() {
		return wide(op, x, y)
	}
	switch {
	case op == Add || op == Sub:
		return sum(op, x, y)
	case op == Mul:
		return multiply(x, y)
	case op.isDivision():
		return divide(op, x, y)
	case op == And:
		return and(x, y)
	case op == Or || op == Xor:
		return or(op, x, y)
	case op.IsComparison():
		return compare(op, x, y)
	}
	return shift(op, x, y)
}

// wide is Binary for operands wider than a word, which are hardly simplified.
func wide(op Op, x, y *Expr) *Expr {
	if y.IsZero() && (op == Add || op == Sub || op >= Or && op <= Sar) {
		return x
	}
	return node(op, x, y)
}

func multiply(x, y *Expr) *Expr {
	if !y.IsConst() {
		return node(Mul, x, y)
	}
	switch {
	case y.K == 0:
		return y
	case y.K == 1:
		return x
	case int64(y.K) == -1:
		return Unary(Neg, x)
	case x.Op == Neg:
		return multiply(x.X, Word(-y.K))
	}
	if k, ok := x.constOperand(Mul); ok {
		return multiply(x.X, Word(k*y.K))
	}
	if k, ok := x.constOperand(Shl); ok && k <= maxScaleShift {
		return multiply(x.X, Word(y.K<<k))
	}
	return node(Mul, x, y)
}

func divide(op Op, x, y *Expr) *Expr {
	if y.is(1) && (op == Div || op == UDiv) {
		return x
	}
	if x.nonNegative() && y.nonNegative() && !op.isSigned() {
		op-- // the signed form needs no cast
	}
	return node(op, x, y)
}

func and(x, y *Expr) *Expr {
	switch {
	case x.zeros|y.zeros == ^uint64(0):
		return Word(0)
	case Equal(x, y):
		return x
	case !y.IsConst():
		return node(And, x, y)
	case y.K|x.zeros == ^uint64(0):
		return x
	}
	if k, ok := x.constOperand(And); ok {
		return Binary(And, x.X, Word(k&y.K))
	}
	if x.Op == Not && x.X.IsBoolean() && y.K == 1 {
		return Negate(x.X)
	}
	if narrow := Narrow(x, uint32(bits.Len64(y.K))); narrow != x {
		if narrow.IsConst() || y.K|narrow.zeros == ^uint64(0) {
			return Binary(And, narrow, y)
		}
		x = narrow
	}
	return node(And, x, y)
}

func or(op Op, x, y *Expr) *Expr {
	switch {
	case y.is(0), op == Or && Equal(x, y):
		return x
	case Equal(x, y):
		return Word(0)
	case y.is(^uint64(0)) && op == Or:
		return y
	case y.is(^uint64(0)):
		return Unary(Not, x)
	case y.is(1) && op == Xor && x.IsBoolean():
		return Negate(x)
	}
	if _, ok := x.constOperand(op); ok && y.IsConst() {
		return Binary(op, x.X, fold(op, x.Y, y))
	}
	return node(op, x, y)
}

func shift(op Op, x, y *Expr) *Expr {
	if op == Sar && x.nonNegative() {
		op = Shr
	}
	switch {
	case x.is(0) || y.is(0):
		return x
	case !y.IsConst():
		return node(op, x, y)
	case y.K >= WordBits && op == Sar:
		return shift(Sar, x, Word(WordBits-1))
	case y.K >= WordBits, op == Shr && ^x.zeros>>y.K == 0:
		return Word(0)
	}
	count := uint32(y.K)
	if k, ok := x.constOperand(op); ok {
		return shift(op, x.X, Word(k+y.K))
	}
	if op == Shl {
		x = Narrow(x, WordBits-count)
		if x.IsConst() {
			return fold(Shl, x, y)
		}
		return node(Shl, x, y)
	}
	// GCC extends a narrow value, or extracts a bit field, by shifting left and then right.
	if k, ok := x.constOperand(Shl); ok && k <= y.K {
		signed, kept := op == Sar, WordBits-uint32(k)
		if kept == 32 || kept == 16 || kept == 8 {
			return Binary(op, Extend(x.X, kept, signed), Word(y.K-k))
		}
		return Extend(Binary(Shr, x.X, Word(y.K-k)), WordBits-count, signed)
	}
	return node(op, x, y)
}

// Choose returns yes if the condition is not zero, and otherwise no.
func Choose(condition, yes, no *Expr) *Expr {
	condition = Truth(condition)
	switch {
	case condition.is(0):
		return no
	case condition.IsConst(), Equal(yes, no):
		return yes
	case yes.is(1) && no.is(0):
		return condition
	case yes.is(0) && no.is(1):
		return Negate(condition)
	case condition.Op == Ge || condition.Op == Le || condition.Op == UGe || condition.Op == ULe:
		// One spelling, whichever way the compiler branched.
		condition = Negate(condition)
		yes, no = no, yes
	}
	return seal(&Expr{Op: Select, Width: yes.Width, X: condition, Y: yes, Z: no})
}
