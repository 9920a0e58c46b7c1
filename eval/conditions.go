package eval

import (
	"slices"

	"github.com/dwloc/dwloc/eval/internal/sym"
)

// maxCaseDepth bounds how many conditions a map is split by, since each doubles the cases.
const maxCaseDepth = 6

// outermostCondition returns the condition of a run-time branch that the map depends on, or nil.
func (m Map) outermostCondition() *sym.Expr {
	for i := range m {
		if condition := m[i].part.condition; condition != nil {
			return conjuncts(condition)[0]
		}
	}
	return nil
}

// outermostChoice returns a condition that chooses between two addresses or values in the map, or nil.
func (m Map) outermostChoice() *sym.Expr {
	for i := range m {
		if e := m[i].part.expr; e != nil && e.Op == sym.Select {
			return sym.Truth(e.X)
		}
	}
	return nil
}

// assume settles the place's address or value if a condition chooses it.
func (p *place) assume(holds *sym.Expr) {
	if p.expr == nil || p.expr.Op != sym.Select {
		return
	}
	var chosen *sym.Expr
	switch condition := sym.Truth(p.expr.X); {
	case sym.Equivalent(condition, holds):
		chosen = p.expr.Y
	case sym.Equivalent(sym.Negate(condition), holds):
		chosen = p.expr.Z
	default:
		return
	}
	if p.kind == inMemory {
		p.expr, p.number, p.isAddress = sym.SplitOffset(sym.JoinOffset(chosen, p.number, p.isAddress))
	} else {
		p.expr = chosen
	}
}

// assuming returns the mappings that are left where a condition holds, without that condition. They
// need not be canonical.
func (m Map) assuming(holds *sym.Expr) (left Map) {
	opposite := sym.Negate(holds)
	for _, mapping := range m {
		conditions := conjuncts(mapping.part.condition)
		if slices.ContainsFunc(conditions, func(c *sym.Expr) bool { return sym.Equivalent(c, opposite) }) {
			continue
		}
		mapping.part.condition = nil
		for _, c := range conditions {
			if !sym.Equivalent(c, holds) {
				mapping.part.condition = conjunction(mapping.part.condition, c)
			}
		}
		mapping.part.assume(holds)
		left = append(left, mapping.origin.mapping(&mapping.part))
	}
	return left
}

// conjuncts undoes conjunction, outermost condition first.
func conjuncts(condition *sym.Expr) []*sym.Expr {
	switch {
	case condition == nil:
		return nil
	case condition.Op == sym.And && condition.X.IsBoolean() && condition.Y.IsBoolean() && condition.Size() <= maxSpelledTerms:
		return append(conjuncts(condition.X), conjuncts(condition.Y)...)
	}
	return []*sym.Expr{condition}
}
