package diff

import (
	"cmp"
	"sync"

	"github.com/dwloc/dwloc/internal/intern"
	"github.com/dwloc/dwloc/report"
)

// batch is what a comparison needs of some variables, such as those of a unit. Workers fill
// batches side by side, and a store takes them in one at a time.
type batch struct {
	store     *store
	variables []batchVariable
	instances list[batchInstance]
	sites     list[site]
	looks     list[look]
	maps      []batchMap // with Options.Maps
	coverTable
	lastSites run

	// The batch has its own numbers for files, units and callers.
	strings []string
	numbers map[string]intern.Number
	recent  [32]numbered // by length, to save hashing
	// declared has, for each declaration of an outline, its number in variables plus one: as a
	// local and as a parameter, since GCC may take a parameter of a clone for a local.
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
	selected bool // by the filters
}

type batchInstance struct {
	instance
	variable     uint32
	bytes        cover
	sites, looks run // it has one look if that holds on all its lines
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
		instances: b.instances.emptied(), sites: b.sites.emptied(), looks: b.looks.emptied(),
		coverTable: coverTable{b.mixed.emptied(), b.shapes[:0]}, strings: append(b.strings[:0], ""), numbers: b.numbers,
	}
	b.numbers[""] = 0 // as recent has it
}

func (b *batch) number(text string) intern.Number {
	last := &b.recent[len(text)%len(b.recent)]
	if text != last.text {
		number, known := b.numbers[text]
		if !known {
			number = intern.Number(len(b.strings))
			b.numbers[text], b.strings = number, append(b.strings, text)
		}
		*last = numbered{text, number}
	}
	return last.number
}

func (b *batch) text(number intern.Number) string { return b.strings[number] }

// addAll takes in the variables of a report that gives no outline.
func (b *batch) addAll(variables []report.Variable) {
	for i := range variables {
		if v := &variables[i]; v.Function != "" || len(v.Scope) > 0 || b.store.options.wantsStatics() {
			b.addInstance(v, b.addVariable(v), false)
		}
	}
}

// Add takes in a variable of an outline.
func (b *batch) Add(v *report.Variable, declaration int, sameLines bool) {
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

// SetTwins completes the variables of an outline.
func (b *batch) SetTwins(twin func(declaration int) int) {
	for declaration, numbers := range b.declared {
		for _, number := range numbers {
			if number > 0 {
				b.variables[number-1].key.twin = twin(declaration)
			}
		}
	}
}

// Deliver hands the batch to its store, which then owns it.
func (b *batch) Deliver() { b.store.take(b) }

func (b *batch) addVariable(v *report.Variable) uint32 {
	key := keyOf(v)
	b.variables = append(b.variables, batchVariable{
		function: functionOf(v), key: key, first: b.instanceOf(v), kind: v.Kind, typ: v.Type, decl: v.Decl,
		hidden: v.Name == "" || v.Artificial && key.name != "this", selected: b.store.options.selects(v),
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
	from := sampler{table: &b.coverTable, ranges: v.Ranges}
	added := batchInstance{instance: in, variable: variable, bytes: from.bytes(v)}
	if len(v.Lines) > 0 {
		if !sameLines {
			b.lastSites = b.addSites(v)
		}
		added.sites, added.looks = b.lastSites, b.addLooks(v.Lines, &from)
	}
	*b.instances.grow() = added
	if b.store.options.Maps && described.selected {
		b.maps = append(b.maps, batchMap{variable, *v})
	}
}

func (b *batch) addSites(v *report.Variable) run {
	sites := run{b.sites.length, uint32(len(v.Lines))}
	for i := range v.Lines {
		l, added := &v.Lines[i], b.sites.grow()
		*added = site{lineKey: lineKey{b.number(cmp.Or(l.File, v.Decl.File)), uint32(l.Line)}, weight: uint32(len(l.PCs))}
		if len(l.PCs) > 0 {
			added.pc = l.PCs[0]
		}
	}
	return sites
}

func (b *batch) addLooks(lines []report.Line, from *sampler) run {
	start, uniform := b.looks.length, true
	var last look
	for i := range lines {
		next := from.look(&lines[i])
		*b.looks.grow(), last, uniform = next, next, uniform && (i == 0 || next == last)
	}
	if uniform {
		b.looks.length = start + 1
	}
	return run{start, b.looks.length - start}
}

// instance is enough of one to find it again.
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
