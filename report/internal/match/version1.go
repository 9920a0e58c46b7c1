package match

import (
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/report"
)

// This file recognises what metric version 1 lists wrongly, from what a saved report holds.

// isVariantParameter reports whether v is a hidden parameter that a constructor or destructor omits.
// Version 1 lists them even for the variants that never take them.
func isVariantParameter(v *report.Variable) bool {
	return v.Omitted && v.Artificial && (v.Name == "__in_chrg" || v.Name == "__vtt_parm")
}

// isPredefined reports whether v is __func__ or its like, which version 1 takes for a local unless it has an address.
func isPredefined(v *report.Variable) bool { return v.Artificial && names.IsPredefined(v.Name) }

// linkTimeStatics finds the statics that GCC leaves out of the calls that it inlines at link time.
// Version 1 takes those for omitted locals. The entry with the address may come before them or after.
type linkTimeStatics struct {
	known   map[staticKey]bool
	omitted []report.Variable
}

type staticKey struct {
	function functionName
	name     string
	decl     report.Position
}

func staticKeyOf(v *report.Variable) staticKey { return staticKey{functionOf(v), v.Name, v.Decl} }

// withhold removes the variables that may be such statics, and keeps them for others.
func (s *linkTimeStatics) withhold(variables []report.Variable) []report.Variable {
	kept := variables[:0]
	for i := range variables {
		v := &variables[i]
		if v.Kind == report.Static && v.Function != "" {
			if s.known == nil {
				s.known = map[staticKey]bool{}
			}
			s.known[staticKeyOf(v)] = true
		}
		if v.Omitted && v.Kind != report.Parameter && strings.HasSuffix(v.Unit, linkTimeUnit) {
			s.omitted = append(s.omitted, *v)
		} else {
			kept = append(kept, *v)
		}
	}
	return kept
}

// others returns the withheld variables that are not statics.
func (s *linkTimeStatics) others() []report.Variable {
	return slices.DeleteFunc(s.omitted, func(v report.Variable) bool { return s.known[staticKeyOf(&v)] })
}

func isGoCompiler(producer string) bool { return strings.HasPrefix(producer, "Go cmd/compile") }

// repeats finds the variables that version 1 lists twice in one instance: Go's results, and those of a
// call that GCC inlined at link time, which come a second time as omitted.
type repeats struct {
	fromGo bool
	first  map[repeatKey]int // the index of each variable of the current out-of-line function
}

type repeatKey struct {
	function, name    string
	kind              report.Kind
	line, twin, depth int
	scope             report.Span
}

// linkTimeUnit is what GCC calls each unit that it makes at link time.
const linkTimeUnit = "<artificial>"

// appendOnce appends v unless it repeats one of the variables. Of the two, the first with a location stays.
func (r *repeats) appendOnce(variables []report.Variable, v *report.Variable) []report.Variable {
	goParameter := r.fromGo && v.Kind == report.Parameter && v.Name != "" && v.Name != "_"
	if len(v.Scope) == 0 || !goParameter && !strings.HasSuffix(v.Unit, linkTimeUnit) {
		return append(variables, *v)
	}
	key := repeatKey{v.Function, v.Name, v.Kind, v.Decl.Line, v.Twin, len(v.InlinedInto), v.Scope[0]}
	if goParameter {
		key.twin = 0
	}
	at, repeated := r.first[key]
	if !repeated {
		if r.first == nil {
			r.first = map[repeatKey]int{}
		}
		r.first[key] = len(variables)
		return append(variables, *v)
	}
	if first := &variables[at]; !first.Located() && v.Located() {
		twin := first.Twin
		*first = *v
		first.Twin = twin
	}
	return variables
}

// coroutines gives the variables of a GCC coroutine's actor and destroyer the function of its ramp,
// which version 1 does not. The parts know each other by the type of the coroutine's frame.
type coroutines struct {
	frames map[functionName]string // of the part that was last seen under each name
	ramps  map[string]functionName
	parts  []coroutineVariable
}

type coroutineVariable struct {
	report.Variable
	frame string
}

// hold keeps v for renamedParts if it belongs to an actor or a destroyer, and reports whether it does.
func (c *coroutines) hold(v *report.Variable) bool {
	if isFramePointer(v) {
		if c.frames == nil {
			c.frames, c.ramps = map[functionName]string{}, map[string]functionName{}
		}
		if v.Kind == report.Parameter {
			c.frames[functionOf(v)] = v.Type
		} else {
			c.ramps[v.Type] = functionOf(v)
		}
	}
	frame, isPart := c.frames[functionOf(v)]
	if isPart {
		c.parts = append(c.parts, coroutineVariable{*v, frame})
	}
	return isPart
}

func (c *coroutines) renamedParts() []report.Variable {
	variables := make([]report.Variable, len(c.parts))
	for i := range c.parts {
		v := &variables[i]
		*v = c.parts[i].Variable
		if ramp, known := c.ramps[c.parts[i].frame]; known {
			v.Function = ramp.name
			v.LinkageName = ramp.linkageName
			v.FunctionDecl = ramp.decl
		}
	}
	return variables
}
