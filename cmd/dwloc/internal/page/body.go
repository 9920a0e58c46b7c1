package page

import (
	"cmp"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
)

// instance is the code of a function, out of line or inlined, with the variables that it declares.
type instance struct {
	function string
	calledAt report.Call
	// code is nil in a saved report, which tells only the scopes of the variables.
	code      *elfdw.Instance
	variables []*report.Variable
	calls     []*instance
}

// body is an out-of-line instance: a row in the table of functions, and one timeline.
type body struct {
	instance
	decl report.Position
	// suffix is what the compiler added to the symbol of a clone, such as ".constprop.0".
	suffix string
	// all has the variables of the inlined calls too.
	all []*report.Variable
}

func (b *body) totals() report.Totals {
	var tally report.Tally
	for _, v := range b.all {
		tally.Add(v)
	}
	return tally.Totals()
}

type callKey struct {
	caller   *instance
	code     *elfdw.Instance
	function string
	calledAt report.Call
}

// bodyBuilder sorts variables into bodies and the calls inlined into those.
type bodyBuilder struct {
	source *sources
	bodies []*body
	byCode map[*elfdw.Instance]*body
	calls  map[callKey]*instance
}

// bodiesOf leaves out variables that have no scope, and so no place on a timeline.
func bodiesOf(variables []report.Variable, source *sources) []*body {
	n := bodyBuilder{source: source, byCode: map[*elfdw.Instance]*body{}, calls: map[callKey]*instance{}}
	for i := range variables {
		if v := &variables[i]; len(v.Scope) > 0 {
			b := n.bodyOf(v)
			in := n.instanceOf(b, v)
			b.all = append(b.all, v)
			in.variables = append(in.variables, v)
		}
	}
	return n.bodies
}

func (n *bodyBuilder) bodyOf(v *report.Variable) *body {
	code := codeOf(v)
	if code == nil {
		return n.savedBodyOf(v)
	}
	b := n.byCode[code.Body]
	if b == nil {
		f := code.Body.Function()
		decl := f.Declaration()
		b = &body{
			instance: instance{function: text.Valid(f.Name), code: code.Body},
			decl:     report.Position{File: n.source.binary.Shorten(decl.Path), Line: decl.Line},
			suffix:   cloneSuffix(code.Body),
		}
		n.byCode[code.Body] = b
		n.bodies = append(n.bodies, b)
	}
	return b
}

// savedBodyOf finds the body of a variable from a saved report, which does not record bodies. The
// variables of one body are adjacent there, so it is either the last body or a new one.
func (n *bodyBuilder) savedBodyOf(v *report.Variable) *body {
	name, own := outermost(v), len(v.InlinedInto) == 0
	var b *body
	if len(n.bodies) > 0 {
		b = n.bodies[len(n.bodies)-1]
	}
	if b == nil || b.function != name || own && (b.repeats(v) || b.decl.Line != 0 && b.decl != v.FunctionDecl) {
		b = &body{instance: instance{function: name}}
		n.bodies = append(n.bodies, b)
	}
	if own {
		b.decl = v.FunctionDecl
	} else if b.decl.File == "" {
		b.decl.File = v.InlinedInto[len(v.InlinedInto)-1].File
	}
	return b
}

// instanceOf returns the instance that declares v, and adds the inlined calls that lead to it.
func (n *bodyBuilder) instanceOf(b *body, v *report.Variable) *instance {
	codes := make([]*elfdw.Instance, len(v.InlinedInto))
	code := codeOf(v)
	for i := 0; i < len(codes) && code != nil; i++ {
		codes[i] = code
		code = code.Caller
	}
	in := &b.instance
	for i, call := range slices.Backward(v.InlinedInto) {
		key := callKey{in, codes[i], v.Function, call}
		if i > 0 {
			key.function = v.InlinedInto[i-1].Function
		}
		callee := n.calls[key]
		if callee == nil || i == 0 && callee.code == nil && callee.repeats(v) {
			callee = &instance{function: key.function, calledAt: call, code: key.code}
			n.calls[key] = callee
			in.calls = append(in.calls, callee)
		}
		in = callee
	}
	return in
}

// repeats reports whether v must belong to another instance of the same function. Each instance
// has all the parameters, over the whole of its code.
func (in *instance) repeats(v *report.Variable) bool {
	return v.Kind == report.Parameter && slices.ContainsFunc(in.variables, func(other *report.Variable) bool {
		return other.Kind == v.Kind && other.Name == v.Name && !slices.Equal(other.Scope, v.Scope)
	})
}

// extent returns the instance's code, widened to any scope that reaches outside it.
func (in *instance) extent() loclist.Ranges {
	var ranges []loclist.Range
	if in.code != nil {
		ranges = slices.Clone(in.code.Ranges)
	}
	for _, v := range in.variables {
		ranges = append(ranges, rangesOf(v.Scope)...)
	}
	for _, call := range in.calls {
		ranges = append(ranges, call.extent()...)
	}
	return loclist.Merge(ranges)
}

func rangesOf(spans []report.Span) []loclist.Range {
	ranges := make([]loclist.Range, len(spans))
	for i, s := range spans {
		ranges[i] = loclist.Range{Start: uint64(s[0]), End: uint64(s[1])}
	}
	return ranges
}

func codeOf(v *report.Variable) *elfdw.Instance {
	if evidence := v.Evidence(); evidence != nil {
		return evidence.Variable.Instance
	}
	return nil
}

func outermost(v *report.Variable) string {
	if n := len(v.InlinedInto); n > 0 {
		return v.InlinedInto[n-1].Function
	}
	return v.Function
}

func cloneSuffix(code *elfdw.Instance) string {
	f := code.Function()
	symbol, _ := code.Entry.Unit().File().SymbolAt(code.EntryPC())
	if suffix, ok := strings.CutPrefix(symbol.Name, cmp.Or(f.LinkageName, f.Name)+"."); ok {
		return "." + text.Valid(suffix)
	}
	return ""
}

// eachBatch is [report.Each] with batches that never divide a body.
func eachBatch[T any](r *report.Report, work func([]report.Variable) T, use func(T) error) error {
	if !r.Saved() {
		return report.Each(r, work, use)
	}
	var batch []report.Variable
	for v, err := range r.Variables() {
		if err != nil {
			return err
		}
		if len(v.Scope) > 0 && len(batch) > 0 && (batch[0].Unit != v.Unit || outermost(&batch[0]) != outermost(v)) {
			if err := use(work(batch)); err != nil {
				return err
			}
			batch = batch[:0]
		}
		batch = append(batch, *v)
	}
	return use(work(batch))
}
