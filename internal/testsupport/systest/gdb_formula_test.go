package systest

import (
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// formula reads the text of a mapping as docs/expressions.md tells a person to. It knows only
// integers of up to 64 bits.
type formula struct {
	tokens    []string
	stop      *stop
	registers map[string]string
	failed    bool
}

// word is a value, with the cast that it was last given: 'u', 's' or 0.
type word struct {
	bits uint64
	cast byte
}

var (
	formulaToken = regexp.MustCompile(`[\w.]+|<<|>>|[<>=!]=|\S`)
	sizedName    = regexp.MustCompile(`^(u|s|load)(\d+)$`)
	precedence   = map[string]int{
		"|": 1, "^": 2, "&": 3, "==": 4, "!=": 4, "<": 5, ">": 5, "<=": 5, ">=": 5, "<<": 6, ">>": 6, "+": 7, "-": 7, "*": 8,
	}
)

func compute(text string, s *stop) (uint64, bool) {
	f := formula{tokens: append(formulaToken.FindAllString(text, -1), ""), stop: s, registers: s.Registers}
	result := f.choice()
	return result.bits, !f.failed && len(f.tokens) == 1
}

func (f *formula) next() string {
	token := f.tokens[0]
	if token != "" {
		f.tokens = f.tokens[1:]
	}
	return token
}

func (f *formula) expect(token string) { f.failed = f.next() != token || f.failed }

func (f *formula) choice() word {
	condition := f.binary(1)
	if f.tokens[0] != "?" {
		return condition
	}
	f.next()
	then := f.choice()
	f.expect(":")
	if otherwise := f.choice(); condition.bits == 0 {
		return otherwise
	}
	return then
}

func (f *formula) binary(lowest int) word {
	left := f.operand()
	for precedence[f.tokens[0]] >= lowest {
		operator := f.next()
		left = word{bits: apply(operator, left, f.binary(precedence[operator]+1).bits)}
	}
	return left
}

func apply(operator string, left word, b uint64) uint64 {
	a := left.bits
	less := int64(a) < int64(b)
	if left.cast == 'u' {
		less = a < b
	}
	if operator == ">>" && left.cast == 's' {
		return uint64(int64(a) >> b)
	}
	if map[string]bool{"==": a == b, "!=": a != b, "<": less, ">=": !less, ">": !less && a != b, "<=": less || a == b}[operator] {
		return 1
	}
	return map[string]uint64{"|": a | b, "^": a ^ b, "&": a & b, "<<": a << b, ">>": a >> b, "+": a + b, "-": a - b, "*": a * b}[operator]
}

func (f *formula) operand() word {
	switch token := f.next(); {
	case token == "-":
		return word{bits: -f.operand().bits}
	case token == "~":
		return word{bits: ^f.operand().bits}
	case token == "(":
		defer f.expect(")")
		return f.choice()
	case token == "cfa":
		return word{bits: f.stop.CFA}
	case f.tokens[0] == "(":
		return f.call(token)
	case f.registers[token] != "":
		contents, _ := new(big.Int).SetString(f.registers[token], 16)
		return word{bits: contents.Uint64()}
	default:
		n, err := strconv.ParseUint(token, 0, 64)
		f.failed = f.failed || err != nil
		return word{bits: n}
	}
}

func (f *formula) call(name string) word {
	if name == "entry" {
		f.registers = f.stop.Entry
		defer func() { f.registers = f.stop.Registers }()
		return f.operand()
	}
	argument := f.operand().bits
	if name == "abs" {
		return word{bits: uint64(max(int64(argument), -int64(argument)))}
	}
	width, _ := strconv.ParseUint(strings.TrimLeft(name, "usload"), 10, 8)
	switch unused := 64 - width; {
	case !sizedName.MatchString(name) || width > 64:
	case name[0] == 'u':
		return word{argument << unused >> unused, 'u'}
	case name[0] == 's':
		return word{uint64(int64(argument<<unused) >> unused), 's'}
	default:
		if loaded := f.stop.load(argument, width/8); loaded != nil {
			return word{bits: loaded.Uint64()}
		}
	}
	f.failed = true
	return word{}
}
