package eval_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
)

// stackType is a base type, or the generic type if its name is empty.
type stackType struct {
	name string
	bits int
}

func (t stackType) isFloat() bool  { return strings.HasPrefix(t.name, "f") }
func (t stackType) isSigned() bool { return !strings.HasPrefix(t.name, "u") }

func (t stackType) operand() string {
	if t.name == "" {
		return "0"
	}
	return fmt.Sprintf(`%d "%s"`, int(t.name[0])*1000+t.bits, t.name)
}

// formula is an expression together with the value that DWARF gives it in one state, computed
// naively. The value is nil if it is undefined, as after a division by zero.
type formula struct {
	text  string
	value *big.Int
}

// formulaMaker writes random expressions, rich in the idioms that the simplifier looks for.
type formulaMaker struct {
	*rand.Rand
	state
	generic stackType
	labels  int
}

func pick[T any](r *rand.Rand, options ...T) T { return options[r.IntN(len(options))] }

func (g *formulaMaker) anyType() stackType {
	if g.IntN(3) == 0 {
		return g.generic
	}
	letter, bits := pick(g.Rand, "s", "u"), pick(g.Rand, 8, 16, 32, 32, 64, 64, 128)
	if g.IntN(5) == 0 {
		letter, bits = "f", pick(g.Rand, 32, 64)
	}
	return stackType{fmt.Sprint(letter, bits), bits}
}

func (t stackType) number(value *big.Int) number {
	return number{bits: value, width: t.bits, float: t.isFloat()}
}

// apply builds a formula from others.
func (t stackType) apply(operations string, compute func() number, operands ...formula) formula {
	var f formula
	defined := true
	for _, operand := range operands {
		f.text += operand.text + "; "
		defined = defined && operand.value != nil
	}
	if f.text += operations; defined {
		if n := compute(); n.bits != nil && (!t.isFloat() || !math.IsNaN(t.number(wrap(n.bits, t.bits)).float64())) {
			f.value = wrap(n.bits, t.bits)
		}
	}
	return f
}

func (t stackType) leaf(text string, value *big.Int) formula {
	return t.apply(text, func() number { return number{bits: value} })
}

func (g *formulaMaker) constant(t stackType, n int64) formula {
	value := wrap(big.NewInt(n), t.bits)
	if t == g.generic && n < 0 && g.IntN(2) == 0 {
		return t.leaf(fmt.Sprint("consts ", n), value)
	} else if t == g.generic {
		return t.leaf(fmt.Sprint("constu ", value), value)
	}
	if t.isFloat() {
		value = floating(float64(n)/4, t.bits).bits
	}
	text := fmt.Sprintf("const_type %s %d", t.operand(), t.bits/8)
	for i := range t.bits / 8 {
		if g.bigEndian {
			i = t.bits/8 - 1 - i
		}
		text += fmt.Sprint(" ", wrap(new(big.Int).Rsh(value, uint(8*i)), 8))
	}
	return t.leaf(text, value)
}

func (g *formulaMaker) atom(t stackType) formula {
	name, offset := pick(g.Rand, "rax", "rdx"), pick[int64](g.Rand, 0, 0, 0, 1, -1, 8, math.MinInt64)
	switch {
	case g.IntN(5) < 2:
		return g.constant(t, pick[int64](g.Rand, 0, 1, 1, 2, 3, 4, 8, 16, 31, 32, 48, 56, 63, 64, 127, 128, 255, 0xffff,
			1<<31, 1<<32-1, 1<<32, -1, -1, -2, -8, -256, math.MinInt64, math.MaxInt64))
	case t != g.generic:
		return t.leaf(fmt.Sprintf("regval_type %s %s", name, t.operand()), g.register(name, t.bits))
	}
	return t.leaf(fmt.Sprint("bregx ", name, " ", offset), new(big.Int).Add(g.word(name), big.NewInt(offset)))
}

func (g *formulaMaker) formula(t stackType, depth int) formula {
	if depth--; depth < 0 {
		return g.atom(t)
	}
	switch n := g.IntN(20); {
	case n == 0:
		return g.load(t, g.formula(g.generic, depth))
	case n == 1:
		defer func(before bool) { g.atEntry = before }(g.atEntry)
		g.atEntry = true
		f := g.formula(t, min(depth, 2))
		return formula{"entry_value(" + f.text + ")", f.value}
	case n < 4:
		return g.conditional(t, depth)
	case n < 7:
		return g.conversion(t, depth)
	case n < 9:
		return g.unary(t, g.formula(t, depth))
	case n < 12 && t == g.generic:
		return g.comparison(depth)
	case n == 12 && t == g.generic:
		return g.idiom(g.formula(t, depth), g.atom(t))
	case n < 15 && !t.isFloat():
		return g.extension(t, g.formula(t, depth))
	}
	x := g.formula(t, depth)
	y := g.formula(t, g.IntN(depth+1))
	if g.IntN(6) == 0 {
		y = g.binary(t, "", formula{"dup", x.value}, y)
	}
	return g.binary(t, "", x, y)
}

func (g *formulaMaker) load(t stackType, address formula) formula {
	size, operation := t.bits/8, fmt.Sprint("deref_type ", t.bits/8, " ", t.operand())
	if t == g.generic {
		size = pick(g.Rand, 1, 2, 4, size)
		operation = fmt.Sprint("deref_size ", size)
	}
	return t.apply(operation, func() number { return number{bits: g.state.load(address.value, 8*size)} }, address)
}

func (g *formulaMaker) conditional(t stackType, depth int) formula {
	condition := pick(g.Rand, g.comparison(depth), g.formula(g.generic, depth))
	yes, no := g.formula(t, depth), g.formula(t, depth)
	g.labels++
	operations := fmt.Sprintf("bra .yes%d; %s; skip .end%[1]d; .yes%[1]d: %[3]s; .end%[1]d: nop", g.labels, no.text, yes.text)
	return t.apply(operations, func() number {
		if yes.value == nil || no.value == nil {
			return number{}
		} else if condition.value.Sign() == 0 {
			return number{bits: no.value}
		}
		return number{bits: yes.value}
	}, condition)
}

func (g *formulaMaker) conversion(to stackType, depth int) formula {
	from := g.anyType()
	if from == g.generic && (to.bits > from.bits || to.isFloat()) || from.isFloat() && to == g.generic {
		return g.formula(to, depth) // DWARF leaves the generic type's sign open
	}
	x := g.formula(from, depth)
	if from.bits == to.bits && g.IntN(2) == 0 {
		return to.apply("reinterpret "+to.operand(), func() number { return number{bits: x.value} }, x)
	}
	return to.apply("convert "+to.operand(), func() number {
		switch {
		case to.isFloat():
			return toFloat(from.number(x.value), to.bits, from.isSigned())
		case from.isFloat():
			f := from.number(x.value).float64()
			if n := truncated(f); !math.IsInf(f, 0) && n.BitLen() < to.bits && (n.Sign() >= 0 || to.isSigned()) {
				return number{bits: n}
			}
			return number{}
		case from.isSigned():
			return number{bits: signed(x.value, from.bits)}
		}
		return number{bits: x.value}
	}, x)
}

func (g *formulaMaker) unary(t stackType, x formula) formula {
	name := pick(g.Rand, "neg", "abs", "not")
	if t.isFloat() && name == "not" || !t.isSigned() && name == "abs" {
		name = "neg"
	}
	op := map[string]string{"neg": "-", "not": "~", "abs": "abs"}[name]
	return t.apply(name, func() number { return unaryOperation(op, t.number(x.value)) }, x)
}

// idiom spells, as GCC does, an operation that DWARF lacks.
func (g *formulaMaker) idiom(x, y formula) formula {
	g.labels++
	size, t := pick(g.Rand, 16, 32, g.addressBits), g.generic
	label := strings.NewReplacer("@head", fmt.Sprint(".head", g.labels), "@exit", fmt.Sprint(".exit", g.labels)).Replace
	name, operations := "ctz", "lit0; swap; @head: dup; lit1; and; bra @exit; lit1; shr; swap; plus_uconst 1; swap; skip @head; @exit: drop"
	switch g.IntN(5) {
	case 0:
		return t.apply("over; over; div; mul; minus", func() number {
			if y.value.Sign() == 0 {
				return number{}
			}
			return integerOperation("%", t.number(x.value), t.number(y.value), true)
		}, x, y)
	case 1:
		name, operations = "clz", fmt.Sprintf("lit0; swap; @head: dup; lit1; constu %d; shl; and; bra @exit; "+
			"lit1; shl; swap; plus_uconst 1; swap; skip @head; @exit: drop", size-1)
	case 2:
		name, operations = "bswap", fmt.Sprintf("const1u %d; lit0; @head: pick 2; const1u %[1]d; pick 3; minus; shr; const1u 255; and; "+
			"pick 2; shl; or; swap; dup; lit0; eq; bra @exit; lit8; minus; swap; skip @head; @exit: drop; swap; drop", size-8)
	case 3:
		name, size = "popcount", t.bits
		operations = "lit0; swap; @head: dup; lit0; eq; bra @exit; dup; rot; lit1; and; plus; swap; lit1; shr; skip @head; @exit: drop"
	}
	return t.apply(label(operations), func() number {
		if wrap(x.value, size).Sign() == 0 && name[0] == 'c' {
			return number{} // the loop never ends
		}
		return (&reader{}).sizedFunction(name, size, t.number(x.value))
	}, x)
}

// extension masks or extends a value as GCC does.
func (g *formulaMaker) extension(t stackType, x formula) formula {
	kept := min(pick(g.Rand, 1, 5, 8, 16, 32), t.bits-1)
	if g.IntN(3) == 0 {
		return g.binary(t, "and", x, g.constant(t, 1<<kept-1))
	}
	count := int64(t.bits - kept)
	return g.binary(t, pick(g.Rand, "shr", "shra"), g.binary(t, "shl", x, g.constant(t, count)), g.constant(t, count+pick[int64](g.Rand, 0, 0, 3)))
}

func (g *formulaMaker) binary(t stackType, name string, x, y formula) formula {
	if name == "" && t.isFloat() {
		name = pick(g.Rand, "plus", "minus", "mul", "div")
	} else if name == "" {
		name = pick(g.Rand, "plus", "plus", "minus", "minus", "mul", "div", "mod", "and", "and", "or", "xor", "shl", "shr", "shra")
	}
	op := map[string]string{
		"plus": "+", "minus": "-", "mul": "*", "div": "/", "mod": "%", "and": "&", "or": "|", "xor": "^", "shl": "<<", "shr": ">>", "shra": ">>",
	}[name]
	isSigned := name == "shra" || name != "shr" && t.isSigned() && (name != "mod" || t != g.generic)
	return t.apply(name, func() number {
		a, b := t.number(x.value), t.number(y.value)
		switch {
		case t.isFloat():
			return floatOperation(op, a.float64(), b.float64(), t.bits)
		case y.value.Sign() == 0 && (op == "/" || op == "%"), !y.value.IsUint64() && len(op) == 2:
			return number{}
		}
		return integerOperation(op, a, b, isSigned)
	}, x, y)
}

func (g *formulaMaker) comparison(depth int) formula {
	t := pick(g.Rand, g.generic, g.anyType())
	x, y := g.formula(t, depth), g.formula(t, g.IntN(depth+1))
	if t == g.generic && g.IntN(2) == 0 { // as GCC compares unsigned or narrow values
		name, k := "plus", int64(-1)<<(t.bits-1)
		if g.IntN(2) == 0 {
			name, k = "shl", int64(t.bits-pick(g.Rand, 8, 16, 32))
		}
		x, y = g.binary(t, name, x, g.constant(t, k)), g.binary(t, name, y, g.constant(t, k))
	}
	name := pick(g.Rand, "eq", "ne", "lt", "le", "gt", "ge")
	op := map[string]string{"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}[name]
	return g.generic.apply(name, func() number {
		if t.isFloat() {
			return floatOperation(op, t.number(x.value).float64(), t.number(y.value).float64(), t.bits)
		}
		return integerOperation(op, t.number(x.value), t.number(y.value), t.isSigned())
	}, x, y)
}
