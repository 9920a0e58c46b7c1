package diff

import (
	"cmp"
	"strings"

	"github.com/dwloc/dwloc/report"
)

// variableKey tells apart the variables of a function, and sorts its parameters first.
type variableKey struct {
	line, column, twin int
	local              bool
	name               string
}

func keyOf(v *report.Variable) variableKey {
	if v.Kind == report.Parameter && v.Name == "__closure" {
		return variableKey{name: "this"} // as clang calls it
	} else if v.Kind == report.Parameter {
		return variableKey{name: v.Name, twin: v.Twin} // clang may take its position from any prototype
	}
	return variableKey{local: true, line: v.Decl.Line, column: v.Decl.Column, name: v.Name, twin: v.Twin}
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
	return cmp.Or(k.column-other.column, strings.Compare(k.name, other.name), k.twin-other.twin)
}

// variable is a variable of the source: a record, with its names spelled out.
type variable struct {
	variableKey
	*record
	store  *store
	number uint32
	change *Change
}

func (s *store) variableOf(number uint32) variable {
	r := s.records.at(number)
	key := variableKey{int(r.key.line), int(r.key.column), int(r.key.twin), r.key.local == 1, s.strings.String(r.key.name)}
	return variable{variableKey: key, record: r, store: s, number: number}
}

func (v *variable) kind() report.Kind { return report.Kind(v.store.strings.String(v.kindName)) }

func (v *variable) typ() string { return v.store.strings.String(v.typeName) }

func (v *variable) file() string { return v.store.strings.String(v.declared.file) }

// placeIn returns where a reader finds the variable, which is at its function if it has no place of its own.
func (v *variable) placeIn(f *function) report.Position {
	const farthestParameter = 30 // lines from its function, unless it is placed in a prototype
	own := report.Position{File: v.file(), Line: int(v.declared.line), Column: int(v.declaredColumn)}
	if own.File == "" || v.kind() == report.Parameter && (own.Line == 0 || abs(own.Line-f.decl.Line) > farthestParameter) {
		return report.Position{File: cmp.Or(f.decl.File, own.File), Line: f.decl.Line} // Go names no file for an inlined function
	}
	return own
}

// lines last until the next call for a variable of the same build. A variable that a build lacks has none.
func (v *variable) lines() []lineCover {
	if v == nil {
		return nil
	}
	return v.store.lines.of(&v.lineSet)
}

// maps needs Options.Maps.
func (v *variable) maps() []report.Variable { return v.store.maps[v.number] }

// shapeOf may be asked of a variable that a build lacks.
func (v *variable) shapeOf(s sample) *shape {
	if v == nil {
		return nowhere
	}
	return v.store.shape(s.shape)
}

type sourceLine struct {
	file string
	line int
}

func (l sourceLine) compare(other sourceLine) int {
	return cmp.Or(strings.Compare(l.file, other.file), l.line-other.line)
}

func (s *store) spell(key lineKey) sourceLine {
	return sourceLine{s.strings.String(key.file), int(key.line)}
}
