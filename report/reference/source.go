package reference

import (
	"encoding/hex"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/lazy"
	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// sourceCheck looks for signs that two builds differ in their source. Lifetimes are matched by line,
// so one added line would give every later line the state of its neighbour.
type sourceCheck struct {
	reference, build *side
	sameCompiler     bool // and version, so that declarations are placed alike and the headers are the same
}

// checkSource marks the functions whose source differs. A few may, as where a header defines one for
// each compiler. It is an error if they show that a file of the program was edited, or nothing else is left.
func checkSource(reference, build *side, pairs []*functionPair) error {
	c := sourceCheck{reference, build, slices.Equal(reference.compilers, build.compilers)}
	byFile := map[string][]*functionPair{}
	for _, p := range pairs {
		p.differs = c.difference(p)
		byFile[p.Old.Decl().File] = append(byFile[p.Old.Decl().File], p)
	}
	for _, p := range pairs {
		inFile := byFile[p.Old.Decl().File]
		if p != inFile[0] {
			continue
		}
		if edited := c.firstEdited(inFile); edited != nil {
			return errors.New(edited.differs)
		}
	}
	if i := slices.IndexFunc(pairs, c.digestDiffers); i >= 0 {
		return fmt.Errorf("the MD5 of %s differs between the line tables of the two", text.Safe(pairs[i].Old.Decl().File))
	}
	if len(pairs) == 0 {
		return errors.New("no function of the build has unoptimised code in it")
	}
	if !slices.ContainsFunc(pairs, func(p *functionPair) bool { return p.differs == "" }) {
		return errors.New(pairs[0].differs)
	}
	return nil
}

// digestDiffers reports whether the compilers recorded different contents for a function's file. It passes
// over the system's headers, and over functions with no variables, such as one that a build generates to return its version.
func (c *sourceCheck) digestDiffers(p *functionPair) bool {
	same, known := c.compareDigests(p)
	return known && !same && len(p.variables) > 0 && !c.mayBeOfSystem(p.Old.Decl().File)
}

// compareDigests reports whether a function's file has the same MD5 in both builds, if both have one.
func (c *sourceCheck) compareDigests(p *functionPair) (same, known bool) {
	inReference, inBuild := c.reference.functions[p.Old], c.build.functions[p.New]
	if inReference == nil || inBuild == nil || path.Base(p.Old.Decl().File) != path.Base(p.New.Decl().File) {
		return false, false
	}
	if slices.Contains(inReference.digests, "") || slices.Contains(inBuild.digests, "") {
		return false, false
	}
	isInBuild := func(digest string) bool {
		return slices.Contains(inBuild.digests, digest) || slices.Contains(inBuild.digests, reversed(digest))
	}
	return slices.ContainsFunc(inReference.digests, isInBuild), true
}

// reversed returns a digest as the GNU assembler writes it for a little-endian machine: with its last byte first.
func reversed(digest string) string {
	bytes, _ := hex.DecodeString(digest) // A damaged one matches nothing either way.
	slices.Reverse(bytes)
	return hex.EncodeToString(bytes)
}

func (c *sourceCheck) mayBeOfSystem(file string) bool {
	return path.IsAbs(file) && !c.reference.units[file]
}

// mainFunction matches the start of a program in C, Go and Rust.
var mainFunction = lazy.Regexp(`^(main\.|\w+::)?main$`)

// checkMain tells apart two programs that have only their libraries in common.
func checkMain(m *match.Matching) error {
	isMain := func(f *match.Function) bool { return mainFunction().MatchString(f.Name()) }
	inReference, inBuild := slices.IndexFunc(m.OnlyOld, isMain), slices.IndexFunc(m.OnlyNew, isMain)
	if inReference < 0 || inBuild < 0 || slices.ContainsFunc(m.Functions, func(p *match.FunctionPair) bool { return isMain(p.New) }) {
		return nil
	}
	return fmt.Errorf("its main function is in %s, and that of the build is in %s",
		text.Safe(m.OnlyOld[inReference].Decl().File), text.Safe(m.OnlyNew[inBuild].Decl().File))
}

// firstEdited returns the first of a file's functions, which are in source order, that shows an edit,
// or nil. An edit moves all that follows it, while the branches of an #if move only their own functions.
func (c *sourceCheck) firstEdited(functions []*functionPair) *functionPair {
	file := functions[0].Old.Decl().File
	comesWithCompiler := !c.sameCompiler && c.mayBeOfSystem(file)
	unedited, _ := c.compareDigests(functions[0])
	if file == "" || comesWithCompiler || unedited {
		return nil
	}
	atEnd := 0
	for atEnd < len(functions) && functions[len(functions)-1-atEnd].differs != "" {
		atEnd++
	}
	if atEnd == 0 || atEnd == 1 && isHeader(file) {
		return nil
	}
	return functions[len(functions)-atEnd]
}

func isHeader(file string) bool {
	return slices.Contains([]string{"", ".h", ".hh", ".hpp", ".hxx", ".h++", ".inl", ".ipp", ".tcc", ".inc", ".def"}, path.Ext(file))
}

// difference says how the source of a function differs, or is "".
func (c *sourceCheck) difference(p *functionPair) string {
	for _, find := range []func(*functionPair) string{c.movedDeclaration, otherVariables, c.longerFile} {
		if found := find(p); found != "" {
			return text.Safe(found)
		}
	}
	return ""
}

// move is a declaration's line in the reference and in the build.
type move struct {
	name     string
	from, to int
}

func (m move) shift() int { return m.to - m.from }

// movedDeclaration goes by the function's last declaration, which any edit above it moves.
func (c *sourceCheck) movedDeclaration(p *functionPair) string {
	moves := c.declarations(p)
	if len(moves) == 0 {
		return ""
	}
	last := moves[len(moves)-1]
	// Compilers differ on the line of a template, and on that of a declaration in a macro call that takes several lines.
	const longestTemplateHead = 3
	switch {
	case last.shift() == 0:
		return ""
	case c.sameCompiler:
	case len(moves) == 1 && max(last.shift(), -last.shift()) <= longestTemplateHead && !c.codeMovedBy(p, last.shift()):
		return ""
	case slices.ContainsFunc(moves, func(m move) bool { return m.shift() == 0 }):
		return ""
	}
	first := moves[slices.IndexFunc(moves, func(m move) bool { return m.shift() != 0 })]
	return fmt.Sprintf("%s is declared at %s:%d in the reference, and at %s:%d in the build",
		first.name, p.Old.Decl().File, first.from, p.New.Decl().File, first.to)
}

// codeMovedBy reports whether the first statement of a C function has moved by some lines too.
func (c *sourceCheck) codeMovedBy(p *functionPair, shift int) bool {
	file := p.Old.Decl().File
	inReference, inBuild := c.reference.functions[p.Old], c.build.functions[p.New]
	if inReference == nil || inBuild == nil || path.Ext(file) != ".c" {
		return false
	}
	from, to := inReference.statements[file], inBuild.statements[p.New.Decl().File]
	return len(from) > 0 && len(to) > 0 && to[0]-from[0] == shift
}

// declarations lists the function itself, and then in source order the locals that both builds have.
func (c *sourceCheck) declarations(p *functionPair) []move {
	function := names.Brief(p.New.Name())
	var moves []move
	for _, v := range p.variables {
		if v.Old == nil || v.New == nil || isParameter(v.Old) || isParameter(v.New) || !isWritten(v.New) {
			continue
		}
		from, to := v.Old.DeclIn(p.Old), v.New.DeclIn(p.New)
		// Go may place a variable that a closure captures at its declaration, above the closure, or at its use.
		inside := from.Line >= max(p.Old.Decl().Line, 1) && to.Line >= max(p.New.Decl().Line, 1)
		if inside && from.File == p.Old.Decl().File && to.File == p.New.Decl().File {
			moves = append(moves, move{v.New.Name() + " in " + function, from.Line, to.Line})
		}
	}
	slices.SortStableFunc(moves, func(a, b move) int { return a.from - b.from })
	from, to := p.Old.Decl(), p.New.Decl()
	// Compilers place the members that they write themselves at different declarations of the class.
	placedApart := !c.sameCompiler && strings.Contains(function, "::") && path.Base(from.File) != path.Base(to.File)
	if from.Line > 0 && to.Line > 0 && !placedApart {
		moves = slices.Insert(moves, 0, move{function, from.Line, to.Line})
	}
	return moves
}

// otherVariables looks for a variable that only the build has. That alone may be one in code that
// an unoptimised build leaves out as unreachable, so it counts only in place of another variable.
func otherVariables(p *functionPair) string {
	replaced := map[int]*match.Variable{} // by line
	for _, v := range p.variables {
		if v.New == nil && isWritten(v.Old) {
			replaced[v.Old.DeclIn(p.Old).Line] = v.Old
		}
	}
	for _, v := range p.variables {
		if v.Old != nil || !isWritten(v.New) {
			continue
		}
		at := v.New.DeclIn(p.New)
		if old := replaced[at.Line]; old != nil && old.Name() != v.New.Name() {
			return fmt.Sprintf("at %s:%d, %s declares %s in the reference, and %s in the build",
				at.File, at.Line, names.Brief(p.New.Name()), old.Name(), v.New.Name())
		}
	}
	return ""
}

// longerFile finds the lines that were added after the last declaration of a file.
func (c *sourceCheck) longerFile(p *functionPair) string {
	code, file := c.build.functions[p.New], p.Old.Decl().File
	if code == nil || !c.reference.units[file] {
		return ""
	}
	end, inReference := c.reference.statements.last(file), c.reference.functions[p.Old]
	if inReference == nil || inReference.statements.last(file) != end {
		return ""
	}
	lines := code.statements[p.New.Decl().File]
	within, _ := slices.BinarySearch(lines, end+1)
	// Without optimisation, only GCC is sure to have a statement at a function's closing brace.
	closingBrace := 1
	if c.sameCompiler && !slices.ContainsFunc(c.build.compilers, func(name string) bool { return !strings.HasPrefix(name, "GNU C") }) {
		closingBrace = 0
	}
	if len(lines)-within <= closingBrace {
		return ""
	}
	return fmt.Sprintf("%s ends at %s:%d in the reference, and goes on to line %d in the build",
		names.Brief(p.New.Name()), file, end, lines[len(lines)-1])
}

func isParameter(v *match.Variable) bool { return v.Kind() == report.Parameter }

// isWritten reports whether a programmer named the variable. Compilers and the macros of their
// headers, which change with the optimisation level, use names that a program may not.
func isWritten(v *match.Variable) bool {
	return !v.Hidden() && !strings.HasPrefix(v.Name(), "_") && !strings.ContainsAny(v.Name(), ".#~$")
}
