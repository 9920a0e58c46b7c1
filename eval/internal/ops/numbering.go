package ops

import (
	"errors"
	"fmt"
	"slices"
)

// number is how an operation is encoded: one byte, or a prefix byte and a ULEB.
type number struct {
	first    byte
	prefixed bool
	second   uint64
}

func (n number) String() string {
	if n.prefixed {
		return fmt.Sprintf("%#02x %#x", n.first, n.second)
	}
	return fmt.Sprintf("%#02x", n.first)
}

// Numbering gives some operations other numbers than their usual ones. Nil changes nothing.
type Numbering struct {
	moved []assignment
	short []assignment // second numbers of one byte, which are written in place of the first
}

// WithOneByteCodes returns a numbering that writes each proposed operation as one byte that is otherwise
// unused, and reads its longer number too.
func (t *Numbering) WithOneByteCodes() Numbering {
	var short []assignment
	free := byte(Reinterpret)
	for c := Offset; c <= PushLane; c++ {
		if n, ok := t.number(c); ok && !n.prefixed {
			continue
		}
		for free < 0xff && (t.code(number{first: free}) != 0 || t.isPrefix(free)) {
			free++
		}
		if free < 0xff {
			short = append(short, assignment{c, number{first: free}})
			free++
		}
	}
	return Numbering{t.moved, slices.Concat(t.short, short)}
}

type assignment struct {
	code   Code
	number number
}

func (t *Numbering) find(match func(assignment) bool) (assignment, bool) {
	if t != nil {
		if i := slices.IndexFunc(t.moved, match); i >= 0 {
			return t.moved[i], true
		}
	}
	return assignment{}, false
}

func (t *Numbering) isPrefix(first byte) bool {
	if a, ok := t.find(func(a assignment) bool { return a.number.first == first }); ok {
		return a.number.prefixed
	}
	return first == userPrefix || first == llvmPrefix
}

// code returns the operation with a number, or 0.
func (t *Numbering) code(n number) Code {
	if t == nil {
		return usualCode(n)
	}
	if a, ok := t.find(func(a assignment) bool { return a.number == n }); ok {
		return a.code
	}
	if i := slices.IndexFunc(t.short, func(a assignment) bool { return a.number == n }); i >= 0 {
		return t.short[i].code
	}
	usual := usualCode(n)
	if _, moved := t.find(func(a assignment) bool { return a.code == usual }); moved {
		return 0
	}
	return usual
}

func usualCode(n number) Code {
	var c Code
	switch {
	case !n.prefixed:
		c = Code(n.first)
	case n.second >= familySize:
	case n.first == userPrefix:
		c = userFamily + Code(n.second)
	case n.first == llvmPrefix:
		c = llvmFamily + Code(n.second)
	}
	if table[c].name == "" {
		return 0
	}
	return c
}

// number returns the encoding of c. It has none if another operation has taken its place.
func (t *Numbering) number(c Code) (number, bool) {
	if t != nil {
		if i := slices.IndexFunc(t.short, func(a assignment) bool { return a.code == c }); i >= 0 {
			return t.short[i].number, true
		}
	}
	n := number{first: byte(c)}
	if a, ok := t.find(func(a assignment) bool { return a.code == c }); ok {
		n = a.number
	} else if c >= llvmFamily {
		n = number{llvmPrefix, true, uint64(c - llvmFamily)}
	} else if c >= userFamily {
		n = number{userPrefix, true, uint64(c - userFamily)}
	}
	return n, t.code(n) == c && t.isPrefix(n.first) == n.prefixed
}

func isStandard(c Code) bool { return c <= Reinterpret && table[c].name != "" }

// Assign gives the named operation a number: one byte, or a prefix byte and a second number.
// It displaces a vendor operation that usually has that number.
func (t *Numbering) Assign(name string, numbers []uint64) error {
	c, err := lookup(name)
	switch {
	case err != nil:
		return err
	case isStandard(c):
		return fmt.Errorf("%v is standard, and keeps its number", c)
	case len(numbers) == 0 || len(numbers) > 2:
		return errors.New("give one byte, or a prefix byte and a number, such as [0xe9, 0x20]")
	case numbers[0] == 0 || numbers[0] > 0xff:
		return fmt.Errorf("%#x is not between 1 and 0xff; for a longer code write [prefix, number]", numbers[0])
	case isStandard(Code(numbers[0])):
		return fmt.Errorf("%#x is the number of %v", numbers[0], Code(numbers[0]))
	}
	n := number{first: byte(numbers[0])}
	if len(numbers) == 2 {
		n.prefixed, n.second = true, numbers[1]
	}
	for _, other := range t.moved {
		if other.code == c {
			return fmt.Errorf("%v is given twice", c)
		}
		if other.number == n || other.number.first == n.first && other.number.prefixed != n.prefixed {
			return fmt.Errorf("%v clashes with %v, which is %v", n, other.code, other.number)
		}
	}
	t.moved = append(t.moved, assignment{c, n})
	return nil
}
