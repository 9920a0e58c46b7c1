package lifetimes

import (
	"cmp"
	"slices"
)

// findDominators builds the dominator tree by the iterative method of Cooper, Harvey and Kennedy.
func (g *graph) findDominators() {
	if g.hasDominators {
		return
	}
	g.hasDominators = true
	order := g.reversePostorder()
	for _, n := range order {
		g.nodes[n].dominator = -1
		// Taking the deepest first climbs the tree once, however many paths join here.
		slices.SortFunc(g.nodes[n].predecessors, func(a, b int32) int { return cmp.Compare(g.nodes[b].order, g.nodes[a].order) })
	}
	g.nodes[g.entry].dominator = g.entry
	for changed := true; changed; {
		changed = false
		for _, n := range order[1:] {
			dominator := int32(-1)
			for _, p := range g.nodes[n].predecessors {
				if g.nodes[p].dominator >= 0 {
					dominator = g.commonDominator(p, dominator)
				}
			}
			changed = changed || dominator != g.nodes[n].dominator
			g.nodes[n].dominator = dominator
		}
	}
	g.numberTree(order)
}

// commonDominator returns the nearest node that dominates both a and b, of which b may be -1 for none.
func (g *graph) commonDominator(a, b int32) int32 {
	for b >= 0 && a != b {
		if g.nodes[a].order > g.nodes[b].order {
			a = g.nodes[a].dominator
		} else {
			b = g.nodes[b].dominator
		}
	}
	return a
}

func (g *graph) reversePostorder() []int32 {
	type visit struct{ node, nextSuccessor int32 }
	order := make([]int32, len(g.nodes))
	seen := make([]bool, len(g.nodes))
	seen[g.entry] = true
	left := int32(len(g.nodes))
	for path := []visit{{node: g.entry}}; len(path) > 0; {
		top := &path[len(path)-1]
		n := &g.nodes[top.node]
		if int(top.nextSuccessor) == len(n.successors) {
			left--
			order[left], n.order = top.node, left
			path = path[:len(path)-1]
			continue
		}
		next := n.successors[top.nextSuccessor]
		top.nextSuccessor++
		if !seen[next] {
			seen[next] = true
			path = append(path, visit{node: next})
		}
	}
	return order
}

// numberTree sets each node's preorder and preorderEnd. A node comes after its dominator in order.
func (g *graph) numberTree(order []int32) {
	sizes := make([]int32, len(g.nodes))
	for _, n := range slices.Backward(order[1:]) {
		sizes[g.nodes[n].dominator] += sizes[n] + 1
	}
	// Until a node's last child has been numbered, its preorderEnd is the next free number.
	g.nodes[g.entry].preorder, g.nodes[g.entry].preorderEnd = 0, 1
	for _, n := range order[1:] {
		child := &g.nodes[n]
		parent := &g.nodes[child.dominator]
		child.preorder, child.preorderEnd = parent.preorderEnd, parent.preorderEnd+1
		parent.preorderEnd += sizes[n] + 1
	}
}

func (g *graph) dominates(a, b int32) bool {
	return g.nodes[a].preorder <= g.nodes[b].preorder && g.nodes[b].preorder < g.nodes[a].preorderEnd
}
