package lifetimes

import (
	"slices"
	"sort"

	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// node is a basic block that is reached, or a part of one. It is wholly inside or outside each scope.
type node struct {
	loclist.Range
	successors, predecessors []int32
	returns                  bool

	order     int32 // in reverse postorder
	dominator int32 // the immediate one
	climbed   int   // the last of the graph's climbs that passed it
	// A node dominates those whose preorder in the dominator tree is from its own to below preorderEnd.
	preorder, preorderEnd int32
}

// graph is a function's control flow, with its nodes in address order.
type graph struct {
	nodes []node
	entry int32

	hasDominators bool
	climbs        int // the number of searches for a common dominator
	cuts          []uint64
	firstNodes    []int32 // for each block
	links         []int32 // the memory of the successors and predecessors
}

// build divides the blocks where a variable's scope starts or ends.
func (g *graph) build(frame *machinecode.Frame, variables []variable) {
	g.cutAtScopes(variables)
	g.nodes = g.nodes[:0]
	g.firstNodes = g.firstNodes[:0]
	g.hasDominators = false
	cuts, edges := g.cuts, 0
	for i := range frame.Blocks {
		b := &frame.Blocks[i]
		g.firstNodes = append(g.firstNodes, int32(len(g.nodes)))
		if !b.Reached {
			continue
		}
		start := b.Start
		for ; len(cuts) > 0 && cuts[0] < b.End; cuts = cuts[1:] {
			if cuts[0] > start {
				g.nodes = append(g.nodes, node{Range: loclist.Range{Start: start, End: cuts[0]}})
				start = cuts[0]
			}
		}
		g.nodes = append(g.nodes, node{Range: loclist.Range{Start: start, End: b.End}, returns: b.Returns})
		edges += len(b.Successors)
	}
	g.firstNodes = append(g.firstNodes, int32(len(g.nodes)))
	g.entry = g.firstNodes[frame.Entry]
	g.links = slices.Grow(g.links[:0], 2*(edges+len(g.nodes)))
	g.linkSuccessors(frame)
	g.linkPredecessors()
}

func (g *graph) cutAtScopes(variables []variable) {
	g.cuts = g.cuts[:0]
	for i := range variables {
		if scope := variables[i].scope; i == 0 || !sameScope(scope, variables[i-1].scope) {
			for _, r := range scope {
				g.cuts = append(g.cuts, r.Start, r.End)
			}
		}
	}
	slices.Sort(g.cuts)
}

// sameScope is cheap, since the variables of a block share its ranges.
func sameScope(a, b loclist.Ranges) bool { return len(a) == len(b) && len(a) > 0 && &a[0] == &b[0] }

func (g *graph) linkSuccessors(frame *machinecode.Frame) {
	for block := range frame.Blocks {
		end := g.firstNodes[block+1]
		for n := g.firstNodes[block]; n < end; n++ {
			start := len(g.links)
			if n+1 < end {
				g.links = append(g.links, n+1)
			} else {
				for _, next := range frame.Blocks[block].Successors {
					g.links = append(g.links, g.firstNodes[next])
				}
			}
			g.nodes[n].successors = g.links[start:]
		}
	}
}

func (g *graph) linkPredecessors() {
	counts := make([]int, len(g.nodes))
	for _, next := range g.links {
		counts[next]++
	}
	free := g.links[len(g.links):cap(g.links)]
	for n, count := range counts {
		g.nodes[n].predecessors, free = free[:0:count], free[count:]
	}
	for n := range g.nodes {
		for _, next := range g.nodes[n].successors {
			g.nodes[next].predecessors = append(g.nodes[next].predecessors, int32(n))
		}
	}
}

// nodeFrom returns the index of the first node that starts at or after an address.
func (g *graph) nodeFrom(pc uint64) int32 {
	return int32(sort.Search(len(g.nodes), func(i int) bool { return g.nodes[i].Start >= pc }))
}

// nodesIn counts the nodes of a scope.
func (g *graph) nodesIn(scope loclist.Ranges) int {
	count := 0
	for _, r := range scope {
		count += int(g.nodeFrom(r.End) - g.nodeFrom(r.Start))
	}
	return count
}
