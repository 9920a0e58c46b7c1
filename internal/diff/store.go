package diff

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
	spare   chan *batch

	strings         intern.Table
	functionNumbers map[functionKey]uint32
	linkageNames    []intern.Number // for each function, the least among its variants
	recordNumbers   map[recordKey]uint32
	records         list[record]
	instances       list[instance] // that samples refer to
	lines           lineStore
	maps            map[uint32][]report.Variable // by record, with Options.Maps
	coverTable

	merger merger
}

type functionKey struct {
	name, signature, file intern.Number
	line                  uint32
}

// recordKey is a function and a variableKey.
type recordKey struct {
	function, line, column, twin uint32
	name                         intern.Number
	local                        uint32 // 0 or 1; without padding, the key is hashed in one go
}

// record is a source variable, as a batchVariable is, with the coverage of all its instances.
type record struct {
	key                recordKey
	first              instance
	kindName, typeName intern.Number
	declared           lineKey
	declaredColumn     uint32
	hidden, selected   bool
	instances          int
	bytes              cover
	lineSet            lineSet
}

func newStore(options Options) *store {
	const spareBatches = 32
	return &store{
		options: options, spare: make(chan *batch, spareBatches),
		functionNumbers: map[functionKey]uint32{}, recordNumbers: map[recordKey]uint32{}, maps: map[uint32][]report.Variable{},
	}
}

// newBatch may be called concurrently.
func (s *store) newBatch() (b *batch) {
	select {
	case b = <-s.spare:
	default:
		b = &batch{store: s, numbers: map[string]intern.Number{}}
	}
	b.reset()
	return b
}

// functionName is what a variable says of its function.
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
	key := recordKey{function: function, line: uint32(k.line), column: uint32(k.column), twin: uint32(k.twin), name: number(k.name)}
	if k.local {
		key.local = 1
	}
	return key
}

func (s *store) addFunction(f *functionName) uint32 {
	key := f.key(s.strings.Add)
	number, known := s.functionNumbers[key]
	if !known {
		number = uint32(len(s.linkageNames))
		s.functionNumbers[key], s.linkageNames = number, append(s.linkageNames, s.strings.Add(f.linkageName))
	} else if f.linkageName < s.strings.String(s.linkageNames[number]) {
		s.linkageNames[number] = s.strings.Add(f.linkageName)
	}
	return number
}

// addRecord returns the number of a variable's record. Its first instance has the store's numbers.
func (s *store) addRecord(function uint32, v *batchVariable, first instance) uint32 {
	key := v.key.in(function, s.strings.Add)
	number, known := s.recordNumbers[key]
	if !known {
		number = s.records.length
		s.records.grow().key = key
		s.recordNumbers[key] = number
	}
	if r := s.records.at(number); !known || first.before(r.first, s.strings.String) {
		r.first, r.hidden, r.selected = first, v.hidden, v.selected
		r.kindName, r.typeName = s.strings.Add(string(v.kind)), s.strings.Add(v.typ)
		r.declared, r.declaredColumn = lineKey{s.strings.Add(v.decl.File), uint32(v.decl.Line)}, uint32(v.decl.Column)
	}
	return number
}

// find returns the number of the record that v is an instance of. It changes nothing.
func (s *store) find(v *report.Variable) (uint32, bool) {
	known := true
	number := func(text string) intern.Number {
		n, found := s.strings.Find(text)
		known = known && found
		return n
	}
	name, key := functionOf(v), keyOf(v)
	function, hasFunction := s.functionNumbers[name.key(number)]
	found, hasRecord := s.recordNumbers[key.in(function, number)]
	return found, known && hasFunction && hasRecord
}

// maxMaps is the number of a variable's instances that are kept to be shown.
const maxMaps = 100

func (s *store) addMap(record uint32, v *report.Variable) {
	maps := s.maps[record]
	at := sort.Search(len(maps), func(i int) bool { return compareInstances(&maps[i], v) > 0 })
	maps = slices.Insert(maps, at, *v)
	s.maps[record] = maps[:min(len(maps), maxMaps)]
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
