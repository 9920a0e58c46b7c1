package match

import (
	"maps"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/intern"
)

// matcher pairs the functions of two builds: first those whose names leave no doubt, then, once
// these show how lines have moved, those that need their position to tell.
type matcher struct {
	older, newer *Build
	sameCompiler bool
	files        fileMap
	shared       map[string]bool // the files, under either name, that both builds have
	alignments   map[filePair]*alignment
	spellings    map[*Function]spelling
	routes       map[intern.Number]route // by old file, once they are needed

	// These are scratch space for FunctionPair.CommonLines.
	common     []LinePair
	oldLines   map[lineKey]bool
	oldLinesOf *Function
}

func matchFunctions(older, newer *Build) *matcher {
	m := &matcher{older: older, newer: newer, shared: map[string]bool{}, spellings: map[*Function]spelling{}, alignments: map[filePair]*alignment{}}
	for _, f := range slices.Concat(older.functions, newer.functions) {
		f.partner = nil // from an earlier pairing
	}
	m.sameCompiler = compilerOf(older) == compilerOf(newer)
	m.files = mapFiles(slices.Sorted(maps.Keys(older.code)), slices.Sorted(maps.Keys(newer.code)))
	for older, newer := range m.files {
		m.shared[older], m.shared[newer] = true, true
	}
	m.byLineInName()
	m.byName()
	m.inAnotherFile()
	m.align(older.functions)
	left := unpaired(older)
	m.byPosition()
	m.byOrder()
	m.bySpelling()
	changed := map[intern.Number]bool{}
	for _, f := range left {
		changed[f.file] = changed[f.file] || f.partner != nil
	}
	m.align(keep(older.functions, func(f *Function) bool { return changed[f.file] }))
	return m
}

// compilerOf names the makers of a build, without their versions and options.
func compilerOf(b *Build) string {
	var names []string
	for _, producer := range b.producers {
		for _, name := range []string{"rustc", "clang", "GNU", "Go"} {
			if strings.Contains(producer, name) {
				names = append(names, name)
				break
			}
		}
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), " ")
}

func pairFunctions(older, newer *Function) { older.partner, newer.partner = newer, older }

func unpaired(b *Build) []*Function {
	return keep(b.functions, func(f *Function) bool { return f.partner == nil && !isSuspendWrapper(f.linkageName) })
}

// identity is what two functions must share to be candidates in one pass.
type identity struct {
	name, signature, file string
}

// pass visits the unpaired functions that have the same identity. The file is named as in the new build.
func (m *matcher) pass(identify func(f *Function, file string) identity, visit func(older, newer []*Function)) {
	m.passOver(unpaired(m.older), unpaired(m.newer), identify, visit)
}

func (m *matcher) passOver(older, newer []*Function, identify func(f *Function, file string) identity, visit func(older, newer []*Function)) {
	group(older, newer,
		func(f *Function) identity { return identify(f, m.files.inNew(f.decl.File)) },
		func(f *Function) identity { return identify(f, f.decl.File) }, visit)
}

func (m *matcher) expectedLine(f *Function) int {
	return m.alignments[filePair{f.decl.File, m.files.inNew(f.decl.File)}].inNew(f.decl.Line)
}

// byName pairs the functions that are alone with their name and signature in their file.
func (m *matcher) byName() {
	m.pass(func(f *Function, file string) identity {
		return identity{f.name, f.signature, file}
	}, func(older, newer []*Function) {
		f, g := older[0], newer[0]
		// GCC gives a static C++ function no linkage name, so the two may be different overloads.
		sure := f.signature != "" || f.decl.Line == g.decl.Line || !strings.Contains(f.name, "::") && sameParameters(f, g)
		if len(older) == 1 && len(newer) == 1 && sure {
			pairFunctions(f, g)
		}
	})
}

// inAnotherFile pairs functions whose file was renamed, and C++ functions that moved.
func (m *matcher) inAnotherFile() {
	m.pass(func(f *Function, _ string) identity {
		return identity{name: f.name, signature: f.signature}
	}, func(older, newer []*Function) {
		f, g := older[0], newer[0]
		if len(older) > 1 || len(newer) > 1 || f.name == "" || m.files.inNew(f.decl.File) == g.decl.File {
			return
		}
		renamed := !m.shared[f.decl.File] && !m.shared[g.decl.File]
		if renamed || f.decl.File == "" || g.decl.File == "" || f.signature != "" && !strings.HasPrefix(f.signature, "_ZL") {
			pairFunctions(f, g)
			if renamed {
				m.files[f.decl.File] = g.decl.File
			}
		}
	})
}

// declSlack is how far apart two compilers may place one function, since a template's head takes several lines.
const declSlack = 3

// byPosition pairs overloads, lambdas and templates whose names are spelled differently.
func (m *matcher) byPosition() {
	identify := func(f *Function, file string) identity { return identity{name: m.spell(f).skeleton, file: file} }
	score := func(f, g *Function) float64 {
		a, b := m.spell(f), m.spell(g)
		distance, alike := abs(m.expectedLine(f)-g.decl.Line), likeness(a.arguments, b.arguments)
		switch {
		case distance > declSlack || distance > 0 && (m.sameCompiler || alike < 1):
			return 0
		case f.name == g.name:
			alike = 1.5
		case a.hasLambda && b.hasLambda:
		case f.signature != "" && g.signature != "" && alike < 1, alike < 0.8:
			return 0 // two instances of one template
		}
		return 1 + alike + float64(declSlack-distance)*2 + parameterLikeness(f, g)/100
	}
	for range 2 { // once the best pairs are taken, others may become each other's best
		m.pass(identify, func(older, newer []*Function) { pairBest(older, newer, score, pairFunctions) })
	}
}

// byOrder pairs what is left of one name in one file, if as many are left on each side.
func (m *matcher) byOrder() {
	m.pass(func(f *Function, file string) identity {
		return identity{name: f.name, file: file}
	}, func(older, newer []*Function) {
		if len(older) != len(newer) {
			return
		}
		for i, f := range older {
			g := newer[i]
			overloads := f.signature != g.signature && f.signature != "" && g.signature != ""
			elsewhere := m.alignments[filePair{f.decl.File, g.decl.File}].pins(f.decl.Line) && abs(m.expectedLine(f)-g.decl.Line) > declSlack
			if !overloads && !elsewhere {
				pairFunctions(f, g)
			}
		}
	})
}

// bySpelling pairs the members that a compiler writes itself, and lambdas. GCC may give those no
// position, or another than clang does.
func (m *matcher) bySpelling() {
	m.pass(func(f *Function, _ string) identity {
		s := m.spell(f)
		return identity{name: s.skeleton, signature: strings.Join(s.arguments, " ")}
	}, func(older, newer []*Function) {
		pairBest(older, newer, func(f, g *Function) float64 {
			unplaced := f.decl.Line == 0 || g.decl.Line == 0
			if !unplaced && (m.sameCompiler || !m.spell(f).special || f.signature != "" && g.signature != "") {
				return 0
			}
			return m.sharedCode(f, g) + parameterLikeness(f, g)
		}, pairFunctions)
	})
}

// sharedCode is the share of the lines of two functions' first variables that both have.
func (m *matcher) sharedCode(f, g *Function) float64 {
	if len(f.variables) == 0 || len(g.variables) == 0 {
		return 0
	}
	return sharedLines(f.variables[0], g.variables[0], func(l lineKey) lineKey { return m.routeFrom(l.file).inNew(l.line) })
}

func (m *matcher) spell(f *Function) spelling {
	s, known := m.spellings[f]
	if !known {
		s = spell(f.name)
		m.spellings[f] = s
	}
	return s
}

// parameterLikeness tells apart overloads on one line, such as a class's implicit constructors. It is above 0.
func parameterLikeness(f, g *Function) float64 {
	words := func(f *Function) (words []string) {
		for _, v := range f.variables {
			if !v.local && v.name != "this" && !strings.HasPrefix(v.name, "__in_") {
				words = append(words, word().FindAllString(v.Type(), -1)...)
			}
		}
		slices.Sort(words)
		return words
	}
	return 0.1 + likeness(words(f), words(g))
}

func sameParameters(f, g *Function) bool {
	if len(f.variables) == 0 || len(g.variables) == 0 {
		return true // nothing says otherwise
	}
	names := func(f *Function) (names []string) {
		for _, v := range f.variables {
			if !v.local && !v.hidden {
				names = append(names, v.name)
			}
		}
		return names
	}
	return slices.Equal(names(f), names(g))
}

func abs(n int) int { return max(n, -n) }
