package experiment

import (
	"fmt"
	"hash/fnv"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
)

// mayBeFolded reports whether an instance may run the calls of another function too. GCC merges
// functions that are alike, as instantiations of a template often are, before it inlines them, and
// leaves no record of that. The values that a debugger then shows are right, and only the name is not.
func (p *Pair) mayBeFolded(in *instance) bool {
	if !strings.HasPrefix(in.Instance().Entry.Unit().Producer, "GNU ") {
		return false
	}
	return slices.ContainsFunc(in.subject.counterparts, func(v *inspect.Variable) bool {
		return slices.ContainsFunc(p.Reference.lookalikes(v.Body), func(other *inspect.Body) bool {
			return other != v.Body && (!p.hasOwnCode(other) || isInlinedInto(in.Instance(), other.Instance.Function()))
		})
	})
}

// hasOwnCode reports whether the optimised build has more of a function of the reference than a jump to another.
func (p *Pair) hasOwnCode(body *inspect.Body) bool {
	const longestThunk = 16
	own, named := p.Reference.File.SymbolAt(body.Entry)
	if !named {
		return false
	}
	symbols := p.Optimised.File.LookupSymbol(own.Name)
	return len(symbols) == 1 && symbols[0].Size > min(longestThunk, own.Size-1)
}

func isInlinedInto(in *elfdw.Instance, function *elfdw.Function) bool {
	for caller := in.Caller; caller != nil; caller = caller.Caller {
		if keyOf(caller.Function()) == keyOf(function) {
			return true
		}
	}
	return false
}

// lookalikes returns the functions whose instructions differ from those of one only in their numbers. It is among them.
func (r *Reference) lookalikes(body *inspect.Body) []*inspect.Body {
	if r.byShape == nil {
		r.byShape = map[uint64][]*inspect.Body{}
		for _, b := range r.Bodies {
			shape := shapeOf(b)
			r.byShape[shape] = append(r.byShape[shape], b)
		}
	}
	return r.byShape[shapeOf(body)]
}

func shapeOf(body *inspect.Body) uint64 {
	hash := fnv.New64a()
	for _, i := range body.Code() {
		fmt.Fprint(hash, i.Size, i.Flow, i.Reads, i.Writes)
	}
	return hash.Sum64()
}
