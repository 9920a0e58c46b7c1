// Package diff compares the source variables of two builds of one program.
//
// A [Build] gathers the instances of each source variable. [Compare] pairs the files, functions,
// lines and variables of two builds, and measures each pair on what both have code for.
package diff

import (
	"cmp"
	"hash/maphash"
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/report"
)

// Build is one side of a comparison. Add fills it, and Finish ends that.
type Build struct {
	options Options
	seed    maphash.Seed
	shards  [64]shard

	path      string
	header    report.Header
	summary   report.Summary
	saved     bool
	functions []*function // in source order
	code      codeLines
}

type shard struct {
	sync.Mutex
	functions map[functionKey][]*function
}

type functionKey struct {
	name string
	line int
}

// function is a function of the source, or with no name, the variables outside functions in one file.
type function struct {
	name, signature string
	decl            report.Position
	linkageNames    []string    // of all its variants
	variables       []*variable // sorted by variableKey
	partner         *function   // in the other build
}

// NewBuild returns an empty build.
func NewBuild(options Options) *Build { return &Build{options: options, seed: maphash.MakeSeed()} }

// Read makes a build of a whole report, which should have been opened with Lines.
func Read(path string, r *report.Report, options Options) (*Build, error) {
	b := NewBuild(options)
	add := func(variables []report.Variable) struct{} { b.Add(variables); return struct{}{} }
	if err := report.Each(r, add, func(struct{}) error { return nil }); err != nil {
		return nil, err
	}
	b.Finish(path, r)
	return b, nil
}

// Add takes in variables. It may be called concurrently, and the order does not change the result.
func (b *Build) Add(variables []report.Variable) {
	for len(variables) > 0 {
		first, n := &variables[0], 1
		for n < len(variables) && sameFunction(first, &variables[n]) {
			n++
		}
		if first.Function != "" || len(first.Scope) > 0 || b.options.wantsStatics() {
			b.addRun(variables[:n])
		}
		variables = variables[n:]
	}
}

func sameFunction(a, b *report.Variable) bool {
	return a.Function == b.Function && a.LinkageName == b.LinkageName && functionDecl(a) == functionDecl(b)
}

func functionDecl(v *report.Variable) report.Position {
	if v.Function == "" {
		return report.Position{File: v.Decl.File}
	}
	return v.FunctionDecl
}

func (b *Build) addRun(variables []report.Variable) {
	s, key := b.shardOf(&variables[0])
	s.Lock()
	defer s.Unlock()
	f := s.findOrAdd(key, &variables[0])
	for i := range variables {
		v := &variables[i]
		at, known := f.find(v)
		if !known {
			f.variables = slices.Insert(f.variables, at, &variable{variableKey: keyOf(v)})
		}
		f.variables[at].add(v, &b.options)
	}
}

func (b *Build) shardOf(v *report.Variable) (*shard, functionKey) {
	key := functionKey{names.WithoutCloneSuffix(v.Function), functionDecl(v).Line}
	return &b.shards[maphash.String(b.seed, key.name)%uint64(len(b.shards))], key
}

func (s *shard) find(key functionKey, v *report.Variable) *function {
	file := functionDecl(v).File
	for _, f := range s.functions[key] {
		if f.decl.File == file && slices.Contains(f.linkageNames, v.LinkageName) {
			return f
		}
	}
	return nil
}

func (s *shard) findOrAdd(key functionKey, v *report.Variable) *function {
	if f := s.find(key, v); f != nil {
		return f
	}
	decl, signature := functionDecl(v), signatureOf(v.LinkageName)
	for _, f := range s.functions[key] {
		if f.decl.File == decl.File && f.signature == signature {
			f.linkageNames = append(f.linkageNames, v.LinkageName)
			return f
		}
	}
	if s.functions == nil {
		s.functions = map[functionKey][]*function{}
	}
	f := &function{name: key.name, signature: signature, decl: decl, linkageNames: []string{v.LinkageName}}
	s.functions[key] = append(s.functions[key], f)
	return f
}

func (f *function) find(v *report.Variable) (int, bool) {
	key := keyOf(v)
	return sort.Find(len(f.variables), func(i int) int { return key.compare(&f.variables[i].variableKey) })
}

// Finish takes the header and the summary of the report whose variables were added.
func (b *Build) Finish(path string, r *report.Report) {
	b.path, b.header, b.summary, b.saved = path, r.Header(), r.Summary(), r.Saved()
	for _, f := range b.summary.BareFunctions {
		v := &report.Variable{Function: f.Function, LinkageName: f.LinkageName, FunctionDecl: f.Decl}
		s, key := b.shardOf(v)
		s.findOrAdd(key, v)
	}
	for i := range b.shards {
		for _, functions := range b.shards[i].functions {
			b.functions = append(b.functions, functions...)
		}
	}
	slices.SortFunc(b.functions, func(f, g *function) int {
		if order := cmp.Or(strings.Compare(f.decl.File, g.decl.File), f.decl.Line-g.decl.Line); order != 0 {
			return order
		}
		return cmp.Or(strings.Compare(f.name, g.name), strings.Compare(f.signature, g.signature))
	})
	b.code = codeOf(b.functions)
}

func (b *Build) changeOf(v *report.Variable) *Change {
	s, key := b.shardOf(v)
	if f := s.find(key, v); f != nil {
		if at, known := f.find(v); known {
			return f.variables[at].change
		}
	}
	return nil
}

func (b *Build) hasLines() bool { return b.summary.Totals.ScopeLines > 0 }
