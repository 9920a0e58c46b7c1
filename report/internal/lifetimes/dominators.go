package lifetimes

import "slices"

// findDominators builds the dominator tree by the iterative method of Cooper, Harvey and Kennedy.
func (g *graph) findDominators() {
	if g.hasDominators {
		return
	}
	g.hasDominators = true
	order := g.reversePostorder()
	for _, n := range order {
		g.nodes[n].dominator = -1
	}
	g.nodes[g.entry].dominator = g.entry
	for changed := true; changed; {
		changed = false
		for _, n := range order[1:] {
			dominator := g.commonDominator(g.nodes[n].predecessors...)
			changed = changed || dominator != g.nodes[n].dominator
			g.nodes[n].dominator = dominator
		}
	}
	g.numberTree(order)
}

// commonDominator returns the nearest node that dominates all of some nodes, leaving out those that are
// not in the tree yet. It climbs past each node only once, however many paths join.
func (g *graph) commonDominator(nodes ...int32) int32 {
	g.climbs++
	common := int32(-1)
	for _, n := range nodes {
		if g.nodes[n].dominator < 0 {
			continue
		}
		if common < 0 {
			common = n
		}
		for n != common && g.nodes[n].climbed != g.climbs {
			lower := &n
			if g.nodes[n].order < g.nodes[common].order {
				lower = &common
			}
			g.nodes[*lower].climbed = g.climbs
			*lower = g.nodes[*lower].dominator
		}
	}
	return common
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
