package reference

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// side is what matching needs of the reference, or of the build that it serves.
type side struct {
	variables *match.Build
	// functions is empty for a saved report that does not list them.
	functions  map[*match.Function]*functionCode
	statements lineSet // of all functions
	units      map[string]bool
	// libraries are the units that are optimised in the reference too. The build has them ready-made,
	// and perhaps with no variables at all, so its copies of a function there say nothing of its compiler.
	libraries map[string]bool
	compilers []string // with their versions
}

// functionCode is the statements of a source function, over all its copies.
type functionCode struct {
	statements  lineSet
	units       []string
	digests     []string // of its file; there are several if functions of different files look alike
	unoptimised bool     // in some unit
}

// lineSet holds the lines of each file, sorted once all have been added.
type lineSet map[string][]int

func (s lineSet) add(f *report.FunctionLines) {
	for _, in := range f.Statements {
		file := cmp.Or(in.File, f.Decl.File)
		s[file] = append(s[file], in.Lines...)
	}
}

func (s lineSet) sort() {
	for file, lines := range s {
		slices.Sort(lines)
		s[file] = slices.Compact(lines)
	}
}

func (s lineSet) has(file string, line int) bool {
	_, found := slices.BinarySearch(s[file], line)
	return found
}

// last returns the highest line of a file, or 0.
func (s lineSet) last(file string) int {
	lines := s[file]
	if len(lines) == 0 {
		return 0
	}
	return lines[len(lines)-1]
}

// readSide reads a build for a reference, or the reference itself if that is nil.
func readSide(r *report.Report, reference *side) (side, error) {
	variables, err := match.Read(r, match.Options{Functions: true, Lifetimes: reference == nil})
	if err != nil {
		return side{}, err
	}
	s := side{
		variables: variables, functions: map[*match.Function]*functionCode{}, statements: lineSet{},
		units: map[string]bool{}, compilers: compilersOf(r.Header().Binary.Producers),
	}
	listed := r.Summary().Functions
	if reference == nil {
		s.libraries = optimisedUnits(listed)
	}
	for i := range listed {
		if reference == nil || !reference.libraries[listed[i].Unit] {
			s.addFunction(&listed[i])
		}
	}
	s.statements.sort()
	for _, code := range s.functions {
		code.statements.sort()
		slices.Sort(code.units)
		code.units = slices.Compact(code.units)
	}
	return s, nil
}

// optimisedUnits is true for a name only if all the units that have it are optimised.
func optimisedUnits(functions []report.FunctionLines) map[string]bool {
	units := map[string]bool{}
	for i := range functions {
		f := &functions[i]
		soFar, known := units[f.Unit]
		units[f.Unit] = f.Optimised && (soFar || !known)
	}
	return units
}

func (s *side) addFunction(f *report.FunctionLines) {
	function := s.variables.FindFunction(&f.BareFunction)
	code := s.functions[function]
	if code == nil {
		code = &functionCode{statements: lineSet{}}
		s.functions[function] = code
	}
	code.statements.add(f)
	code.unoptimised = code.unoptimised || !f.Optimised
	code.units = append(code.units, f.Unit)
	if !slices.Contains(code.digests, f.SourceMD5) {
		code.digests = append(code.digests, f.SourceMD5)
	}
	s.statements.add(f)
	s.units[f.Unit] = true
}

// isOptimised reports whether a function of the reference was optimised after all, as one of a library may be.
func (s *side) isOptimised(f *match.Function) bool {
	if code := s.functions[f]; code != nil && !code.unoptimised {
		return true
	}
	optimised := false
	for _, v := range f.Variables() {
		for l := range v.Lifetime().Lines() {
			if _, reason := v.Lifetime().On(l.File, l.Line); reason != report.Optimised {
				return false
			}
			optimised = true
		}
	}
	return optimised
}

// compilersOf takes the flags off some producers, and leaves out assemblers.
func compilersOf(producers []string) []string {
	var compilers []string
	for _, producer := range producers {
		producer, _, _ = strings.Cut(producer, " -")
		producer, _, _ = strings.Cut(producer, ";")
		if !strings.HasPrefix(producer, "GNU AS ") && !strings.HasPrefix(producer, "GNU GIMPLE ") {
			compilers = append(compilers, producer)
		}
	}
	slices.Sort(compilers)
	return slices.Compact(compilers)
}
