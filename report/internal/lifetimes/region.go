package lifetimes

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/loclist"
)

// role is a set of things that a node is to a region.
type role uint8

const (
	inRegion role = 1 << iota
	inScope
	startsScope
	declares // it is a start that comes no later than the variable's declaration
)

// region is the nodes over which a variable is followed. A scope's ranges have holes, such as jumps
// and landing pads that the compiler gives to no line, and passing through one must not start the scope
// again. So a scope starts only at the nodes that none of its others dominates, and the region adds
// whatever leads from there to the others.
type region struct {
	*graph
	members []int32 // in address order
	starts  []int32
	roles   []role // for each node of the graph
}

func (r *region) reset(g *graph) {
	r.graph, r.members = g, r.members[:0]
	r.roles = slices.Grow(r.roles[:0], len(g.nodes))[:len(g.nodes)]
	clear(r.roles)
}

// cover makes the region that of a scope. With strays, which are nodes outside the scope that use the
// variable, it has one start that comes before them all.
func (r *region) cover(scope loclist.Ranges, strays []int32) {
	for _, n := range r.members {
		r.roles[n] = 0
	}
	r.members, r.starts = r.members[:0], r.starts[:0]
	for _, code := range scope {
		for n := r.nodeFrom(code.Start); int(n) < len(r.nodes) && r.nodes[n].Start < code.End; n++ {
			r.add(n, inRegion|inScope)
		}
	}
	if len(r.members) == len(r.nodes) {
		r.addStart(r.entry)
		return
	}
	r.findDominators()
	for _, n := range strays {
		r.add(n, inRegion|inScope)
	}
	slices.SortFunc(r.members, func(a, b int32) int { return cmp.Compare(r.nodes[a].preorder, r.nodes[b].preorder) })
	if len(strays) > 0 {
		r.addStart(r.commonDominator(r.members[0], r.members[len(r.members)-1]))
	}
	for _, n := range r.members {
		if len(r.starts) == 0 || !r.dominates(r.starts[len(r.starts)-1], n) {
			r.addStart(n)
		}
	}
	for done := 0; done < len(r.members); { // The list grows.
		n := r.members[done]
		done++
		if r.roles[n]&startsScope == 0 {
			for _, p := range r.nodes[n].predecessors {
				r.add(p, inRegion)
			}
		}
	}
	slices.Sort(r.members)
}

func (r *region) add(n int32, role role) {
	if r.roles[n] == 0 {
		r.members = append(r.members, n)
	}
	r.roles[n] |= role
}

func (r *region) addStart(n int32) {
	r.add(n, inRegion|inScope|startsScope)
	r.starts = append(r.starts, n)
}

// carries reports whether a variable keeps its value along an edge.
func (r *region) carries(from, to int32) bool {
	if r.roles[to]&startsScope != 0 {
		return r.roles[from]&inScope != 0 && r.roles[to]&declares == 0
	}
	return r.roles[from] != 0 && r.roles[to] != 0
}

// isExit reports whether a start is only a way out of the scope. GCC compiles a break as a jump to a
// no-op, and puts those of several scopes in a row, so that each runs on through the next.
func (r *region) isExit(start int32) bool {
	const maxSize = 8 // a no-op and a jump
	n := &r.nodes[start]
	within := func(other int32) bool { return r.roles[other]&inScope != 0 }
	return n.End-n.Start <= maxSize && slices.ContainsFunc(n.predecessors, within) && !slices.ContainsFunc(n.successors, within)
}
