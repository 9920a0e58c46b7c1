package match

import (
	"cmp"
	"slices"
	"strings"
)

// VariablePair is one source variable in two builds. It has nil for a build that lacks it.
type VariablePair struct{ Old, New *Variable }

// variableMatcher pairs the variables of two functions, by ever looser rules.
type variableMatcher struct {
	*FunctionPair
	pairs []VariablePair
	taken map[*Variable]bool
}

// Variables pairs the variables of the two functions. Each is in exactly one pair.
func (p *FunctionPair) Variables() []VariablePair {
	f, g := p.Old, p.New
	same := func(v, w *Variable) bool {
		return v.variableKey == w.variableKey && (v.ordinal == 0 || p.sameCompiler && v.Type() == w.Type()) &&
			p.expectedLine(v) == w.line
	}
	if slices.EqualFunc(f.variables, g.variables, same) { // as most are
		pairs := make([]VariablePair, len(f.variables))
		for i, v := range f.variables {
			pairs[i] = VariablePair{v, g.variables[i]}
		}
		return pairs
	}
	vm := &variableMatcher{FunctionPair: p, taken: map[*Variable]bool{}}
	vm.pass(localNames(f, g), vm.sameName)
	// GCC may take a parameter of a clone for a local.
	nameOnly := func(v *Variable) variableKey { return variableKey{name: v.name} }
	vm.pass(nameOnly, func(older, newer []*Variable) {
		if len(older) == 1 && len(newer) == 1 && older[0].local != newer[0].local {
			vm.pair(older[0], newer[0])
		}
	})
	written := func(v *Variable) bool { return !v.local && (!v.hidden || v.name == "") }
	vm.packs(keep(vm.left(f.variables), written), keep(vm.left(g.variables), written))
	for _, v := range vm.left(f.variables) {
		vm.pairs = append(vm.pairs, VariablePair{Old: v})
	}
	for _, v := range vm.left(g.variables) {
		vm.pairs = append(vm.pairs, VariablePair{New: v})
	}
	return vm.pairs
}

func (m *variableMatcher) left(variables []*Variable) []*Variable {
	return keep(variables, func(v *Variable) bool { return !m.taken[v] })
}

func (m *variableMatcher) pair(older, newer *Variable) {
	m.pairs = append(m.pairs, VariablePair{older, newer})
	m.taken[older], m.taken[newer] = true, true
}

func (m *variableMatcher) pass(key func(*Variable) variableKey, visit func(older, newer []*Variable)) {
	group(m.left(m.Old.variables), m.left(m.New.variables), key, key, visit)
}

func (m *variableMatcher) inOrder(older, newer []*Variable) {
	for i := range min(len(older), len(newer)) {
		m.pair(older[i], newer[i])
	}
}

func (p *FunctionPair) expectedLine(v *Variable) int {
	return int(p.inNew(lineKey{v.declared.file, uint32(v.line)}).line)
}

// sameName pairs variables that have one name: parameters in order, and locals by position.
func (m *variableMatcher) sameName(older, newer []*Variable) {
	if !older[0].local {
		m.inOrder(older, newer)
		return
	}
	line := func(v *Variable) int { return v.line }
	group(older, newer, m.expectedLine, line, m.sameLine)
	// Compilers place a declaration in a macro call that takes several lines differently. A
	// variable that is somewhere else altogether is another one, unless it alone has its name and scope.
	const longestMacroCall = 10
	alone := len(older) == 1 && len(newer) == 1
	pairBest(m.left(older), m.left(newer), func(v, w *Variable) float64 {
		shared, distance := sharedLines(v, w, m.inNew), abs(m.expectedLine(v)-w.line)
		if shared > 0.5 && alone || shared > 0 && distance <= longestMacroCall {
			return 1 + shared
		}
		if v.lineSet.count() == 0 || w.lineSet.count() == 0 || alone && v.line*w.line == 0 {
			return 1 / float64(1+distance)
		}
		return 0
	}, m.pair)
	// Go gives some variables of an inlined call a line of the callee's file, which need not have moved.
	group(m.left(older), m.left(newer), line, line, func(older, newer []*Variable) {
		if sharedLines(older[0], newer[0], m.inNew) > 0 {
			m.sameLine(older, newer)
		}
	})
}

// sharedLines is the share of their lines that two variables have in common.
func sharedLines(v, w *Variable, inNew func(lineKey) lineKey) float64 {
	older, newer, shared := v.lines(), w.lines(), 0
	for i := range older {
		if _, found := w.store.findLine(newer, inNew(older[i].lineKey), i); found {
			shared++
		}
	}
	return float64(shared) / float64(max(1, len(older)+len(newer)-shared))
}

// sameLine pairs variables that one line declares under one name.
func (m *variableMatcher) sameLine(older, newer []*Variable) {
	if len(older) == 1 && len(newer) == 1 {
		m.pair(older[0], newer[0])
		return
	}
	sortByNumber(older)
	sortByNumber(newer)
	if m.sameCompiler && slices.EqualFunc(older, newer, func(v, w *Variable) bool { return v.ordinal == w.ordinal && v.Type() == w.Type() }) {
		m.inOrder(older, newer)
		return
	}
	// Nothing says which is which, so take the pairing that claims the least change.
	byCoverage := func(older, newer []*Variable) {
		for _, side := range [][]*Variable{older, newer} {
			slices.SortStableFunc(side, func(v, w *Variable) int { return cmp.Compare(w.bytes.Share(), v.bytes.Share()) })
		}
		m.inOrder(older, newer)
	}
	column := func(v *Variable) int { return v.column }
	group(older, newer, column, column, func(older, newer []*Variable) {
		if older[0].column > 0 {
			byCoverage(older, newer)
		}
	})
	typ := func(v *Variable) string { return v.Type() }
	group(m.left(older), m.left(newer), typ, typ, byCoverage)
	byCoverage(m.left(older), m.left(newer))
}

// packs pairs the remaining parameters in order if one side leaves them unnamed or numbers them,
// as compilers do for the members of a C++ parameter pack.
func (m *variableMatcher) packs(older, newer []*Variable) {
	named := func(v *Variable) bool { return v.name != "" && !strings.Contains(v.name, "#") }
	if len(older) == len(newer) && (!slices.ContainsFunc(older, named) || !slices.ContainsFunc(newer, named)) {
		m.inOrder(older, newer)
	}
}
