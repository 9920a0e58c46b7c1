package match

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// A macro may paste __LINE__ or __COUNTER__ into a name, as Linux's min does. An edit above then
// renames the variable, and may give its old name to another.

const digits = "0123456789"

// splitNumber takes the last number out of a name, and leaves a byte that no name has in its place.
func splitNumber(name string) (stem, number string) {
	end := strings.LastIndexAny(name, digits) + 1
	if end == 0 {
		return name, ""
	}
	start := len(strings.TrimRight(name[:end], digits))
	return name[:start] + "\x00" + name[end:], name[start:end]
}

// localNames returns the key by which the locals of two functions are grouped: the name, or its stem
// if each function has a name with that stem that the other lacks.
func localNames(f, g *Function) func(*Variable) variableKey {
	older, newer := stemsOnlyIn(f, g), stemsOnlyIn(g, f)
	return func(v *Variable) variableKey {
		if v.local && len(older) > 0 && len(newer) > 0 {
			if stem, _ := splitNumber(v.name); older[stem] && newer[stem] {
				return variableKey{local: true, name: stem}
			}
		}
		return variableKey{local: v.local, name: v.name}
	}
}

// stemsOnlyIn returns the stems of the numbered locals that f has and other lacks.
func stemsOnlyIn(f, other *Function) map[string]bool {
	var stems, theirs map[string]bool
	for _, v := range locals(f) {
		stem, number := splitNumber(v.name)
		if number == "" {
			continue
		}
		if stems == nil {
			stems, theirs = map[string]bool{}, map[string]bool{}
			for _, w := range locals(other) {
				theirs[w.name] = true
			}
		}
		if !theirs[v.name] {
			stems[stem] = true
		}
	}
	return stems
}

// sortByNumber orders variables of one stem as they were counted.
func sortByNumber(variables []*Variable) {
	slices.SortStableFunc(variables, func(v, w *Variable) int {
		return cmp.Or(v.column-w.column, len(v.name)-len(w.name), strings.Compare(v.name, w.name))
	})
}

// byLineInName pairs, in order, the functions whose names hold the line that they are declared on.
func (m *matcher) byLineInName() {
	identify := func(f *Function, file string) identity { return identity{name: f.withoutLine(), file: file} }
	numbered := func(f *Function) bool { return f.withoutLine() != "" }
	m.passOver(keep(m.older.functions, numbered), keep(m.newer.functions, numbered), identify, func(older, newer []*Function) {
		for i := 0; i < len(older) && len(older) == len(newer); i++ {
			pairFunctions(older[i], newer[i])
		}
	})
}

// withoutLine returns the stem of the function's name if its number is the function's line, or else "".
func (f *Function) withoutLine() string {
	stem, number := splitNumber(f.name)
	if number == "" || strings.Contains(f.name, "<") || number != strconv.Itoa(f.decl.Line) { // a template's argument is no line
		return ""
	}
	return stem
}
