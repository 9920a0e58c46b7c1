package recode

import (
	"github.com/dwloc/dwloc/eval"
)

// Coder re-encodes the lists of one unit. It remembers each expression, since most occur many times.
type Coder struct {
	context   eval.Context
	meanings  map[meaningKey]*meaning
	want, got timeline // what Verify compares
	undefined []byte   // DW_OP_undefined, or nil if it has no number
}

type meaningKey struct {
	sizeBits   uint64
	expression string
}

// NewCoder returns a Coder for the expressions of a context, whose SizeBits is ignored. The context
// must give an expression the same meaning at every PC.
func NewCoder(context eval.Context) *Coder {
	undefined, _ := eval.Assemble("undefined", context.Encoding, nil)
	return &Coder{context: context, meanings: map[meaningKey]*meaning{}, undefined: undefined.Bytes}
}

// meaning is what some expressions that hold together say, and how else that can be written.
type meaning struct {
	coder   *Coder
	sources [][]byte
	storage eval.Map // nil if a source cannot be evaluated

	speller   *eval.Speller // made on first use
	spellings [eval.DialectMap + 1]*rewritten
	changes   map[changeKey]*rewritten
}

// rewritten is the expressions that a Speller gave, or that it gave none.
type rewritten struct {
	expressions [][]byte
	ok          bool
}

type changeKey struct {
	dialect eval.Dialect
	base    string
}

// meaningOf is for an object of the size in the Coder's context.
func (c *Coder) meaningOf(expressions ...[]byte) *meaning {
	if len(expressions) != 1 {
		return c.union(expressions)
	}
	if known := c.meanings[meaningKey{c.context.SizeBits, string(expressions[0])}]; known != nil {
		return known
	}
	const mostRemembered = 1 << 14
	if len(c.meanings) == mostRemembered {
		clear(c.meanings)
	}
	m := &meaning{coder: c, sources: [][]byte{expressions[0]}}
	m.storage, _ = eval.Evaluate(expressions[0], &c.context) // the report names what is wrong with it
	c.meanings[meaningKey{c.context.SizeBits, string(expressions[0])}] = m
	return m
}

func (c *Coder) union(expressions [][]byte) *meaning {
	m := &meaning{coder: c, sources: expressions}
	maps := make([]eval.Map, len(expressions))
	for i, expression := range expressions {
		maps[i] = c.meaningOf(expression).storage
		if maps[i] == nil {
			return m
		}
	}
	m.storage = eval.Union(maps...)
	return m
}

// composite reports whether the object has more than one mapping.
func (m *meaning) composite() bool { return len(m.storage) > 1 }

func (m *meaning) inMemory() bool { return len(m.storage) == 1 && m.storage[0].Kind == eval.KindMemory }

// spellerOrNil is nil if a source cannot be evaluated.
func (m *meaning) spellerOrNil() *eval.Speller {
	if m.speller == nil && m.storage != nil {
		m.speller, _ = eval.NewSpeller(&m.coder.context, m.sources...) // it fails only as evaluation does
	}
	return m.speller
}

// spelled returns one expression in a dialect, if there is any.
func (m *meaning) spelled(d eval.Dialect) ([]byte, bool) {
	if m.spellerOrNil() == nil {
		return nil, false
	}
	if m.spellings[d] == nil {
		expression, err := m.speller.Spell(d)
		m.spellings[d] = &rewritten{[][]byte{expression}, err == nil}
	}
	return m.spellings[d].expressions[0], m.spellings[d].ok
}

// changesFrom is [eval.Speller.Changes].
func (m *meaning) changesFrom(base []byte, d eval.Dialect) ([][]byte, bool) {
	if m.spellerOrNil() == nil {
		return nil, false
	}
	key := changeKey{d, string(base)}
	if m.changes == nil {
		m.changes = map[changeKey]*rewritten{}
	}
	if m.changes[key] == nil {
		changes, err := m.speller.Changes(base, d)
		m.changes[key] = &rewritten{changes, err == nil}
	}
	return m.changes[key].expressions, m.changes[key].ok
}
