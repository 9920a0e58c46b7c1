package ops

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// operandReader reads the operands of one operation, which may stand in parentheses, together or singly.
type operandReader struct {
	*parser
	op   *Op
	open int // parentheses that are not yet closed
	// readelf follows the name with a colon, and then writes addresses in hexadecimal with no 0x.
	afterColon bool
}

func (p *parser) operands(op *Op, afterColon bool) error {
	r := operandReader{parser: p, op: op, afterColon: afterColon}
	for i, f := range table[op.Code].operands {
		if f == none {
			break
		}
		var err error
		op.Operands[i], err = r.operand(f, i)
		if err != nil {
			return err
		}
	}
	r.close()
	if r.open > 0 {
		return fmt.Errorf("found %s where a closing parenthesis should be", describe(p.peek()))
	}
	p.accept("(", ")")
	if p.peek().isNumber() {
		return fmt.Errorf("%s is one operand too many", p.peek().text)
	}
	return nil
}

func describe(t token) string {
	if t.text == "" || t.text == "\n" {
		return "nothing"
	}
	return strconv.Quote(t.text)
}

// close consumes closing parentheses, but no more than the operands have opened.
func (r *operandReader) close() {
	for r.open > 0 && r.accept(")") {
		r.open--
	}
}

func (r *operandReader) operand(f form, index int) (uint64, error) {
	switch f {
	case implied:
		return 0, nil
	case impliedReg:
		return 0, r.annotation(r.op.Code.impliedOperand())
	}
	r.close()
	if index > 0 {
		r.accept(",")
	}
	if r.accept("(") {
		r.open++
	}
	for _, caption := range [...]string{"size", "offset", "fmt", "addr"} {
		r.accept(caption, ":")
	}
	switch f {
	case register:
		return r.register()
	case block, shortBlock:
		return r.block()
	case typeRef:
		return r.typeRef()
	}
	bareHex := r.afterColon && (f == address || r.op.Code == EncodedAddr)
	return r.number(f.isSigned() || f == encoded, bareHex)
}

func (p *parser) number(signed, bareHex bool) (uint64, error) {
	t := p.next()
	digits, negative := strings.CutPrefix(strings.TrimPrefix(t.text, "+"), "-")
	base := 10
	if rest, ok := strings.CutPrefix(strings.ToLower(digits), "0x"); ok || bareHex {
		digits, base = rest, 16
	}
	value, err := strconv.ParseUint(digits, base, 64)
	switch {
	case errors.Is(err, strconv.ErrRange), negative && value > 1<<63:
		return 0, fmt.Errorf("%s does not fit 64 bits", t.text)
	case err != nil:
		return 0, fmt.Errorf("found %s where a number should be", describe(t))
	case negative && !signed:
		return 0, fmt.Errorf("its operand is unsigned, and cannot be %s", t.text)
	case negative:
		return -value, nil
	}
	return value, nil
}

func (r *operandReader) register() (uint64, error) {
	if t := r.peek(); t.isWord() {
		number, ok := lookupRegister(r.arch, r.next().text)
		if !ok {
			return 0, fmt.Errorf("this machine has no register named %s; give its number", t.text)
		}
		return uint64(number), nil
	}
	number, err := r.number(false, false)
	if err != nil {
		return 0, err
	}
	return number, r.annotation(number)
}

// annotation skips the name that follows a register's number: "(rdi)" from readelf, "RDI" from llvm-dwarfdump.
func (r *operandReader) annotation(number uint64) error {
	name := r.peek()
	switch {
	case len(r.tokens) > 2 && name.text == "(" && r.tokens[1].isWord() && r.tokens[2].text == ")":
		name = r.tokens[1]
		r.accept("(", name.text, ")")
		r.accept(":")
	case !name.isWord() || codesByName()[shortName(name.text)] != 0:
		return nil
	case r.looksLikeRegister(name.text):
		r.next()
	}
	if named, ok := lookupRegister(r.arch, name.text); ok && uint64(named) != number {
		return fmt.Errorf("%s is register %d on %s, not %d", name.text, named, r.arch.Name, number)
	}
	return nil
}

// looksLikeRegister keeps a misspelt operation from passing for the name of a register.
func (r *operandReader) looksLikeRegister(name string) bool {
	const longestName = 6
	_, known := lookupRegister(r.arch, name)
	return known || len(name) <= longestName && name == strings.ToUpper(name)
}

func (r *operandReader) typeRef() (uint64, error) {
	offset, err := r.number(false, false)
	r.close()
	if err == nil && len(r.peek().text) > 1 && r.peek().text[0] == '"' {
		r.typeNames[offset] = strings.Trim(r.next().text, `"`)
	}
	return offset, err
}

// block reads a length and that many bytes.
func (r *operandReader) block() (uint64, error) {
	length, err := r.number(false, false)
	bareHex := r.accept("byte", "block", ":")
	for err == nil && uint64(len(r.op.Block)) < length {
		r.accept(",")
		if !r.peek().isNumber() && (!bareHex || !r.peek().isWord()) {
			return 0, fmt.Errorf("its length is %d, but %d bytes follow", length, len(r.op.Block))
		}
		r.op.Block, err = r.byte(r.op.Block, bareHex)
	}
	return length, err
}

func (p *parser) byte(out []byte, bareHex bool) ([]byte, error) {
	value, err := p.number(false, bareHex)
	if err == nil && value > 0xff {
		err = fmt.Errorf("%#x does not fit a byte", value)
	}
	return append(out, byte(value)), err
}

func (p *parser) raw(out []byte, bareHex bool) ([]byte, error) {
	var err error
	for err == nil && (p.peek().isNumber() || bareHex && p.peek().isWord()) {
		out, err = p.byte(out, bareHex)
	}
	return out, err
}
