package eval_test

import (
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// This file reads the text of a value as docs/expressions.md tells a person to, and shares no code
// with the evaluator.

// number is a value that was read.
type number struct {
	bits  *big.Int
	width int
	float bool
	cast  byte // 's' or 'u' if the text was a cast that sets the next operator's signedness
}

func integer(n *big.Int, width int) number { return number{bits: wrap(n, width), width: width} }

func boolean(b bool) number {
	if b {
		return integer(big.NewInt(1), 64)
	}
	return integer(new(big.Int), 64)
}

func floating(f float64, width int) number {
	bits := math.Float64bits(f)
	if width == 32 {
		bits = uint64(math.Float32bits(float32(f)))
	}
	return number{bits: new(big.Int).SetUint64(bits), width: width, float: true}
}

func (n number) float64() float64 {
	if n.width == 32 {
		return float64(math.Float32frombits(uint32(n.bits.Uint64())))
	}
	return math.Float64frombits(n.bits.Uint64())
}

// reader evaluates as it parses. It panics on text outside the grammar.
type reader struct {
	state
	tokens []string
	shared map[string]string
}

var (
	valueToken = regexp.MustCompile(`0x[0-9a-f]+|\d+(?:\.\d+)?(?:e[+-]\d+)?f?|[$\w]+|<<|>>|[<>=!]=|&&|\|\||\S`)
	definition = regexp.MustCompile(`(?: where |, )(\$\d+)=`)
	sizedName  = regexp.MustCompile(`^([a-z_]+?)(\d+)$`)
)

func (s state) read(text string) number {
	bodies := definition.Split(text, -1)
	r := reader{state: s, shared: map[string]string{}}
	for i, m := range definition.FindAllStringSubmatch(text, -1) {
		r.shared[m[1]] = bodies[i+1]
	}
	return r.all(bodies[0])
}

func (r reader) all(text string) number {
	r.tokens = append(valueToken.FindAllString(text, -1), "")
	n := r.choice()
	r.expect("")
	n.cast = 0
	return n
}

func (r *reader) accept(token string) bool {
	if r.tokens[0] != token {
		return false
	}
	r.tokens = r.tokens[1:]
	return true
}

func (r *reader) expect(token string) {
	if !r.accept(token) {
		panic(fmt.Sprintf("want %q at %q", token, r.tokens))
	}
}

func (r *reader) choice() number {
	condition := r.binary(0)
	if !r.accept("?") {
		return condition
	}
	yes := r.choice()
	r.expect(":")
	no := r.choice()
	if condition.bits.Sign() == 0 {
		yes = no
	}
	return yes
}

func (r *reader) binary(level int) number {
	levels := [...]string{"||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "+ -", "* / %"} // as in C
	if level == len(levels) {
		return r.unary()
	}
	x := r.binary(level + 1)
	for op := r.tokens[0]; slices.Contains(strings.Fields(levels[level]), op); op = r.tokens[0] {
		r.expect(op)
		y := r.binary(level + 1)
		switch {
		case x.float != y.float || x.width != y.width && op != "<<" && op != ">>":
			panic(fmt.Sprintf("%v %s %v mixes types", x, op, y))
		case x.float:
			x = floatOperation(op, x.float64(), y.float64(), x.width)
		default:
			x = integerOperation(op, x, y, x.cast == 's' || x.cast == 0 && op != ">>")
		}
	}
	return x
}

func floatOperation(op string, a, b float64, width int) number {
	if f, ok := map[string]float64{"+": a + b, "-": a - b, "*": a * b, "/": a / b}[op]; ok {
		return floating(f, width)
	}
	return boolean(map[string]bool{"==": a == b, "!=": a != b, "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b}[op])
}

func integerOperation(op string, x, y number, isSigned bool) number {
	a, b, z := x.bits, y.bits, new(big.Int)
	if isSigned {
		a, b = signed(a, x.width), signed(b, y.width)
	}
	count := uint(x.width)
	if y.bits.IsUint64() {
		count = uint(min(y.bits.Uint64(), uint64(x.width)))
	}
	arithmetic := map[string]func(a, b *big.Int) *big.Int{
		"+": z.Add, "-": z.Sub, "*": z.Mul, "/": z.Quo, "%": z.Rem, "&": z.And, "|": z.Or, "^": z.Xor, "&&": z.And, "||": z.Or,
		"<<": func(a, _ *big.Int) *big.Int { return z.Lsh(a, count) },
		">>": func(a, _ *big.Int) *big.Int { return z.Rsh(a, count) },
	}[op]
	switch {
	case arithmetic == nil:
		return floatOperation(op, float64(a.Cmp(b)), 0, 64)
	case b.Sign() == 0 && (op == "/" || op == "%"):
		return integer(z, x.width) // in an arm that is not chosen
	}
	return integer(arithmetic(a, b), x.width)
}

func (r *reader) unary() number {
	token := r.tokens[0]
	r.expect(token)
	switch {
	case token == "-" || token == "~" || token == "!":
		return unaryOperation(token, r.unary())
	case token == "(":
		n := r.choice()
		r.expect(")")
		n.cast = 0
		return n
	case token[0] == '$':
		return r.all(r.shared[token])
	case token[0] <= '9':
		if n, ok := new(big.Int).SetString(token, 0); ok {
			return number{bits: n, width: 64}
		}
		digits, single := strings.CutSuffix(token, "f")
		f, _ := strconv.ParseFloat(digits, 64)
		return floating(f, map[bool]int{true: 32, false: 64}[single])
	case r.accept("("):
		defer r.expect(")")
		return r.function(token)
	}
	return integer(r.word(token), 64)
}

func unaryOperation(op string, x number) number {
	switch {
	case op == "!":
		return boolean(x.bits.Sign() == 0)
	case op == "~":
		return integer(new(big.Int).Not(x.bits), x.width)
	case x.float && op == "abs":
		return floating(math.Abs(x.float64()), x.width)
	case x.float:
		return floating(-x.float64(), x.width)
	case op == "abs":
		return integer(new(big.Int).Abs(signed(x.bits, x.width)), x.width)
	}
	return integer(new(big.Int).Neg(x.bits), x.width)
}

func (r *reader) function(name string) number {
	switch name {
	case "entry":
		defer func(before bool) { r.atEntry = before }(r.atEntry)
		r.atEntry = true
		n := r.choice()
		n.cast = 0
		return n
	case "abs":
		return unaryOperation(name, r.choice())
	case "bits":
		return integer(r.choice().bits, 64)
	}
	m := sizedName.FindStringSubmatch(name)
	size, _ := strconv.Atoi(m[2])
	if m[1] == "low" {
		defer r.expect(r.tokens[0])
		return integer(r.register(r.tokens[0], size), size)
	}
	if literal, ok := r.wideLiteral(); ok && size > 64 && m[1] != "load" {
		r.tokens = r.tokens[slices.Index(r.tokens, ")"):]
		return number{bits: wrap(literal, size), width: size, cast: m[1][0]}
	}
	return r.sizedFunction(m[1], size, r.choice())
}

func (r *reader) wideLiteral() (*big.Int, bool) {
	return new(big.Int).SetString(strings.Join(r.tokens[:slices.Index(r.tokens, ")")], ""), 0)
}

func (r *reader) sizedFunction(name string, size int, x number) number {
	width, low := max(size, 64), wrap(x.bits, size)
	switch name {
	case "load":
		return integer(r.load(x.bits, size), width)
	case "u":
		return number{bits: low, width: width, cast: map[bool]byte{true: 'u'}[size >= 64]}
	case "s":
		return number{bits: wrap(signed(x.bits, min(size, x.width)), width), width: width, cast: 's'}
	case "f":
		return number{bits: low, width: size, float: true}
	case "clz":
		return integer(big.NewInt(int64(size-low.BitLen())), 64)
	case "ctz":
		return integer(big.NewInt(int64(low.SetBit(low, size, 1).TrailingZeroBits())), 64)
	case "popcount":
		return integer(big.NewInt(int64(bits.OnesCount64(low.Uint64()))), 64)
	case "bswap":
		return integer(new(big.Int).SetUint64(bits.ReverseBytes64(low.Uint64())>>(64-size)), 64)
	case "to_f":
		return toFloat(x, size, x.cast != 'u')
	case "to_s", "to_u":
		return integer(truncated(x.float64()), width)
	}
	panic("unknown function " + name)
}

func toFloat(x number, size int, isSigned bool) number {
	if x.float {
		return floating(x.float64(), size)
	}
	if isSigned {
		x.bits = signed(x.bits, x.width)
	}
	f, _ := new(big.Float).SetPrec(map[int]uint{32: 24, 64: 53}[size]).SetInt(x.bits).Float64()
	return floating(f, size)
}

func truncated(f float64) *big.Int {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		return new(big.Int)
	}
	n, _ := big.NewFloat(f).Int(nil)
	return n
}
