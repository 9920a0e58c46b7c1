package ops

import (
	"errors"
	"fmt"
	"strings"

	"github.com/dwloc/dwloc/arch"
)

// Assembly is an expression made from text.
type Assembly struct {
	Bytes []byte
	// TypeNames holds the quoted names that followed references to base types, by offset.
	TypeNames map[uint64]string
}

// Assemble turns text into an expression. docs/expressions.md describes the syntax.
func Assemble(text string, enc *Encoding, a *arch.Arch) (Assembly, error) {
	p := parser{scanner: scan(text), enc: enc, arch: a, typeNames: map[uint64]string{}}
	expr, err := p.expression(0)
	if err != nil && strings.Contains(strings.TrimSpace(text), "\n") {
		err = fmt.Errorf("line %d: %w", p.line, err)
	}
	return Assembly{expr, p.typeNames}, err
}

type parser struct {
	scanner
	enc       *Encoding
	arch      *arch.Arch
	typeNames map[uint64]string
}

// section is one expression under construction, with its own labels.
type section struct {
	out      []byte
	labels   map[string]int
	branches []branch
}

type branch struct {
	label token
	next  int
}

// expression reads operations up to the end of the text or, when nested, a closing parenthesis.
func (p *parser) expression(depth int) ([]byte, error) {
	if depth > maxNesting+1 {
		return nil, fmt.Errorf("entry values are nested more than %d deep", maxNesting)
	}
	s := section{out: []byte{}, labels: map[string]int{}}
	for open := 0; ; {
		var err error
		t := p.next()
		switch {
		case t.text == "" && depth > 0:
			err = errors.New("a closing parenthesis is missing")
		case t.text == "", t.text == ")" && open == 0 && depth > 0:
			return p.link(&s)
		case t.text == "(":
			open++
		case t.text == ")":
			// The last entry of a list, as llvm-dwarfdump prints it, ends in one too many.
			open = max(open-1, 0)
		case t.text == ";" || t.text == "," || t.text == "\n" || shortName(t.text) == "llvm_user":
		case t.isLabel() && p.accept(":"):
			if _, again := s.labels[t.text]; again {
				err = fmt.Errorf("label %s is defined twice", t.text)
			}
			s.labels[t.text] = len(s.out)
		case t.text == rawName:
			s.out, err = p.raw(s.out, false)
		case t.text == "decoding" && p.accept("error"): // llvm-dwarfdump lists the bytes that are left
			s.out, err = p.raw(s.out, true)
		case t.isWord():
			err = p.operation(t.text, &s, depth)
		default:
			err = fmt.Errorf("found %q where an operation should be", t.text)
		}
		if err != nil {
			return nil, err
		}
	}
}

// link fills in the operands of branches to labels, and returns the finished expression.
func (p *parser) link(s *section) ([]byte, error) {
	for _, b := range s.branches {
		target, ok := s.labels[b.label.text]
		if !ok {
			p.line = b.label.line
			return nil, fmt.Errorf("label %s is not defined", b.label.text)
		}
		operand, err := appendOperand(nil, s16, uint64(target-b.next), p.enc)
		if err != nil {
			return nil, fmt.Errorf("branch to %s: %w", b.label.text, err)
		}
		copy(s.out[b.next-len(operand):], operand)
	}
	return s.out, nil
}

func (p *parser) operation(word string, s *section, depth int) error {
	code, err := lookup(word)
	if err != nil {
		return err
	}
	op := Op{Code: code}
	afterColon := p.accept(":")
	var label token
	switch {
	case code.Meaning() == EntryValue:
		if !p.accept("(") {
			return fmt.Errorf("%v: needs an expression in parentheses", code)
		}
		op.Block, err = p.expression(depth + 1)
		if err != nil {
			return err
		}
		op.Operands[0] = uint64(len(op.Block))
	case (code == Bra || code == Skip) && p.peek().isLabel():
		label = p.next()
	default:
		err = p.operands(&op, afterColon)
	}
	if err == nil {
		s.out, err = appendOp(s.out, op, p.enc)
	}
	if err != nil {
		return fmt.Errorf("%v: %w", code, err)
	}
	if label.text != "" {
		s.branches = append(s.branches, branch{label, len(s.out)})
	}
	return nil
}
