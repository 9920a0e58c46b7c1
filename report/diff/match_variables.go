package diff

import (
	"cmp"
	"slices"
	"strings"
)

// variablePair has nil for the build that lacks the variable.
type variablePair struct{ older, newer *variable }

// variableMatcher pairs the variables of two functions, by ever looser rules.
type variableMatcher struct {
	*router
	pairs []variablePair
	taken map[*variable]bool
}

func (r *router) variables() []variablePair {
	f := r.function
	same := func(v, w *variable) bool {
		return v.variableKey == w.variableKey && (v.twin == 0 || r.sameCompiler && v.typ() == w.typ()) &&
			r.expectedLine(v) == w.line
	}
	if slices.EqualFunc(f.variables, f.partner.variables, same) { // as most are
		pairs := make([]variablePair, len(f.variables))
		for i, v := range f.variables {
			pairs[i] = variablePair{v, f.partner.variables[i]}
		}
		return pairs
	}
	vm := &variableMatcher{router: r, taken: map[*variable]bool{}}
	vm.pass(localNames(f, f.partner), vm.sameName)
	// GCC may take a parameter of a clone for a local.
	nameOnly := func(v *variable) variableKey { return variableKey{name: v.name} }
	vm.pass(nameOnly, func(older, newer []*variable) {
		if len(older) == 1 && len(newer) == 1 && older[0].local != newer[0].local {
			vm.pair(older[0], newer[0])
		}
	})
	written := func(v *variable) bool { return !v.local && (!v.hidden || v.name == "") }
	vm.packs(keep(vm.left(f.variables), written), keep(vm.left(f.partner.variables), written))
	for _, v := range vm.left(f.variables) {
		vm.pairs = append(vm.pairs, variablePair{older: v})
	}
	for _, v := range vm.left(f.partner.variables) {
		vm.pairs = append(vm.pairs, variablePair{newer: v})
	}
	return vm.pairs
}

func (m *variableMatcher) left(variables []*variable) []*variable {
	return keep(variables, func(v *variable) bool { return !m.taken[v] })
}

func (m *variableMatcher) pair(older, newer *variable) {
	m.pairs = append(m.pairs, variablePair{older, newer})
	m.taken[older], m.taken[newer] = true, true
}

func (m *variableMatcher) pass(key func(*variable) variableKey, visit func(older, newer []*variable)) {
	group(m.left(m.function.variables), m.left(m.function.partner.variables), key, key, visit)
}

func (m *variableMatcher) inOrder(older, newer []*variable) {
	for i := range min(len(older), len(newer)) {
		m.pair(older[i], newer[i])
	}
}

func (r *router) expectedLine(v *variable) int {
	return int(r.inNew(lineKey{v.declared.file, uint32(v.line)}).line)
}

func (m *variableMatcher) sameName(older, newer []*variable) {
	if !older[0].local {
		m.inOrder(older, newer)
		return
	}
	line := func(v *variable) int { return v.line }
	group(older, newer, m.expectedLine, line, m.sameLine)
	// Compilers place a declaration in a macro call that takes several lines differently. A
	// variable that is somewhere else altogether is another one, unless it alone has its name and scope.
	const longestMacroCall = 10
	alone := len(older) == 1 && len(newer) == 1
	pairBest(m.left(older), m.left(newer), func(v, w *variable) float64 {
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
	group(m.left(older), m.left(newer), line, line, func(older, newer []*variable) {
		if sharedLines(older[0], newer[0], m.inNew) > 0 {
			m.sameLine(older, newer)
		}
	})
}

// sharedLines is the share of their lines that two variables have in common.
func sharedLines(v, w *variable, inNew func(lineKey) lineKey) float64 {
	older, newer, shared := v.lines(), w.lines(), 0
	for i := range older {
		if _, found := w.store.findLine(newer, inNew(older[i].lineKey), i); found {
			shared++
		}
	}
	return float64(shared) / float64(max(1, len(older)+len(newer)-shared))
}

// sameLine pairs variables that one line declares under one name.
func (m *variableMatcher) sameLine(older, newer []*variable) {
	if len(older) == 1 && len(newer) == 1 {
		m.pair(older[0], newer[0])
		return
	}
	sortByNumber(older)
	sortByNumber(newer)
	if m.sameCompiler && slices.EqualFunc(older, newer, func(v, w *variable) bool { return v.twin == w.twin && v.typ() == w.typ() }) {
		m.inOrder(older, newer)
		return
	}
	// Nothing says which is which, so take the pairing that claims the least change.
	byCoverage := func(older, newer []*variable) {
		for _, side := range [][]*variable{older, newer} {
			slices.SortStableFunc(side, func(v, w *variable) int { return cmp.Compare(w.bytes.share(), v.bytes.share()) })
		}
		m.inOrder(older, newer)
	}
	column := func(v *variable) int { return v.column }
	group(older, newer, column, column, func(older, newer []*variable) {
		if older[0].column > 0 {
			byCoverage(older, newer)
		}
	})
	typ := func(v *variable) string { return v.typ() }
	group(m.left(older), m.left(newer), typ, typ, byCoverage)
	byCoverage(m.left(older), m.left(newer))
}

// packs pairs the parameters that are left, if one side has no names for them, or numbered ones.
func (m *variableMatcher) packs(older, newer []*variable) {
	named := func(v *variable) bool { return v.name != "" && !strings.Contains(v.name, "#") }
	if len(older) == len(newer) && (!slices.ContainsFunc(older, named) || !slices.ContainsFunc(newer, named)) {
		m.inOrder(older, newer)
	}
}
