package report

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
)

// twins finds the variables of a unit that name and position cannot tell apart, as macros and
// parameter packs declare them.
type twins struct {
	byEntry  map[elfdw.Entry]*declaration // by the abstract entry
	firsts   map[twinKey]*declaration
	several  []*declaration // the first of each set that has more than one
	reported []*declaration // for each variable of the batch
}

type twinKey struct {
	function     *elfdw.Function
	name         string
	line, column int // a parameter has neither, since clang may take them from any prototype
}

type declaration struct {
	offset uint64
	number int
	others []*declaration
}

func (t *twins) forget() {
	if t.byEntry == nil {
		t.byEntry, t.firsts = map[elfdw.Entry]*declaration{}, map[twinKey]*declaration{}
	}
	clear(t.byEntry)
	clear(t.firsts)
	t.several, t.reported = t.several[:0], t.reported[:0]
}

// see must meet the variables without code too, or the numbers would differ from unit to unit.
func (t *twins) see(v *elfdw.Variable) *declaration {
	entry := v.Abstract()
	d := t.byEntry[entry]
	if d != nil {
		return d
	}
	d = &declaration{offset: entry.Offset()}
	t.byEntry[entry] = d
	key := twinKey{function: v.Function(), name: v.Name()}
	if key.function == nil {
		return d
	}
	if !v.Parameter {
		at := v.Declaration()
		key.line, key.column = at.Line, at.Column
	}
	if first := t.firsts[key]; first == nil {
		t.firsts[key] = d
	} else if first.others = append(first.others, d); len(first.others) == 1 {
		t.several = append(t.several, first)
	}
	return d
}

// number sets Twin, in the order of the entries.
func (t *twins) number(variables []Variable) {
	if len(t.several) == 0 {
		return
	}
	for _, first := range t.several {
		first.others = append(first.others, first)
		slices.SortStableFunc(first.others, func(a, b *declaration) int { return cmp.Compare(a.offset, b.offset) })
		for i, d := range first.others {
			d.number = i
		}
	}
	for i, d := range t.reported {
		variables[i].Twin = d.number
	}
}
