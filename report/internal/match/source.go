package match

import (
	"cmp"
	"strings"

	"github.com/dwloc/dwloc/report"
)

// variableKey tells apart the variables of a function, and sorts its parameters first.
type variableKey struct {
	line, column, ordinal int
	local                 bool
	name                  string
}

func keyOf(v *report.Variable) variableKey {
	parameter := v.Kind == report.Parameter || mayCopyParameter(v)
	if parameter && v.Name == "__closure" {
		return variableKey{name: "this"} // as clang calls it
	}
	if parameter {
		return variableKey{name: v.Name, ordinal: v.Twin} // clang may take its position from any prototype
	}
	return variableKey{local: true, line: v.Decl.Line, column: v.Decl.Column, name: v.Name, ordinal: v.Twin}
}

func (k *variableKey) compare(other *variableKey) int {
	switch {
	case k.local && !other.local:
		return 1
	case !k.local && other.local:
		return -1
	}
	if k.line != other.line {
		return k.line - other.line
	}
	return cmp.Or(k.column-other.column, strings.Compare(k.name, other.name), k.ordinal-other.ordinal)
}

// Variable is a variable of the source, with all its instances: out of line, in clones and in inlined calls.
type Variable struct {
	variableKey
	*record
	store  *store
	number uint32
}

func (s *store) variableOf(number uint32) Variable {
	r := s.records.at(number)
	key := variableKey{int(r.key.line), int(r.key.column), int(r.key.ordinal), r.key.local == 1, s.strings.String(r.key.name)}
	return Variable{variableKey: key, record: r, store: s, number: number}
}

// Name returns the function's name, without any clone suffix.
func (f *Function) Name() string { return f.name }

// LinkageName returns the first, in sort order, of the linkage names of the function's copies.
func (f *Function) LinkageName() string { return f.linkageName }

// Decl returns where the function is declared.
func (f *Function) Decl() report.Position { return f.decl }

// Variables returns the parameters, then the other variables in source order.
func (f *Function) Variables() []*Variable { return f.variables }

// Index numbers the variables of a build from 0 up to its Len.
func (v *Variable) Index() int { return int(v.number) }

// Name returns the variable's name, which may be empty.
func (v *Variable) Name() string { return v.name }

// Hidden reports whether the variable is unnamed or made by the compiler. "this" is not hidden.
func (v *Variable) Hidden() bool { return v.hidden }

// Selected reports whether the variable passed Options.Select.
func (v *Variable) Selected() bool { return v.selected }

// HasLines reports whether any instance has a source line in its scope.
func (v *Variable) HasLines() bool { return v.lineSet.count() > 0 }

// Instances returns the number of instances.
func (v *Variable) Instances() int { return v.instances }

// InstanceOf returns the DIE, the unit and any out-of-line caller of the instance that a sample was
// taken from. For no sample, it is the instance with the lowest DIE.
func (v *Variable) InstanceOf(s Sample) (die report.Address, unit, caller string) {
	in := v.first
	if s.instance > 0 {
		in = *v.store.instances.at(s.instance - 1)
	}
	return in.die, v.store.strings.String(in.unit), v.store.strings.String(in.caller)
}

// Kind returns the kind of the instance with the lowest DIE, or Parameter if any instance is one.
func (v *Variable) Kind() report.Kind {
	if !v.local && !v.hidden {
		return report.Parameter
	}
	return report.Kind(v.store.strings.String(v.kindName))
}

// Type returns the name of the variable's type.
func (v *Variable) Type() string { return v.store.strings.String(v.typeName) }

func (v *Variable) file() string { return v.store.strings.String(v.declared.file) }

// DeclIn returns where a reader finds the variable, which is at its function if it has no place of its own.
func (v *Variable) DeclIn(f *Function) report.Position {
	const farthestParameter = 30 // lines from its function, unless it is placed in a prototype
	own := report.Position{File: v.file(), Line: int(v.declared.line), Column: int(v.declaredColumn)}
	if own.File == "" || v.Kind() == report.Parameter && (own.Line == 0 || abs(own.Line-f.decl.Line) > farthestParameter) {
		return report.Position{File: cmp.Or(f.decl.File, own.File), Line: f.decl.Line} // Go names no file for an inlined function
	}
	return own
}

// lines returns the lines in scope, or none if v is nil. They are valid until the next call for any
// variable of the same build.
func (v *Variable) lines() []lineCoverage {
	if v == nil {
		return nil
	}
	return v.store.lines.of(&v.lineSet)
}

// Maps returns the instances that Options.Maps kept, out-of-line ones first.
func (v *Variable) Maps() []report.Variable { return v.store.maps[v.number] }

// ShapeOf returns the shape of one of the variable's samples. If v is nil, the shape has no location.
func (v *Variable) ShapeOf(s Sample) *Shape {
	if v == nil {
		return nowhere
	}
	return v.store.shape(s.shape)
}

// SourceLine is a line of a source file.
type SourceLine struct {
	File string
	Line int
}

// Compare orders lines by file, then by number.
func (l SourceLine) Compare(other SourceLine) int {
	return cmp.Or(strings.Compare(l.File, other.File), l.Line-other.Line)
}

func (s *store) sourceLine(key lineKey) SourceLine {
	return SourceLine{s.strings.String(key.file), int(key.line)}
}
