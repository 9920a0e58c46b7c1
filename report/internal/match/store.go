package match

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/dwloc/dwloc/internal/intern"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/report"
)

// store combines the instances of each source variable while a build is read. Reading makes much
// garbage, and each collection would mark all that is here, so the bulk of it holds no pointer.
type store struct {
	options Options
	spare   spareBatches

	strings         intern.Table
	functionNumbers map[functionKey]uint32
	functionRecords []functionRecord     // by function
	recordNumbers   map[recordKey]uint32 // of those that are on no chain
	records         list[record]
	instances       list[instance] // that samples refer to
	lines           lineStore
	maps            map[uint32][]report.Variable // by record, with Options.Maps
	lifetimes       map[uint32]Lifetime          // by record, with Options.Lifetimes
	coverageTable

	merger merger
}

type functionKey struct {
	name, signature, file intern.Number
	line                  uint32
}

// functionRecord is a function as the store knows it. Its first few variables, which are all that
// most functions have, are in a linked list (its chain), since a map of all variables is slow to fill.
type functionRecord struct {
	linkageName   intern.Number // the least among its variants
	last, chained uint32
}

const longestChain = 12

// recordKey is a function and a variableKey.
type recordKey struct {
	function, line, column, ordinal uint32
	name                            intern.Number
	local                           uint32 // 0 or 1; without padding, the key is hashed in one go
}

// record is a source variable, as a batchVariable is, with the coverage of all its instances.
type record struct {
	previous           uint32 // on its chain
	key                recordKey
	first              instance
	kindName, typeName intern.Number
	declared           lineKey
	declaredColumn     uint32
	hidden, selected   bool
	described          bool // some instance is in code that has a line table
	instances          int
	bytes              Coverage
	lineSet            lineSet
}

func newStore(options Options) *store {
	return &store{
		options: options, functionNumbers: map[functionKey]uint32{}, recordNumbers: map[recordKey]uint32{}, maps: map[uint32][]report.Variable{},
		lifetimes: map[uint32]Lifetime{},
	}
}

// functionName is how an instance of a variable names its function.
type functionName struct {
	name, linkageName string
	decl              report.Position
}

func functionOf(v *report.Variable) functionName {
	if v.Function == "" {
		return functionName{linkageName: v.LinkageName, decl: report.Position{File: v.Decl.File}}
	}
	return functionName{v.Function, v.LinkageName, v.FunctionDecl}
}

// key is the same for all the clones and variants of a function.
func (f *functionName) key(number func(string) intern.Number) functionKey {
	return functionKey{number(names.WithoutCloneSuffix(f.name)), number(signatureOf(f.linkageName)), number(f.decl.File), uint32(f.decl.Line)}
}

func (k *variableKey) in(function uint32, number func(string) intern.Number) recordKey {
	key := recordKey{function: function, line: uint32(k.line), column: uint32(k.column), ordinal: uint32(k.ordinal), name: number(k.name)}
	if k.local {
		key.local = 1
	}
	return key
}

func (s *store) addFunction(f *functionName) uint32 {
	key := f.key(s.strings.Add)
	number, known := s.functionNumbers[key]
	if !known {
		number = uint32(len(s.functionRecords))
		s.functionNumbers[key] = number
		s.functionRecords = append(s.functionRecords, functionRecord{linkageName: s.strings.Add(f.linkageName)})
	} else if o := &s.functionRecords[number]; f.linkageName < s.strings.String(o.linkageName) {
		o.linkageName = s.strings.Add(f.linkageName)
	}
	return number
}

// addRecord returns the number of a variable's record. Its first instance has the store's numbers.
func (s *store) addRecord(function uint32, v *batchVariable, first instance) uint32 {
	key := v.key.in(function, s.strings.Add)
	number, known := s.findRecord(key)
	if !known {
		o := &s.functionRecords[function]
		number = s.records.length
		*s.records.grow() = record{key: key, previous: o.last}
		if o.chained < longestChain {
			o.last, o.chained = number, o.chained+1
		} else {
			s.recordNumbers[key] = number
		}
	}
	// An instance that the source declares describes the variable better than a copy by the compiler.
	if r := s.records.at(number); !known || r.hidden && !v.hidden || r.hidden == v.hidden && first.before(r.first, s.strings.String) {
		r.first, r.hidden, r.selected = first, v.hidden, v.selected
		r.kindName, r.typeName = s.strings.Add(string(v.kind)), s.strings.Add(v.typ)
		r.declared, r.declaredColumn = lineKey{s.strings.Add(v.decl.File), uint32(v.decl.Line)}, uint32(v.decl.Column)
	}
	return number
}

func (s *store) findRecord(key recordKey) (number uint32, known bool) {
	o := &s.functionRecords[key.function]
	number = o.last
	for range o.chained {
		r := s.records.at(number)
		if r.key == key {
			return number, true
		}
		number = r.previous
	}
	if o.chained == longestChain {
		number, known = s.recordNumbers[key]
	}
	return number, known
}

// find returns the number of the record that v is an instance of. It changes nothing.
func (s *store) find(v *report.Variable) (uint32, bool) {
	name, key := functionOf(v), keyOf(v)
	function, known := s.findFunction(&name)
	if !known {
		return 0, false
	}
	return s.findRecord(key.in(function, s.knownNumber))
}

func (s *store) findFunction(name *functionName) (number uint32, known bool) {
	number, known = s.functionNumbers[name.key(s.knownNumber)]
	return number, known
}

// knownNumber returns the number of a text, or one that no text has.
func (s *store) knownNumber(text string) intern.Number {
	if number, found := s.strings.Find(text); found {
		return number
	}
	return ^intern.Number(0)
}

// MaxMaps is the number of a variable's instances that are kept to be shown.
const MaxMaps = 100

func (s *store) addMap(record uint32, v *report.Variable) {
	maps := s.maps[record]
	at := sort.Search(len(maps), func(i int) bool { return compareInstances(&maps[i], v) > 0 })
	maps = slices.Insert(maps, at, *v)
	s.maps[record] = maps[:min(len(maps), MaxMaps)]
}

// compareInstances puts out-of-line bodies first.
func compareInstances(a, b *report.Variable) int {
	return cmp.Or(len(a.InlinedInto)-len(b.InlinedInto), cmp.Compare(startOf(a), startOf(b)),
		cmp.Compare(a.DIE, b.DIE), strings.Compare(a.Unit, b.Unit))
}

func startOf(v *report.Variable) report.Address {
	if len(v.Scope) == 0 {
		return 0
	}
	return v.Scope[0][0]
}
