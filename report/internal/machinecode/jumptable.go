package machinecode

import (
	"slices"

	"github.com/dwloc/dwloc/arch"
)

// term is the value of a register in the code that computes a jump's target: a number, plus
// something unknown if varies is set. That is an entry of a table if entrySize is set too.
type term struct {
	number    uint64
	varies    bool
	table     uint64
	entrySize uint16
	signed    bool
	shift     uint8
}

var unknownTerm = term{varies: true}

type terms [registerCount]term

func (r *terms) forget() {
	for i := range r {
		r[i] = unknownTerm
	}
	r[zeroRegister] = term{}
}

func (r *terms) sum(s *step) term {
	a, b := r[s.base], r[s.index]
	b.number <<= s.shift
	b.shift += s.shift
	b.signed = b.signed || s.signed && s.action == actSum
	if b.varies && s.shift != 0 {
		b.number = 0 // it belongs to the index, and not to the table's address
	}
	total := a
	switch {
	case a.varies && b.varies:
		total = unknownTerm
	case b.varies:
		total = b
	}
	total.number = a.number + b.number + uint64(s.number)
	return total
}

// evaluate applies an operation to the registers. It passes each address that it computes to seen.
func (t *Tracer) evaluate(o *operation, r *terms, seen func(address uint64)) {
	r[pcRegister] = term{number: o.end()}
	linked, relocated := t.code.operand(o)
	for _, s := range t.stepsOf(o) {
		if relocated && (s.base == pcRegister || s.base == zeroRegister || t.machine == &amd64Machine && s.number == 0) {
			s.number = int64(linked)
			relocated = false
			r[pcRegister] = term{}
		}
		result := unknownTerm
		switch s.action {
		case actSum:
			result = r.sum(&s)
			seen(result.number)
		case actPage:
			result = term{number: o.address&^0xfff + uint64(s.number)}
			if relocated {
				result.number = linked // The low bits are 0 in the instruction that adds them.
			}
		case actExtend:
			if r[s.base].entrySize != 0 {
				result = r[s.base]
				result.signed = result.signed || result.entrySize == s.size
			}
		case actLoad:
			if at := r.sum(&s); s.base != t.sp() && s.base != t.fp() {
				seen(at.number)
				result = term{varies: true, table: at.number, entrySize: s.size, signed: s.signed}
			}
		case actStore:
			seen(r[s.data].number)
			continue
		case actCompare, actFill, actCopy:
			continue
		}
		if s.data < zeroRegister {
			r[s.data] = result
		}
	}
	if o.flow != arch.FlowNext && !o.indirect {
		r.forget()
	}
}

// followIndirect adds the edges of jumps through tables and of computed gotos.
func (t *Tracer) followIndirect(jumps []int32) {
	type tableJump struct {
		jump, start int32 // start is the first operation of its block
		target      term
	}
	var found []tableJump
	var tables []uint64
	for _, jump := range jumps {
		start := jump
		for start > 0 && !t.sites[start].leader {
			start--
		}
		var r terms
		r.forget()
		for i := start; i <= jump; i++ {
			t.evaluate(&t.operations[i], &r, func(uint64) {})
		}
		found = append(found, tableJump{jump, start, r[t.operations[jump].via]})
		tables = append(tables, r[t.operations[jump].via].table)
	}
	slices.Sort(tables)
	var computed, unbounded []int32
	for _, j := range found {
		targets, bounded := t.tableTargets(j.target, t.boundBefore(j.start), tables)
		if len(targets) == 0 {
			computed = append(computed, j.jump)
		}
		if !bounded {
			unbounded = append(unbounded, j.jump)
		}
		t.addEdges(j.jump, targets)
		t.sites[j.jump].lost = len(t.edges) == maxEdges
	}
	if len(computed) > 0 {
		labels := t.takenLabels()
		for _, jump := range computed {
			t.sites[jump].leaves = len(labels) == 0
			t.addEdges(jump, labels)
		}
	}
	// Code that is left over may be a target that was missed.
	if len(unbounded) > 0 && len(t.orphans()) > 0 {
		for _, jump := range unbounded {
			t.sites[jump].lost = true
		}
	}
}

func (t *Tracer) addEdges(from int32, targets []int32) {
	slices.Sort(targets)
	for _, to := range slices.Compact(slices.Clone(targets)) {
		t.addEdge(from, to)
	}
}

// boundBefore returns the number of entries that an unsigned comparison allows on the way to a block, or 0.
func (t *Tracer) boundBefore(start int32) uint64 {
	branch := start - 1
	within := ifAbove
	below := ifNotBelow
	if branch > 0 && t.operations[branch].flow == arch.FlowJump && t.operations[branch-1].target == t.operations[start].address {
		branch-- // it jumps over the jump to the default case
		within = ifNotAbove
		below = ifBelow
	}
	if branch < 0 || t.operations[branch].condition != within && t.operations[branch].condition != below {
		return 0
	}
	for i := branch - 1; i >= 0 && !t.sites[i+1].leader; i-- {
		for _, s := range t.stepsOf(&t.operations[i]) {
			switch {
			case s.action != actCompare:
			case s.index != zeroRegister || s.number < 0:
				return 0
			case t.operations[branch].condition == within:
				return uint64(s.number) + 1
			default:
				return uint64(s.number)
			}
		}
	}
	return 0
}

// tableTargets returns the operations that a table leads to, and whether its size was known. A table
// with no bound ends with its symbol, at the next one, or where an entry leads to no likely label.
func (t *Tracer) tableTargets(target term, bound uint64, tables []uint64) (targets []int32, bounded bool) {
	size := uint64(target.entrySize)
	if size == 0 || size > 8 {
		return nil, false
	}
	limit := uint64(maxEdges - len(t.edges))
	if next, _ := slices.BinarySearch(tables, target.table+1); next < len(tables) {
		limit = min(limit, (tables[next]-target.table)/size)
	}
	symbolSize := t.code.objectSize(target.table) / size
	for i := range limit {
		entry, ok := t.code.entry(target.table+i*size, int(size), target.signed)
		address := target.number + entry<<target.shift
		to, found := t.operationAt(address)
		switch {
		case !ok:
			return targets, i == bound && i > 0
		case i == bound && i > 0 && (!found || t.sites[to].label || t.goesOn(max(to-1, 0)) || slices.Contains(targets, to)):
			return targets, true
		case found && to > 0 && (i < bound || size == 8 || t.sites[to].leader || t.operations[to-1].flow == arch.FlowCall):
			targets = append(targets, to)
		case !t.endsFunction(address) && (entry != 0 || i >= symbolSize):
			return targets, false
		}
	}
	return targets, limit == bound
}

// takenLabels returns the operations whose addresses the function computes, or that are in a table which it names.
func (t *Tracer) takenLabels() []int32 {
	var labels []int32
	var r terms
	r.forget()
	seen := map[uint64]bool{}
	for i := range t.operations {
		t.evaluate(&t.operations[i], &r, func(address uint64) {
			if seen[address] {
				return
			}
			seen[address] = true
			if label, found := t.operationAt(address); found && label > 0 && t.namesAddress(&t.operations[i]) {
				labels = append(labels, label)
			}
			listed, _ := t.tableTargets(term{table: address, entrySize: 8}, 0, nil)
			labels = append(labels, listed...)
		})
	}
	return labels
}

// namesAddress reports whether a number that an operation computes may be an address. In an object
// file code starts at 0, so that any small number would pass for a label.
func (t *Tracer) namesAddress(o *operation) bool {
	_, relocated := t.code.operand(o)
	relative := slices.ContainsFunc(t.stepsOf(o), func(s step) bool { return s.base == pcRegister })
	return relative || relocated || !t.code.program.File.Relocatable
}
