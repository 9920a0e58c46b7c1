package report

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
)

// declaration is what all the instances of a variable in a unit have in common.
type declaration struct {
	function   *functionNames
	name       string
	position   Position
	artificial bool

	number int // in the unit
	offset uint64
	twin   int
	twins  []*declaration // the later declarations with the same key; set only on the first
}

// declarations holds the declarations of one unit. It also finds the twins: variables that name and
// position cannot tell apart, as macros and parameter packs declare them.
type declarations struct {
	byEntry  unitMap[elfdw.Entry, *declaration] // by the abstract entry
	store    []*declaration                     // by number; those past its length are spare
	firsts   unitMap[twinKey, *declaration]
	several  []*declaration // the firsts that have twins
	reported []*declaration // for each variable of the batch; nil if it has none
}

type twinKey struct {
	function     *functionNames
	name         string
	line, column int // a parameter has neither, since clang may take them from any prototype
}

func (t *declarations) forget() {
	t.byEntry.empty()
	t.firsts.empty()
	t.store = t.store[:0]
	t.several = t.several[:0]
	t.reported = t.reported[:0]
}

// declared returns the declaration of a variable, or nil if its name is not needed. It must be called
// for variables without code too, or twins would be numbered differently from unit to unit.
func (b *builder) declared(v *elfdw.Variable) *declaration {
	outside := outsideFunctions(v)
	if v.Discarded || b.options.Detail == CoverageOnly || b.outliner != nil && outside {
		return nil
	}
	t, entry := &b.declarations, v.Entry
	if !outside {
		entry = v.Abstract()
		if d := t.byEntry.of[entry]; d != nil {
			return d
		}
	}
	d := t.next()
	*d = declaration{
		function: b.function(v.Function()), name: b.name(v), position: b.position(v.Declaration()), artificial: v.Artificial(),
		number: len(t.store) - 1, offset: entry.Offset(),
	}
	if !outside {
		t.byEntry.of[entry] = d
		t.findTwins(d, v.Parameter)
	}
	return d
}

func (t *declarations) next() *declaration {
	n := len(t.store)
	t.store = slices.Grow(t.store, 1)[:n+1]
	if t.store[n] == nil {
		t.store[n] = new(declaration)
	}
	return t.store[n]
}

// twin returns [Variable.Twin] for the number of a declaration, which is -1 for none.
func (t *declarations) twin(number int) int {
	if number < 0 {
		return 0
	}
	return t.store[number].twin
}

func (t *declarations) findTwins(d *declaration, parameter bool) {
	key := twinKey{function: d.function, name: d.name}
	if !parameter {
		key.line, key.column = d.position.Line, d.position.Column
	}
	first := t.firsts.of[key]
	if first == nil {
		t.firsts.of[key] = d
		return
	}
	first.twins = append(first.twins, d)
	if len(first.twins) == 1 {
		t.several = append(t.several, first)
	}
}

// numberTwins sets Twin, in the order of the entries.
func (t *declarations) numberTwins(variables []Variable) {
	if len(t.several) == 0 {
		return
	}
	for _, first := range t.several {
		first.twins = append(first.twins, first)
		slices.SortStableFunc(first.twins, func(a, b *declaration) int { return cmp.Compare(a.offset, b.offset) })
		for i, d := range first.twins {
			d.twin = i
		}
	}
	for i, d := range t.reported {
		if d != nil {
			variables[i].Twin = d.twin
		}
	}
}
