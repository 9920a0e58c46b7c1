package diff

import (
	"cmp"
	"slices"
	"strings"
)

// variablePair has nil for the build that lacks the variable.
type variablePair struct{ old, new *variable }

// variableMatcher pairs the variables of two functions, by ever looser rules.
type variableMatcher struct {
	*matcher
	function *function // the old one
	pairs    []variablePair
	taken    map[*variable]bool
}

func (m *matcher) variables(f *function) []variablePair {
	same := func(v, w *variable) bool {
		return v.variableKey == w.variableKey && (v.twin == 0 || m.sameCompiler && v.typ == w.typ) &&
			m.inNew(f, sourceLine{v.decl.File, v.line}).line == w.line
	}
	if slices.EqualFunc(f.variables, f.partner.variables, same) { // as most are
		pairs := make([]variablePair, len(f.variables))
		for i, v := range f.variables {
			pairs[i] = variablePair{v, f.partner.variables[i]}
		}
		return pairs
	}
	vm := &variableMatcher{matcher: m, function: f, taken: map[*variable]bool{}}
	vm.pass(localName, vm.sameName)
	// GCC may take a parameter of a clone for a local.
	nameOnly := func(v *variable) variableKey { return variableKey{name: v.name} }
	vm.pass(nameOnly, func(old, new []*variable) {
		if len(old) == 1 && len(new) == 1 && old[0].local != new[0].local {
			vm.pair(old[0], new[0])
		}
	})
	written := func(v *variable) bool { return !v.local && (!v.hidden || v.name == "") }
	vm.packs(keep(vm.left(f.variables), written), keep(vm.left(f.partner.variables), written))
	for _, v := range vm.left(f.variables) {
		vm.pairs = append(vm.pairs, variablePair{old: v})
	}
	for _, v := range vm.left(f.partner.variables) {
		vm.pairs = append(vm.pairs, variablePair{new: v})
	}
	return vm.pairs
}

func (m *variableMatcher) left(variables []*variable) []*variable {
	return keep(variables, func(v *variable) bool { return !m.taken[v] })
}

func (m *variableMatcher) pair(old, new *variable) {
	m.pairs = append(m.pairs, variablePair{old, new})
	m.taken[old], m.taken[new] = true, true
}

func (m *variableMatcher) pass(key func(*variable) variableKey, visit func(old, new []*variable)) {
	group(m.left(m.function.variables), m.left(m.function.partner.variables), key, key, visit)
}

func (m *variableMatcher) inOrder(old, new []*variable) {
	for i := range min(len(old), len(new)) {
		m.pair(old[i], new[i])
	}
}

func (m *variableMatcher) expectedLine(v *variable) int {
	return m.inNew(m.function, sourceLine{v.decl.File, v.line}).line
}

func (m *variableMatcher) sameName(old, new []*variable) {
	if !old[0].local {
		m.inOrder(old, new)
		return
	}
	group(old, new, m.expectedLine, func(v *variable) int { return v.line }, m.sameLine)
	// Compilers place a declaration in a macro call that takes several lines differently. A
	// variable that is somewhere else altogether is another one, unless its code moved with it.
	const longestMacroCall = 10
	inNew := func(l sourceLine) sourceLine { return m.inNew(m.function, l) }
	alone := len(old) == 1 && len(new) == 1
	pairBest(m.left(old), m.left(new), func(v, w *variable) float64 {
		shared, distance := sharedLines(v, w, inNew), abs(m.expectedLine(v)-w.line)
		if shared > 0.5 || shared > 0 && distance <= longestMacroCall {
			return 1 + shared
		}
		if len(v.lines) == 0 || len(w.lines) == 0 || alone && v.line*w.line == 0 {
			return 1 / float64(1+distance)
		}
		return 0
	}, m.pair)
}

// sharedLines is the share of their lines that two variables have in common.
func sharedLines(v, w *variable, inNew func(sourceLine) sourceLine) float64 {
	shared := 0
	for i := range v.lines {
		if _, found := w.findLine(inNew(v.lineAt(i)), i); found {
			shared++
		}
	}
	return float64(shared) / float64(max(1, len(v.lines)+len(w.lines)-shared))
}

// sameLine pairs variables that one line declares under one name.
func (m *variableMatcher) sameLine(old, new []*variable) {
	if len(old) == 1 && len(new) == 1 {
		m.pair(old[0], new[0])
		return
	}
	if m.sameCompiler && slices.EqualFunc(old, new, func(v, w *variable) bool { return v.twin == w.twin && v.typ == w.typ }) {
		m.inOrder(old, new)
		return
	}
	// Nothing says which is which, so take the pairing that claims the least change.
	byCoverage := func(old, new []*variable) {
		for _, side := range [][]*variable{old, new} {
			slices.SortStableFunc(side, func(v, w *variable) int { return cmp.Compare(w.bytes.share(), v.bytes.share()) })
		}
		m.inOrder(old, new)
	}
	column := func(v *variable) int { return v.column }
	group(old, new, column, column, func(old, new []*variable) {
		if old[0].column > 0 {
			byCoverage(old, new)
		}
	})
	typ := func(v *variable) string { return v.typ }
	group(m.left(old), m.left(new), typ, typ, byCoverage)
	byCoverage(m.left(old), m.left(new))
}

// packs pairs the parameters that are left, if one side has no names for them, or numbered ones.
func (m *variableMatcher) packs(old, new []*variable) {
	named := func(v *variable) bool { return v.name != "" && !strings.Contains(v.name, "#") }
	if len(old) == len(new) && (!slices.ContainsFunc(old, named) || !slices.ContainsFunc(new, named)) {
		m.inOrder(old, new)
	}
}
