package report

import (
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
)

// functionNames is what all the variables of a function say about it.
type functionNames struct {
	name, linkageName string
	decl              Position
	hasDecl           bool
	wanted            bool  // by Options.Function
	number            int32 // in the unit
}

func (b *builder) function(f *elfdw.Function) *functionNames {
	names := b.functions.of[f]
	if names == nil {
		names = &functionNames{hasDecl: f == nil, number: int32(len(b.functions.of))}
		if f != nil {
			names.name = text.Valid(f.Name)
			names.linkageName = text.Valid(f.LinkageName)
			names.wanted = b.options.Function == nil || b.options.Function.MatchString(names.name)
		}
		b.functions.of[f] = names
	}
	return names
}

// describe says which variable of the source this is.
func (b *builder) describe(out *Variable, v *elfdw.Variable, d *declaration) {
	names := d.function
	if !names.hasDecl {
		names.decl = b.position(v.Function().Declaration())
		names.hasDecl = true
		names.decl.Column = 0
	}
	out.Name = d.name
	out.Artificial = d.artificial
	out.Heap = b.locator.Heap
	out.Folded = v.Folding() == elfdw.Folded
	if v.HasStartScope() || v.Folding() == elfdw.PartlyFolded {
		out.ScoredSince = 2
	}
	out.Function = names.name
	out.LinkageName = names.linkageName
	out.FunctionDecl = names.decl
	out.Decl = d.position
	if b.outliner != nil {
		out.InlinedInto = b.outermostCall(v.Instance)
	} else {
		out.InlinedInto = b.chain(v.Instance)
	}
	if b.unitPath == "" {
		b.unitPath = b.path(b.unit.Path())
	}
	out.Unit = b.unitPath
	out.Member = text.Valid(b.unit.File().Member)
}

func (b *builder) addBare(f *elfdw.Function) {
	if names := b.function(f); names.wanted && names.name != "" {
		decl, summary := b.position(f.Declaration()), &b.batch.account.Summary
		decl.Column = 0
		summary.BareFunctions = append(summary.BareFunctions, BareFunction{names.name, names.linkageName, decl, b.path(b.unit.Path())})
	}
}

func (b *builder) name(v *elfdw.Variable) string {
	if outsideFunctions(v) {
		return text.Valid(v.QualifiedName())
	}
	if b.unit.Language == elfdw.LanguageGo {
		return text.Valid(strings.TrimPrefix(v.Name(), "&"))
	}
	return text.Valid(v.Name())
}

func (b *builder) position(p elfdw.Position) Position {
	return Position{File: b.path(p.Path), Line: p.Line, Column: p.Column}
}

// shortPath is a path, and the same relative to the build directory.
type shortPath struct{ full, short string }

func (b *builder) path(full string) string {
	recent := &b.recentPaths[len(full)%len(b.recentPaths)]
	if recent.full != full {
		short, known := b.paths[full]
		if !known {
			short = b.source.binary().Shorten(full)
			b.paths[full] = short
		}
		*recent = shortPath{full, short}
	}
	return recent.short
}
