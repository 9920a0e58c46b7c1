package report

import (
	"cmp"
	"hash/maphash"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/hashindex"
)

// declaration is what all the instances of a variable in a unit have in common.
type declaration struct {
	function   *functionNames
	name       string
	position   Position
	artificial bool
	parameter  bool

	number int32 // in the unit
	twin   int32
	entry  entryPlace // the abstract one
}

type entryPlace struct {
	unit   *elfdw.Unit
	offset uint64
}

// declarations holds the declarations of one unit. It also finds the twins: variables that name and
// position cannot tell apart, as macros and parameter packs declare them.
type declarations struct {
	paged[declaration] // by number

	byEntry  hashindex.Index
	firsts   hashindex.Index                 // by twinKey
	twins    map[*declaration][]*declaration // the later ones, by the first
	reported []*declaration                  // for each variable of the batch; nil if it has none
}

type twinKey struct {
	function     *functionNames
	name         string
	line, column int // a parameter has neither, since clang may take them from any prototype
}

func (d *declaration) twinKey() twinKey {
	if d.parameter {
		return twinKey{function: d.function, name: d.name}
	}
	return twinKey{d.function, d.name, d.position.Line, d.position.Column}
}

var hashSeed = maphash.MakeSeed()

func (k *twinKey) hash() uint64 {
	place := uint64(k.function.number)<<40 + uint64(k.line)<<16 + uint64(k.column)
	return (maphash.String(hashSeed, k.name) + place) * hashindex.GoldenRatio
}

func (t *declarations) forget() {
	t.empty()
	t.byEntry.Clear()
	t.firsts.Clear()
	t.twins = nil
	t.reported = t.reported[:0]
}

// declared returns the declaration of a variable, or nil if its name is not needed. It must be called
// for variables without code too, or twins would be numbered differently from unit to unit.
func (b *builder) declared(v *elfdw.Variable) *declaration {
	outside := outsideFunctions(v)
	if v.Discarded || b.options.Detail == CoverageOnly || b.outliner != nil && outside {
		return nil
	}
	if outside {
		return b.declare(v, entryPlace{})
	}
	t, abstract := &b.declarations, v.Abstract()
	entry := entryPlace{abstract.Unit(), abstract.Offset()}
	hash := entry.offset * hashindex.GoldenRatio
	number, found := t.byEntry.Find(hash, func(number int) bool { return t.at(number).entry == entry })
	if found {
		return t.at(number)
	}
	d := b.declare(v, entry)
	t.byEntry.Add(hash, int(d.number))
	t.findTwins(d)
	return d
}

// declare adds a declaration.
func (b *builder) declare(v *elfdw.Variable, entry entryPlace) *declaration {
	t := &b.declarations
	number := t.add(declaration{
		function: b.function(v.Function()), name: b.name(v), position: b.position(v.Declaration()),
		artificial: v.Artificial(), parameter: v.Parameter, number: int32(t.count), entry: entry,
	})
	return t.at(number)
}

// twin returns [Variable.Twin] for the number of a declaration, which is -1 for none.
func (t *declarations) twin(number int) int {
	if number < 0 {
		return 0
	}
	return int(t.at(number).twin)
}

func (t *declarations) findTwins(d *declaration) {
	key := d.twinKey()
	hash := key.hash()
	number, found := t.firsts.Find(hash, func(number int) bool { return t.at(number).twinKey() == key })
	if !found {
		t.firsts.Add(hash, int(d.number))
		return
	}
	if t.twins == nil {
		t.twins = map[*declaration][]*declaration{}
	}
	first := t.at(number)
	t.twins[first] = append(t.twins[first], d)
}

// numberTwins sets Twin, in the order of the entries.
func (t *declarations) numberTwins(variables []Variable) {
	if len(t.twins) == 0 {
		return
	}
	for first, later := range t.twins {
		all := slices.Concat(later, []*declaration{first})
		slices.SortStableFunc(all, func(a, b *declaration) int { return cmp.Compare(a.entry.offset, b.entry.offset) })
		for i, d := range all {
			d.twin = int32(i)
		}
	}
	for i, d := range t.reported {
		if d != nil {
			variables[i].Twin = int(d.twin)
		}
	}
}
