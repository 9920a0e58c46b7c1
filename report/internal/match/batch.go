package match

import (
	"cmp"
	"sync"

	"github.com/dwloc/dwloc/internal/intern"
	"github.com/dwloc/dwloc/report"
)

// batch holds what a Build needs of some variables, such as those of one unit. Workers fill
// batches in parallel, and the store merges them one at a time.
type batch struct {
	store      *store
	variables  []batchVariable
	instances  list[batchInstance]
	scopeLines list[scopeLine]
	states     list[lineState]
	maps       []batchMap      // with Options.Maps
	lifetimes  []batchLifetime // with Options.Lifetimes
	coverageTable
	lastScopeLines run
	nameless       bool // the report gives no names

	// The batch has its own numbers for files, units and callers.
	strings []string
	numbers map[string]intern.Number
	recent  [32]numbered // by length, to save hashing
	// declared gives each declaration of the unit its index in variables, plus one. It has one index
	// as a local and one as a parameter, since GCC may describe a parameter of a clone as a local.
	declared [][2]uint32
}

// batchVariable is a source variable, as its instance with the lowest DIE describes it.
type batchVariable struct {
	function functionName
	key      variableKey
	first    instance
	kind     report.Kind
	typ      string
	decl     report.Position
	hidden   bool // it has no name in the source
	selected bool // by Options.Select
}

type batchInstance struct {
	instance
	variable           uint32
	bytes              Coverage
	undescribed        bool // the compiler folded its function, and did not describe the code
	scopeLines, states run  // there is a single state if it is the same on all the lines
}

// run is a part of a list.
type run struct{ start, length uint32 }

type batchMap struct {
	variable uint32
	instance report.Variable
}

type numbered struct {
	text   string
	number intern.Number
}

// spareBatches is a stack, so that the next one to be filled may still be in the cache.
type spareBatches struct {
	sync.Mutex
	batches []*batch
}

func (s *spareBatches) put(b *batch) {
	b.reset()
	s.Lock()
	defer s.Unlock()
	s.batches = append(s.batches, b)
}

// newBatch may be called concurrently.
func (s *store) newBatch() (b *batch) {
	s.spare.Lock()
	defer s.spare.Unlock()
	if last := len(s.spare.batches) - 1; last >= 0 {
		b, s.spare.batches = s.spare.batches[last], s.spare.batches[:last]
		return b
	}
	b = &batch{store: s, numbers: map[string]intern.Number{}}
	b.reset()
	return b
}

func (b *batch) reset() {
	clear(b.variables)
	clear(b.maps)
	clear(b.shapes)
	clear(b.strings)
	clear(b.numbers)
	*b = batch{
		store: b.store, variables: b.variables[:0], maps: b.maps[:0], declared: b.declared[:0],
		instances: b.instances.emptied(), scopeLines: b.scopeLines.emptied(), states: b.states.emptied(),
		coverageTable: coverageTable{b.mixed.emptied(), b.shapes[:0]}, strings: append(b.strings[:0], ""), numbers: b.numbers,
	}
	b.numbers[""] = 0 // which is what the zero entries of recent say
}

func (b *batch) number(text string) intern.Number {
	last := &b.recent[len(text)%len(b.recent)]
	if text != last.text {
		number, known := b.numbers[text]
		if !known {
			number = intern.Number(len(b.strings))
			b.numbers[text] = number
			b.strings = append(b.strings, text)
		}
		*last = numbered{text, number}
	}
	return last.number
}

func (b *batch) text(number intern.Number) string { return b.strings[number] }

// addAll takes in whole variables, as report.Each gives them.
func (b *batch) addAll(variables []report.Variable) {
	for i := range variables {
		v := &variables[i]
		if !v.ReferenceOnly && (v.Function != "" || len(v.Scope) > 0 || b.store.options.Statics) {
			b.addInstance(v, b.addVariable(v), false)
		}
	}
}

// Add implements report.Collector.
func (b *batch) Add(v *report.Variable, declaration int, sameLines bool) {
	if declaration < 0 {
		b.nameless = true
		return
	}
	for declaration >= len(b.declared) {
		b.declared = append(b.declared, [2]uint32{})
	}
	number := &b.declared[declaration][0]
	if v.Kind == report.Parameter {
		number = &b.declared[declaration][1]
	}
	if *number == 0 {
		*number = b.addVariable(v) + 1
	}
	b.addInstance(v, *number-1, sameLines)
}

// SetTwins implements report.Collector.
func (b *batch) SetTwins(ordinal func(declaration int) int) {
	for declaration, numbers := range b.declared {
		for _, number := range numbers {
			if number > 0 {
				b.variables[number-1].key.ordinal = ordinal(declaration)
			}
		}
	}
}

func (b *batch) addVariable(v *report.Variable) uint32 {
	key := keyOf(v)
	b.variables = append(b.variables, batchVariable{
		function: functionOf(v), key: key, first: b.instanceOf(v), kind: v.Kind, typ: v.Type, decl: v.Decl,
		hidden:   v.Name == "" || v.Artificial && key.name != "this" || isCoroutineState(v),
		selected: b.store.options.Select == nil || b.store.options.Select(v),
	})
	return uint32(len(b.variables) - 1)
}

func (b *batch) instanceOf(v *report.Variable) instance {
	in := instance{die: v.DIE, unit: b.number(v.Unit)}
	if len(v.InlinedInto) > 0 {
		in.caller = b.number(v.InlinedInto[len(v.InlinedInto)-1].Function)
	}
	return in
}

func (b *batch) addInstance(v *report.Variable, variable uint32, sameLines bool) {
	in, described := b.instanceOf(v), &b.variables[variable]
	if in.before(described.first, b.text) {
		described.first, described.kind, described.typ = in, v.Kind, v.Type
	}
	from := sampler{table: &b.coverageTable, ranges: v.Ranges}
	added := batchInstance{instance: in, variable: variable, bytes: from.bytes(v), undescribed: v.Folded && v.Omitted}
	if len(v.Lines) > 0 {
		if !sameLines {
			b.lastScopeLines = b.addScopeLines(v)
		}
		added.scopeLines, added.states = b.lastScopeLines, b.addStates(v.Lines, &from)
	}
	*b.instances.grow() = added
	if b.store.options.Lifetimes {
		b.addLifetime(v, variable)
	}
	if b.store.options.Maps && described.selected {
		b.maps = append(b.maps, batchMap{variable, *v})
	}
}

func (b *batch) addScopeLines(v *report.Variable) run {
	scopeLines := run{b.scopeLines.length, uint32(len(v.Lines))}
	for i := range v.Lines {
		l, added := &v.Lines[i], b.scopeLines.grow()
		*added = scopeLine{lineKey: lineKey{b.number(cmp.Or(l.File, v.Decl.File)), uint32(l.Line)}, weight: uint32(len(l.PCs))}
		if len(l.PCs) > 0 {
			added.pc = l.PCs[0]
		}
	}
	return scopeLines
}

func (b *batch) addStates(lines []report.Line, from *sampler) run {
	start, uniform := b.states.length, true
	var last lineState
	for i := range lines {
		next := from.stateOn(&lines[i])
		*b.states.grow() = next
		uniform = uniform && (i == 0 || next == last)
		last = next
	}
	if uniform {
		b.states.length = start + 1
	}
	return run{start, b.states.length - start}
}

// instance identifies one copy of a variable: out of line, in a clone, or in an inlined call.
type instance struct {
	die          report.Address
	unit, caller intern.Number
}

func (in instance) before(other instance, text func(intern.Number) string) bool {
	switch {
	case in.die != other.die:
		return in.die < other.die
	case in.unit != other.unit:
		return text(in.unit) < text(other.unit)
	}
	return in.caller != other.caller && text(in.caller) < text(other.caller)
}
