package report

import (
	"bytes"
	"strconv"
)

// encoder writes JSON, or YAML whose outer levels are in block style.
type encoder struct {
	out    []byte
	json   bool
	fresh  bool // nothing is in the innermost collection yet
	flow   int  // the number of open brackets
	indent int  // of the keys of the innermost block mapping, in steps of two

	shared    *sharedTexts     // nil if everything goes into out
	declared  *declarationText // of the next item, if that repeats a declaration
	laterTwin textNumber       // stands for the next item's "twin" key, unless it is noText
	last      lastKeys
	common    *commonValues // needed to write a variable
}

func (e *encoder) open(bracket byte) {
	e.out = append(e.out, bracket)
	e.fresh = true
	e.flow++
}

func (e *encoder) close(bracket byte) {
	e.out = append(e.out, bracket)
	e.fresh = false
	e.flow--
}

// separate starts the next element of a collection.
func (e *encoder) separate() {
	switch {
	case e.fresh:
		e.fresh = false
	case e.json:
		e.out = append(e.out, ',')
	case e.flow > 0:
		e.out = append(e.out, ',', ' ')
	default:
		e.newLine(e.indent)
	}
}

func (e *encoder) newLine(indent int) {
	e.out = append(e.out, "\n                "[:1+2*indent]...)
}

// openItem starts an item of a YAML block sequence whose dashes have the given indent.
func (e *encoder) openItem(indent int) {
	e.newLine(indent)
	e.out = append(e.out, '-', ' ')
	e.fresh = true
	e.indent = indent + 1
}

func (e *encoder) closeItem() {
	if e.flow > 0 {
		e.close('}')
	}
}

func (e *encoder) key(name string) *encoder {
	e.separate()
	if e.json {
		e.out = append(append(append(e.out, '"'), name...), '"', ':')
	} else {
		e.out = append(append(e.out, name...), ':', ' ')
	}
	return e
}

// flowList writes a list on one line, unless it is empty.
func flowList[T any](e *encoder, key string, items []T, write func(*T)) {
	if len(items) == 0 {
		return
	}
	e.key(key).open('[')
	for i := range items {
		e.separate()
		write(&items[i])
	}
	e.close(']')
}

// blockList writes a list of mappings, unless it is empty. In YAML each starts a line, and stays
// on that line if inline is set.
func blockList[T any](e *encoder, key string, items []T, inline bool, writeKeys func(*T)) {
	if e.json || len(items) == 0 {
		flowList(e, key, items, func(item *T) {
			e.open('{')
			writeKeys(item)
			e.close('}')
		})
		return
	}
	e.key(key)
	e.out = e.out[:len(e.out)-1]
	outer := e.indent
	for i := range items {
		e.openItem(outer + 1)
		if inline {
			e.open('{')
		}
		writeKeys(&items[i])
		e.closeItem()
	}
	e.indent, e.fresh = outer, false
}

func (e *encoder) string(s string) {
	switch {
	case len(s) >= shortestShared && e.shared != nil:
		e.sharedString(s)
	case !e.json && isPlainYAML(s, classesIn(s), e.flow > 0):
		e.out = append(e.out, s...)
	default:
		e.out = appendQuoted(e.out, s)
	}
}

// name writes a string that is likely to recur.
func (e *encoder) name(s string) {
	if len(s) >= shortestSharedName && e.shared != nil {
		e.sharedString(s)
	} else {
		e.string(s)
	}
}

func (e *encoder) number(n uint64) { e.out = strconv.AppendUint(e.out, n, 10) }

func (e *encoder) percent(p float64) {
	const one = millionthsPerPercent
	millionths := uint64(p*one + 0.5)
	if p < 0 || p > 100 || float64(millionths)/one != p { // only in a saved report that has been edited
		e.out = strconv.AppendFloat(e.out, p, 'f', -1, 64)
		return
	}
	e.number(millionths / one)
	if fraction := millionths % one; fraction != 0 {
		point := len(e.out)
		e.number(one + fraction) // The 1 keeps the leading zeros, and gives way to the point.
		e.out[point] = '.'
		e.out = bytes.TrimRight(e.out, "0")
	}
}

func (e *encoder) address(a Address) {
	if e.json {
		e.out = append(a.appendTo(append(e.out, '"')), '"')
	} else {
		e.out = a.appendTo(e.out)
	}
}

func (e *encoder) span(s *Span) {
	if e.json {
		e.out = append(e.out, `["`...)
		e.out = append(s[0].appendTo(e.out), `","`...)
		e.out = append(s[1].appendTo(e.out), `"]`...)
	} else {
		e.out = append(e.out, '[')
		e.out = append(s[0].appendTo(e.out), ", "...)
		e.out = append(s[1].appendTo(e.out), ']')
	}
	e.fresh = false
}

func (e *encoder) pair(numbers *[2]uint64) {
	e.open('[')
	for _, n := range numbers {
		e.separate()
		e.number(n)
	}
	e.close(']')
}

func (e *encoder) optionalString(key, s string) {
	if s != "" {
		e.key(key).string(s)
	}
}

func (e *encoder) optionalName(key, s string) {
	if s != "" {
		e.key(key).name(s)
	}
}

func (e *encoder) optionalNumber(key string, n uint64) {
	if n != 0 {
		e.key(key).number(n)
	}
}

func (e *encoder) optionalFlag(key string, set bool) {
	if set {
		e.key(key)
		e.out = append(e.out, "true"...)
	}
}
