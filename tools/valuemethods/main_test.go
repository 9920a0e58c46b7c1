package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"testing"
)

// The expected sets follow the Go specification, "Method sets" and "Selectors".
func TestAPointerMethodHidesAPromotedOne(t *testing.T) {
	const source = `package p
type Inner struct{}
func (Inner) Kept()   {}
func (Inner) Hidden() {}
func (Inner) private() {}
type Outer struct{ Inner }
func (*Outer) Hidden() {}
type private struct{ Inner }
`
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "p.go", source, 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	got := valueMethods(pkg)
	want := []string{"p.Inner.Hidden", "p.Inner.Kept", "p.Outer.Kept"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
