package machinecode

import (
	"slices"
	"sort"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/loclist"
)

// Block is a run of instructions that is entered only at its start and left only at its end.
type Block struct {
	loclist.Range
	// Successors are indexes of blocks. They include a call's landing pad, and the place where setjmp returns again.
	Successors []int32
	// Reached tells that a path leads here from the function's entry.
	Reached bool
	// Returns tells that the function returns at the end of the block.
	Returns bool

	first, end int32 // its operations
}

// site is what is known of an operation as a part of its function.
type site struct {
	block  int32
	label  bool // something jumps to it
	leader bool // it starts a block
	callee calleeKind
	leaves bool // it jumps out of the function
	lost   bool // where it goes is not known
}

// edge is a transfer of control between two operations, other than going on to the next.
type edge struct{ from, to int32 }

// maxEdges bounds the edges of a function, since jump tables and setjmp multiply them.
const maxEdges = 1 << 22

// decodeFunction decodes all of the ranges. It reports whether the file has their bytes.
func (t *Tracer) decodeFunction(ranges loclist.Ranges) bool {
	const maxCachedSteps = 1 << 16
	if len(t.steps) > maxCachedSteps {
		t.steps = t.steps[:0]
		if t.recent != nil {
			*t.recent = amd64Cache{}
		}
	}
	t.operations = t.operations[:0]
	for _, r := range ranges {
		code := t.code.program.File.Code(r)
		if code == nil {
			return false
		}
		const usualSize = 4
		t.operations = slices.Grow(t.operations, len(code)/usualSize)
		for offset := 0; offset < len(code); {
			t.operations = append(t.operations, operation{address: r.Start + uint64(offset)})
			o := &t.operations[len(t.operations)-1]
			t.decodeAt(code[offset:], o)
			offset += int(o.size)
		}
	}
	t.sites = slices.Grow(t.sites[:0], len(t.operations))[:len(t.operations)]
	clear(t.sites)
	return true
}

// operationAt returns the index of the operation that starts at an address.
func (t *Tracer) operationAt(address uint64) (int32, bool) {
	i := t.operationFrom(address)
	return i, int(i) < len(t.operations) && t.operations[i].address == address
}

// operationFrom returns the index of the first operation at or after an address.
func (t *Tracer) operationFrom(address uint64) int32 {
	return int32(sort.Search(len(t.operations), func(i int) bool { return t.operations[i].address >= address }))
}

func (t *Tracer) addEdge(from, to int32) {
	if len(t.edges) == maxEdges {
		t.sites[from].lost = true
		return
	}
	t.edges = append(t.edges, edge{from, to})
	t.sites[to].label, t.sites[to].leader = true, true
	t.endBlock(from)
}

func (t *Tracer) endBlock(last int32) {
	if int(last)+1 < len(t.sites) {
		t.sites[last+1].leader = true
	}
}

// goesOn reports whether execution may pass from an operation to the one after it.
func (t *Tracer) goesOn(i int32) bool {
	o := &t.operations[i]
	if int(i)+1 == len(t.operations) || t.operations[i+1].address != o.end() {
		return false
	}
	return o.flow == arch.FlowNext || o.flow == arch.FlowBranch || o.flow == arch.FlowCall && t.sites[i].callee != calleeNeverReturns
}

// followDirect adds the edges of direct jumps, and finds out what calls do. It returns the indirect jumps.
func (t *Tracer) followDirect() (indirect []int32) {
	t.edges = t.edges[:0]
	for i := range int32(len(t.operations)) {
		o := &t.operations[i]
		t.sites[i].lost = o.unknown
		switch {
		case o.flow == arch.FlowCall:
			t.sites[i].callee = t.calleeOf(i)
		case o.indirect:
			indirect = append(indirect, i)
		case o.flow == arch.FlowJump, o.flow == arch.FlowBranch:
			t.followJump(i)
		}
		if !t.goesOn(i) || o.flow == arch.FlowBranch {
			t.endBlock(i)
		}
	}
	return indirect
}

func (t *Tracer) followJump(i int32) {
	target := t.code.destination(&t.operations[i])
	to, found := t.operationAt(target)
	switch {
	case found:
		t.addEdge(i, to)
	case t.function.Ranges.Contains(target):
		t.sites[i].lost = true
	case !t.endsFunction(target):
		t.sites[i].leaves = true
	}
}

// endsFunction reports whether an address is just past the code, where LLVM puts a label that cannot be reached.
func (t *Tracer) endsFunction(address uint64) bool {
	return t.function.Ranges.Contains(address-1) && !t.function.Ranges.Contains(address)
}

// buildBlocks divides the operations at the leaders, and joins the blocks by the edges.
func (t *Tracer) buildBlocks() {
	blocks := slices.Grow(t.frame.Blocks[:0], 2*len(t.edges))
	t.sites[0].leader = true
	for i := range int32(len(t.operations)) {
		o := &t.operations[i]
		if t.sites[i].leader {
			blocks = append(blocks, Block{Range: loclist.Range{Start: o.address}, first: i})
		}
		b := &blocks[len(blocks)-1]
		b.End = o.end()
		b.end = i + 1
		b.Returns = o.flow == arch.FlowReturn
		t.sites[i].block = int32(len(blocks) - 1)
	}
	const usual = 2 // successors, which need no allocation of their own
	t.successors = slices.Grow(t.successors[:0], usual*len(blocks))
	for i := range blocks {
		b := &blocks[i]
		b.Successors = t.successors[usual*i : usual*i : usual*(i+1)]
		if t.goesOn(b.end - 1) {
			b.Successors = append(b.Successors, int32(i+1))
		}
	}
	for _, e := range t.edges {
		b := &blocks[t.sites[e.from].block]
		b.Successors = append(b.Successors, t.sites[e.to].block)
	}
	t.frame.Blocks = blocks
}

// orphans returns the starts of the code that touches memory or calls, and that nothing is known to lead to.
func (t *Tracer) orphans() []int32 {
	var found []int32
	for i := int32(1); int(i) < len(t.operations); i++ {
		if !t.sites[i].leader || t.sites[i].label || t.goesOn(i-1) || t.operations[i-1].flow == arch.FlowCall {
			continue
		}
		for j := i; int(j) < len(t.operations) && (j == i || !t.sites[j].leader); j++ {
			o := &t.operations[j]
			touchesMemory := slices.ContainsFunc(t.stepsOf(o), func(s step) bool { return s.action == actLoad || s.action == actStore })
			if touchesMemory || o.flow == arch.FlowCall {
				found = append(found, i)
				break
			}
		}
	}
	return found
}
