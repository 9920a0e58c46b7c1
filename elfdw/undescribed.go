package elfdw

import (
	"debug/dwarf"
	"slices"
	"sort"
	"strings"

	"github.com/dwloc/dwloc/elfdw/internal/object"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/loclist"
)

// When GCC finds two functions equal (-fipa-icf), it makes one a wrapper of the other, and may then
// inline the other into it. The wrapper has a symbol and code, but its entry gets no PC range. This
// file finds that code by its symbol, so that its variables count as omitted.

// undescribedCode is the code of one symbol, with any cold part, that no function of its unit covers.
type undescribedCode struct {
	ranges  []loclist.Range
	symbols []string // aliases, without clone suffixes
}

// entryPlace names an entry for any Reader.
type entryPlace struct {
	unit   *Unit
	offset uint64
}

// codelessFunctions has the functions without a PC range, by linkage name or else by plain name.
type codelessFunctions map[string][]entryPlace

// addUndescribed queues the variables of the unit's functions that have code but no PC range.
func (w *walker) addUndescribed(v *view) {
	u := w.unit
	if !strings.HasPrefix(u.Producer, "GNU ") || strings.HasPrefix(u.Producer, "GNU AS ") || u.earlyDebug {
		return
	}
	found := u.undescribedCode(loclist.Merge(w.described))
	if len(found) == 0 {
		return
	}
	functions := w.codelessFunctions()
	_ = w.reader.Err() // A function whose name is damaged is just not found.
	for _, code := range found {
		e := functions.named(code.symbols, w.reader)
		if e.ok() && !w.stopped && v.hasCodeAt(code.ranges[0]) {
			w.undescribedInstance(e, v, loclist.Merge(code.ranges))
		}
		w.reportFault()
		w.flush()
	}
}

// hasCodeAt reports whether a symbol's code is the unit's own. Next to the unit's ranges it may be that of
// a unit with no debug information, which has a copy of the same inline function.
func (v *view) hasCodeAt(symbol loclist.Range) bool {
	if v.Ranges.Contains(symbol.Start) {
		return true
	}
	earlier := v.reader.err
	rows := rowsIn(v.lineRows(), symbol)
	v.reader.err = earlier // A damaged line table is a fault only where lines are asked for.
	return len(rows) > 0
}

func (w *walker) undescribedInstance(e Entry, v *view, ranges loclist.Ranges) {
	in := &Instance{Entry: e, Ranges: e.checkedRanges(ranges), codeIn: v, folding: Folded}
	if faulted := w.reportFault(); faulted {
		return
	}
	in.Body = in
	in.outermost = block{instance: in, ranges: in.Ranges, owner: e}
	c := &in.correspondence
	c.startWith(e.abstract())
	c.blocks = slices.Repeat([]*block{&in.outermost}, len(c.tree.blocks)) // no block has ranges of its own
	w.finishInstance(in)
}

// undescribedCode returns the unit's function symbols that lie outside the described code. GCC leaves
// a wrapper that has a section of its own out of the unit's ranges, so the symbols next to those
// are returned too, as far as no unit has them.
func (u *Unit) undescribedCode(described loclist.Ranges) []*undescribedCode {
	f := u.File()
	table := f.functionSymbols()
	inUnits := f.addressRanges()
	symbols := table.Sorted
	inNoUnit := func(i int) bool { return len(inUnits) > 0 && !inUnits.Contains(symbols[i].Address) }
	var undescribed []object.FunctionSymbol
	reached := 0
	for _, r := range u.Ranges {
		i := reached + sort.Search(len(symbols)-reached, func(i int) bool { return symbols[reached+i].Address >= r.Start })
		for i > reached && inNoUnit(i-1) {
			i--
		}
		for ; i < len(symbols) && (symbols[i].Address < r.End || inNoUnit(i)); i++ {
			if address := symbols[i].Address; !described.Contains(address) && !u.discards.copies.Contains(address) {
				undescribed = append(undescribed, symbols[i])
			}
		}
		reached = i
	}
	return groupSymbols(undescribed, table)
}

// groupSymbols puts aliases together, and cold parts with their functions.
func groupSymbols(symbols []object.FunctionSymbol, table *object.FunctionSymbols) []*undescribedCode {
	if len(symbols) == 0 {
		return nil
	}
	var groups []*undescribedCode
	byAddress, byName := map[uint64]*undescribedCode{}, map[string]*undescribedCode{}
	for _, s := range symbols {
		name := strings.TrimSuffix(table.Name(s), ".cold")
		if strings.HasPrefix(name, "_ZT") { // a thunk for a virtual call, which is no function of the source
			continue
		}
		code := byAddress[s.Address]
		if code == nil {
			code = byName[name]
		}
		if code == nil {
			code = &undescribedCode{}
			groups = append(groups, code)
		}
		byAddress[s.Address], byName[name] = code, code
		code.ranges = append(code.ranges, loclist.Range{Start: s.Address, End: s.Address + s.Size})
		code.symbols = append(code.symbols, names.WithoutCloneSuffix(name))
	}
	return groups
}

// codelessFunctions returns those whose code may be in the unit being walked.
func (w *walker) codelessFunctions() codelessFunctions {
	if w.unit.isLinkTime() {
		return w.unit.File().earlyFunctions()
	}
	functions := codelessFunctions{}
	for _, e := range w.codeless {
		functions.add(e)
	}
	for _, u := range w.importOrder { // which the walk may have skipped
		functions.addAll(w.reader.viewOf(u))
	}
	return functions
}

// readEarlyFunctions finds the functions that GCC described before link-time optimisation.
func (f *File) readEarlyFunctions() codelessFunctions {
	functions := codelessFunctions{}
	r := NewReader() // Its faults are ignored here: the walk over variables reports them.
	for u := range f.store.info.all() {
		if u.Err == nil && (u.earlyDebug || u.kind == partialUnit) {
			functions.addAll(r.viewOf(u))
		}
	}
	return functions
}

func (functions codelessFunctions) addAll(v *view) {
	for e := range v.subprograms() {
		if !e.hasRanges() {
			functions.add(e)
		}
	}
}

func (functions codelessFunctions) add(e Entry) {
	name := e.linkageName()
	if name == "" {
		name = e.Name()
	}
	functions[name] = append(functions[name], entryPlace{e.view.Unit, e.offset})
}

// named returns the function that one of the symbols stands for. It returns the zero Entry if there is
// none, or if several functions of the source could be meant.
func (functions codelessFunctions) named(symbols []string, r *Reader) Entry {
	slices.Sort(symbols) // aliases come in no order
	for _, symbol := range symbols {
		candidates := functions.candidates(symbol, r)
		if !areOneFunction(candidates) {
			// An overload that has an abstract entry most likely has its code in other instances.
			candidates = slices.DeleteFunc(candidates, func(e Entry) bool { return e.has(dwarf.AttrInline) })
		}
		if areOneFunction(candidates) {
			return candidates[0]
		}
	}
	return Entry{}
}

func (functions codelessFunctions) candidates(symbol string, r *Reader) []Entry {
	var entries []Entry
	for _, place := range functions[symbol] {
		entries = append(entries, r.viewOf(place.unit).entry(place.offset))
	}
	qualified := demangled(symbol)
	if entries != nil || qualified == "" {
		return entries
	}
	// GCC gives a static C++ function no linkage name.
	for _, place := range functions[lastIdentifier().FindString(qualified)] {
		if e := r.viewOf(place.unit).entry(place.offset); e.ok() && e.function().Name == qualified {
			entries = append(entries, e)
		}
	}
	return entries
}

// areOneFunction reports whether there are entries, and all are declared on one line, as those of a
// function in a header are.
func areOneFunction(entries []Entry) bool {
	return len(entries) > 0 && entries[0].ok() && !slices.ContainsFunc(entries[1:], func(e Entry) bool {
		return e.inherited(dwarf.AttrDeclLine).number != entries[0].inherited(dwarf.AttrDeclLine).number
	})
}
