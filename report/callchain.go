package report

import "github.com/dwloc/dwloc/elfdw"

// callPath holds the chains of calls of the latest inlined instance and of those around it, outermost
// first. Variables come in the order of the tree, so an instance that has been left is not met again.
type callPath struct {
	body   *elfdw.Instance
	levels []callLevel // those past its length are spare
}

type callLevel struct {
	instance *elfdw.Instance
	chain    []Call
}

// chain returns [Variable.InlinedInto] for an instance.
func (b *builder) chain(in *elfdw.Instance) []Call {
	if in == nil || in.Caller == nil {
		return nil
	}
	if p := &b.callPath; p.body != in.Body {
		p.body, p.levels = in.Body, p.levels[:0]
	}
	depth := 0
	for outer := in.Caller; outer.Caller != nil; outer = outer.Caller {
		depth++
	}
	return b.chainAt(in, depth)
}

// chainAt is chain for an instance that lies in depth inlined calls.
func (b *builder) chainAt(in *elfdw.Instance, depth int) []Call {
	p := &b.callPath
	if depth < len(p.levels) && p.levels[depth].instance == in {
		return p.levels[depth].chain
	}
	var outer []Call
	if depth > 0 {
		outer = b.chainAt(in.Caller, depth-1)
	}
	if depth == cap(p.levels) {
		p.levels = append(p.levels, callLevel{})
	}
	p.levels = p.levels[:depth+1]
	level := &p.levels[depth]
	level.instance = in
	if level.chain == nil || b.stream.newCollector == nil { // A stream keeps no variable.
		level.chain = make([]Call, depth+1)
	}
	at := b.position(in.CallPosition())
	level.chain[0] = Call{Function: b.function(in.Caller.Function()).name, File: at.File, Line: at.Line}
	copy(level.chain[1:], outer)
	return level.chain
}
