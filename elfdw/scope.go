package elfdw

import (
	"cmp"
	"debug/dwarf"
	"slices"

	"github.com/dwloc/dwloc/loclist"
)

// Instance is code of a function: an out-of-line body, a clone, or an inlined call.
type Instance struct {
	Entry Entry
	// Caller is the instance that this one is inlined into, or nil.
	Caller *Instance
	// Body is the out-of-line instance at the end of the chain of callers, which may be this one.
	Body   *Instance
	Ranges loclist.Ranges

	codeIn         *view     // the unit that has the code, if that may not be the unit of Entry
	function       *Function // once it is needed
	discarded      bool
	folding        Folding
	hasVariables   bool
	firstCall      *Instance // of those inlined into this one, in reverse order
	nextCall       *Instance
	statements     []Statement
	hasStatements  bool
	correspondence correspondence
	outermost      block // which starts the list of all its blocks
}

// block is a lexical block of an instance, or the instance's own outermost one.
type block struct {
	instance  *Instance
	parent    *block
	ranges    loclist.Ranges
	owner     Entry  // the nearest entry with ranges: this block's, or one around it
	next      *block // of the same instance, in no order
	variables int    // that have all of ranges as their scope
	matched   bool   // to a block of the abstract function
}

// Unit returns the unit that has the instance's code. It differs from that of Entry for a function
// that GCC folded at link time.
func (in *Instance) Unit() *Unit { return in.view().Unit }

func (in *Instance) view() *view { return cmp.Or(in.codeIn, in.Entry.view) }

// CallPosition returns where the caller calls an inlined instance.
func (in *Instance) CallPosition() Position {
	e := in.Entry
	return position(e.attr(dwarf.AttrCallFile), e.attr(dwarf.AttrCallLine), e.attr(dwarf.AttrCallColumn))
}

// instance reads a concrete instance: an out-of-line body if caller is nil, and otherwise a call that
// is inlined in the block caller.
func (w *walker) instance(e Entry, at nesting, caller *block) uint64 {
	var in *Instance
	if caller == nil {
		in = &Instance{Entry: e}
		in.Body = in
		w.placeBody(in)
	} else {
		in = w.newInlined()
		in.Entry = e
		in.Caller = caller.instance
		in.Body = in.Caller.Body
		in.discarded = in.Caller.discarded
		in.Ranges = w.innerRanges(e, caller)
		in.nextCall = in.Caller.firstCall
		in.Caller.firstCall = in
	}
	in.outermost = block{instance: in, ranges: in.Ranges, owner: e}
	if caller != nil && !e.hasRanges() {
		in.outermost.owner = caller.owner
	}
	if !in.discarded {
		in.correspondence.start(&in.outermost)
	}
	if faulted := w.reportFault(); faulted {
		return e.after()
	}
	end := w.children(e, nesting{block: &in.outermost, depth: at.depth})
	if end < lost {
		w.finishInstance(in)
	}
	return end
}

// newInlined returns an empty instance for an inlined call.
func (w *walker) newInlined() *Instance {
	if !w.reader.ReuseInlined {
		return new(Instance)
	}
	if w.inlinedUsed == len(w.inlined) {
		w.inlined = append(w.inlined, new(Instance))
	}
	in := w.inlined[w.inlinedUsed]
	w.inlinedUsed++
	seen := in.correspondence.seen
	*in = Instance{}
	in.correspondence.seen = seen[:0]
	return in
}

// emptiedInlined returns the instances for the next unit to reuse, without their hold on this one.
func (w *walker) emptiedInlined() []*Instance {
	for _, in := range w.inlined {
		if in.Body == nil { // Neither it nor any later one has been used.
			break
		}
		*in = Instance{}
	}
	return w.inlined
}

// finishInstance adds what can be known only once all of an instance has been read.
func (w *walker) finishInstance(in *Instance) {
	bare := in.Caller == nil && len(in.Ranges) > 0 && !in.hasVariables && in.correspondence.unseen == 0
	w.addOmitted(in)
	if bare && w.reader.BareFunction != nil {
		w.reader.BareFunction(in.Function())
	}
	if len(in.Ranges) > 0 && w.reader.Instance != nil {
		w.reader.Instance(in)
	}
}

func (w *walker) block(e Entry, at nesting) uint64 {
	b := &block{instance: at.block.instance, parent: at.block, ranges: w.innerRanges(e, at.block), owner: at.block.owner}
	if e.hasRanges() {
		b.owner = e
	}
	b.next, b.instance.outermost.next = b.instance.outermost.next, b
	b.instance.correspondence.matchBlock(e, b)
	if faulted := w.reportFault(); faulted {
		b.instance.correspondence = correspondence{} // the block's variables are lost, not omitted
		return e.after()
	}
	at.block = b
	return w.children(e, at)
}

// local queues a variable that is declared in the block b.
func (w *walker) local(v *Variable, b *block) {
	in := b.instance
	v.Instance = in
	v.Scope = b.ranges
	if v.HasStartScope() {
		v.Scope = b.narrowed(v.Entry)
	} else {
		b.variables++
	}
	v.Discarded = in.discarded
	if !in.discarded && v.has(dwarf.AttrAbstractOrigin) {
		first := v.origin()
		origin := v.Entry
		if first.ok() {
			origin = first.abstract()
		}
		if !v.has(dwarf.AttrLocation) && origin.attr(dwarf.AttrDeclaration).flag() {
			return
		}
		declared := in.correspondence.matchVariable(origin, b)
		v.abstractEntry = origin
		v.hoisted = declared == nil
		if origin == first && !v.has(dwarf.AttrType) {
			v.declared = declared
		}
		w.markReported(origin, b.ranges)
	}
	repeated := v.Parameter && w.unit.Language == LanguageGo && w.mergeRepeatedResult(v)
	if w.reader.err == nil && !repeated {
		w.pending = append(w.pending, *v)
		in.hasVariables = in.hasVariables || len(v.Scope) > 0
	}
}

// markReported records that an instance reports a static variable, whose location is on its abstract
// entry, so that flushUnusedStatics does not report it again.
func (w *walker) markReported(abstract Entry, scope loclist.Ranges) {
	if len(scope) == 0 || !abstract.has(dwarf.AttrLocation) {
		return
	}
	if w.reported == nil {
		w.reported = map[Entry]bool{}
	}
	w.reported[abstract] = true
}

// placeBody gives an out-of-line instance the code that the linker kept, or marks it as discarded.
func (w *walker) placeBody(in *Instance) {
	w.ranges = in.Entry.appendRanges(w.ranges[:0])
	w.described = append(w.described, w.ranges...)
	kept, folded := w.ranges[:0], 0
	for _, r := range w.ranges {
		if w.unit.keeps(r) {
			kept = append(kept, r)
		} else if w.unit.isFoldedAt(in.Entry, r) {
			kept = append(kept, r)
			folded++
		}
	}
	switch {
	case len(kept) == 0:
		in.discarded = len(w.ranges) > 0
		return
	case folded == len(kept):
		in.folding = Folded
	case folded > 0:
		in.folding = PartlyFolded
	}
	in.Ranges = slices.Clone(in.Entry.checkedRanges(loclist.Merge(kept)))
}

// checkedRanges returns the ranges, and records a fault if they are huge or end well past the file's code.
// Coverage is weighted by bytes, so one such scope would outweigh all the true ones.
func (e Entry) checkedRanges(ranges loclist.Ranges) loclist.Ranges {
	const slack = 0x1000
	if len(ranges) == 0 {
		return ranges
	}
	code, end := e.view.File().code, ranges[len(ranges)-1].End
	if len(code) > 0 && end > slack && end-slack > code[len(code)-1].End {
		e.fail("its code ends at %#x, far past the last executable section", end)
	} else if size := ranges.Size(); size > maxScopeBytes {
		e.fail("it has %d bytes of code, more than the limit of %d GiB", size, maxScopeBytes>>30)
	}
	return ranges
}

// innerRanges returns the code of a block or an inlined call.
func (w *walker) innerRanges(e Entry, parent *block) loclist.Ranges {
	if parent.instance.discarded || !e.hasRanges() {
		return parent.ranges
	}
	body := parent.instance.Body.Ranges
	w.ranges = slices.DeleteFunc(e.appendRanges(w.ranges[:0]), func(r loclist.Range) bool {
		return !body.Contains(r.Start) && !w.unit.keeps(r)
	})
	ranges := e.checkedRanges(loclist.Merge(w.ranges))
	if slices.Equal(ranges, parent.ranges) {
		return parent.ranges
	}
	return slices.Clone(ranges)
}

// VariablesInBlock returns how many of the instance's variables have the same block as this one for
// their scope. Omitted variables, and those with a narrower scope of their own, are not counted.
func (v *Variable) VariablesInBlock() int {
	if v.Instance == nil || len(v.Scope) == 0 {
		return 0
	}
	count := 0
	for b := &v.Instance.outermost; b != nil; b = b.next {
		// A block with no code of its own shares the ranges of the one around it.
		if len(b.ranges) > 0 && &b.ranges[0] == &v.Scope[0] {
			count += b.variables
		}
	}
	return count
}
