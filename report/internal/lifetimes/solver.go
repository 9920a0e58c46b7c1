package lifetimes

import (
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/internal/machinecode"
)

// solver does the data-flow analyses for one variable at a time, in time that is linear in its region.
type solver struct {
	region
	body     *elfdw.Instance
	calls    []uint64
	producer machinecode.Producer
	scope    loclist.Ranges // that the region is of, if other variables can share it

	facts       []nodeFacts // for each node of the graph; only those of the region are valid
	effects     []effect
	stored, run byteSet
	pending     []int32
	changes     []change
}

type nodeFacts struct {
	first, end int32 // its effects
	atStart    conditions
	readAfter  bool
}

func (s *solver) start(g *graph, frame *machinecode.Frame, body *elfdw.Instance, producer machinecode.Producer) {
	s.reset(g)
	s.body = body
	s.calls = frame.Calls
	s.producer = producer
	s.scope = nil
	s.facts = slices.Grow(s.facts[:0], len(g.nodes))[:len(g.nodes)]
}

func (s *solver) effectsOf(n int32) []effect { return s.effects[s.facts[n].first:s.facts[n].end] }

// solve fills in a variable's Lifetime.
func (s *solver) solve(v *variable) {
	s.enterScope(v)
	s.markDeclaration(v)
	s.gatherEffects(v)
	initial := mayBeUnset | mayBeIncomplete
	switch {
	case v.parameter && v.slot.start >= 0 && !v.inRegisterFirst: // The caller has put it in its slot.
		initial = mayBeSet
	case v.parameter:
		initial = mayBeSet | mayBeIncomplete
	}
	s.flowForward(initial)
	if v.parameter {
		s.keepArgument()
	}
	s.flowBackward(v.result && v.slot.start >= 0)
	v.changes = s.listChanges()
	for i := range s.effects {
		e := &s.effects[i]
		v.exposed = v.exposed || e.kind == machinecode.Escape
		if e.kind == machinecode.Write {
			v.writes = append(v.writes, e.pc)
		}
	}
	v.writes = slices.Compact(v.writes)
}

// enterScope makes the region that of a variable. LLVM gives a slot to one variable only, so a use outside
// the scope is the variable's too: in Rust a scope starts after the store of the first value.
func (s *solver) enterScope(v *variable) {
	var strays []int32
	if s.producer.UsesLLVM() && v.slot.variables == 1 {
		for i := range v.slot.events {
			if e := &v.slot.events[i]; !v.scope.Contains(e.pc) {
				strays = append(strays, e.node)
			}
		}
	}
	if len(strays) > 0 {
		s.cover(v.scope, strays)
		s.scope = nil
	} else if !sameScope(v.scope, s.scope) {
		s.cover(v.scope, nil)
		s.scope = v.scope
	}
}

// markDeclaration finds the starts at which a loop within the scope makes a new variable. A compiler may
// count a loop's jump back as part of its body, which then looks like a loop that follows the declaration.
func (s *solver) markDeclaration(v *variable) {
	for _, start := range s.starts {
		s.roles[start] &^= declares
		for _, p := range s.nodes[start].predecessors {
			if v.parameter || !s.carries(p, start) {
				continue
			}
			line := s.lineAt(s.nodes[start].Start)
			if line <= v.entry.Declaration().Line && line != s.lineAt(s.nodes[p].End-1) && v.scope.Contains(s.nodes[start].Start) {
				s.roles[start] |= declares
			}
		}
	}
}

// flowForward finds the conditions at the start of each node.
func (s *solver) flowForward(initial conditions) {
	for _, n := range s.starts {
		if !s.isExit(n) {
			s.facts[n].atStart = initial
			s.pending = append(s.pending, n)
		}
	}
	for len(s.pending) > 0 {
		n := s.pop()
		c := s.facts[n].atStart
		for i := s.facts[n].first; i < s.facts[n].end; i++ {
			c = s.effects[i].forward(c)
		}
		for _, next := range s.nodes[n].successors {
			if s.carries(n, next) && c&^s.facts[next].atStart != 0 {
				s.facts[next].atStart |= c
				s.pending = append(s.pending, next)
			}
		}
	}
}

// keepArgument keeps the stores that bring a parameter from its registers from ending its lifetime.
func (s *solver) keepArgument() {
	for _, n := range s.members {
		c := s.facts[n].atStart
		for i := s.facts[n].first; i < s.facts[n].end && c&mayBeIncomplete != 0; i++ {
			s.effects[i].overwrites = false
			c = s.effects[i].forward(c)
		}
	}
}

// flowBackward finds the nodes after which the value may be read. Go's caller reads a result from its slot.
func (s *solver) flowBackward(callerReads bool) {
	for _, n := range s.members {
		f := &s.facts[n]
		f.readAfter = callerReads && s.nodes[n].returns
		if f.readAfter || f.first < f.end {
			s.pending = append(s.pending, n)
		}
	}
	for len(s.pending) > 0 {
		n := s.pop()
		read := s.facts[n].readAfter
		for i := s.facts[n].end - 1; i >= s.facts[n].first; i-- {
			read = s.effects[i].backward(read)
		}
		if !read {
			continue
		}
		for _, p := range s.nodes[n].predecessors {
			if s.carries(p, n) && !s.facts[p].readAfter {
				s.facts[p].readAfter = true
				s.pending = append(s.pending, p)
			}
		}
	}
}

func (s *solver) pop() int32 {
	n := s.pending[len(s.pending)-1]
	s.pending = s.pending[:len(s.pending)-1]
	return n
}

// listChanges turns the facts of the nodes into conditions by address.
func (s *solver) listChanges() []change {
	all := s.changes[:0]
	for i, n := range s.members {
		first := len(all)
		effects := s.effectsOf(n)
		c := s.facts[n].atStart
		all = append(all, change{s.nodes[n].Start, c})
		for j := range effects {
			c = effects[j].forward(c)
			all = append(all, change{effects[j].pc + 1, c})
		}
		read := s.facts[n].readAfter
		for j := len(effects); j >= 0; j-- {
			if j < len(effects) {
				read = effects[j].backward(read)
			}
			if read {
				all[first+j].conditions |= mayBeRead
			}
		}
		if end := s.nodes[n].End; i+1 == len(s.members) || s.nodes[s.members[i+1]].Start != end {
			all = append(all, change{pc: end})
		}
	}
	s.changes = all
	return slices.Clone(slices.CompactFunc(all, func(a, b change) bool { return a.conditions == b.conditions }))
}
