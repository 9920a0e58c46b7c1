package report

import (
	"cmp"
	"container/list"
	"slices"
	"sort"
	"sync"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
)

// maxCachedVariables bounds the memory of a unitIndex. A single unit with more is kept whole.
const maxCachedVariables = 250_000

// unitIndex finds the units that have code at a PC, and caches their variables. It is safe for concurrent use.
type unitIndex struct {
	source  *binarySource // with options that leave out no variable for its PC or kind
	workers sync.Pool     // of *worker

	units     []indexedUnit // in file order
	spans     []unitSpan    // by start
	unbounded []int         // the damaged units, which may have code at any PC

	mu     sync.Mutex
	recent list.List // of the *indexedUnit that are cached, the last used first
	cached int       // variables in those
}

// indexedUnit is a unit and its place in the cache. The index's lock guards all but unit.
type indexedUnit struct {
	unit    *elfdw.Unit
	load    func() *unitVariables // nil unless it is cached or being read
	element *list.Element         // in recent, once it has been read
	size    int
}

// unitSpan is a range of a unit's code. Those of different units overlap in an archive, and where the linker folded code.
type unitSpan struct {
	loclist.Range
	unit   int
	maxEnd uint64 // of this span and all before it
}

func newUnitIndex(s *binarySource) *unitIndex {
	options := *s.options
	options.PC = ""
	options.Kinds = nil
	options.Evidence = false
	x := &unitIndex{source: &binarySource{path: s.path, input: s.input, options: &options, frames: s.frames, binary: s.binary, counterparts: s.counterparts}}
	x.workers.New = func() any { return new(worker) }
	for _, f := range s.input.Files {
		for u := range f.Units() {
			x.addUnit(u)
		}
	}
	slices.SortFunc(x.spans, func(a, b unitSpan) int { return cmp.Compare(a.Start, b.Start) })
	var maxEnd uint64
	for i := range x.spans {
		maxEnd = max(maxEnd, x.spans[i].End)
		x.spans[i].maxEnd = maxEnd
	}
	return x
}

func (x *unitIndex) addUnit(u *elfdw.Unit) {
	number := len(x.units)
	x.units = append(x.units, indexedUnit{unit: u})
	code := u.Ranges
	if u.Err != nil || len(code) == 0 {
		// Most such units have only data, but a unit need not list its code (DWARF 5, 3.1.1).
		read := x.read(u)
		if len(read.problems) > 0 {
			x.unbounded = append(x.unbounded, number)
			return
		}
		var scopes []loclist.Range
		for _, key := range read.keys {
			scopes = append(scopes, key.scope...)
		}
		code = loclist.Merge(scopes)
	}
	for _, r := range code {
		x.spans = append(x.spans, unitSpan{Range: r, unit: number})
	}
}

func (x *unitIndex) read(u *elfdw.Unit) *unitVariables {
	w := x.workers.Get().(*worker)
	defer x.workers.Put(w)
	b := batch{lookup: &unitVariables{}}
	x.source.readUnit(u, w, &b)
	b.lookup.variables, b.lookup.problems = b.variables, b.account.Problems
	return b.lookup
}

// at returns the variables of each unit that may have code at pc, in file order.
func (x *unitIndex) at(pc uint64) []*unitVariables {
	numbers := slices.Clone(x.unbounded)
	after := sort.Search(len(x.spans), func(i int) bool { return x.spans[i].Start > pc })
	for i := after - 1; i >= 0 && x.spans[i].maxEnd > pc; i-- {
		if x.spans[i].End > pc {
			numbers = append(numbers, x.spans[i].unit)
		}
	}
	slices.Sort(numbers)
	found := make([]*unitVariables, len(numbers))
	for i, number := range numbers {
		load := x.loader(&x.units[number])
		found[i] = load()
	}
	return found
}

// loader returns the function that reads a unit. It runs outside the lock, and once however many lookups wait for it.
func (x *unitIndex) loader(u *indexedUnit) func() *unitVariables {
	x.mu.Lock()
	defer x.mu.Unlock()
	if u.element != nil {
		x.recent.MoveToFront(u.element)
	}
	if u.load == nil {
		u.load = sync.OnceValue(func() *unitVariables {
			read := x.read(u.unit)
			x.keep(u, len(read.variables))
			return read
		})
	}
	return u.load
}

// keep counts a unit that has been read, and makes room by dropping those that were used longest ago.
func (x *unitIndex) keep(u *indexedUnit, size int) {
	x.mu.Lock()
	defer x.mu.Unlock()
	u.size = size
	u.element = x.recent.PushFront(u)
	x.cached += size
	for x.cached > maxCachedVariables && x.recent.Len() > 1 {
		oldest := x.recent.Remove(x.recent.Back()).(*indexedUnit)
		x.cached -= oldest.size
		oldest.load, oldest.element = nil, nil
	}
}
