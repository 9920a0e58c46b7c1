// Package evaluation reads one DWARF expression as a person gives it, and shows what it means.
package evaluation

import (
	"fmt"
	"strings"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report"
)

// Options says how much to work out.
type Options struct {
	// EncodeOnly gives the expression's text and bytes, and does not evaluate it.
	EncodeOnly bool
	// Trace records the stack after each step.
	Trace bool
}

// Result is the document that describes an expression. It has no map if that was only encoded.
type Result struct {
	// Dialect is set if the expression was written again in one.
	Dialect     string           `yaml:"dialect,omitempty" json:"dialect,omitempty"`
	Expression  string           `yaml:"expression" json:"expression"`
	Bytes       string           `yaml:"bytes" json:"bytes"`
	Trace       []Step           `yaml:"trace,omitempty" json:"trace,omitempty"`
	Map         []report.Mapping `yaml:"map,omitempty" json:"map,omitempty"`
	*Comparison `yaml:",inline"`

	source  []byte
	context eval.Context
	storage eval.Map
}

// Step is an [eval.Step] with the keys of the document.
type Step struct {
	Offset    int      `yaml:"offset" json:"offset"`
	Depth     int      `yaml:"depth,omitempty" json:"depth,omitempty"`
	Operation string   `yaml:"operation" json:"operation"`
	Condition string   `yaml:"condition,omitempty" json:"condition,omitempty"`
	Stack     []string `yaml:"stack" json:"stack"`
}

// Run describes an expression. If evaluation fails, the error ends with the trace up to the failure.
func Run(expression eval.Assembly, ctx eval.Context, options Options) (*Result, error) {
	r := &Result{
		Expression: eval.Format(expression.Bytes, ctx.Encoding, ctx.Arch),
		Bytes:      fmt.Sprintf("% x", expression.Bytes),
	}
	if options.EncodeOnly {
		return r, nil
	}
	ctx.BaseTypes = expression.BaseTypes
	r.source, r.context = expression.Bytes, ctx
	if options.Trace {
		ctx.Trace = func(step eval.Step) { r.Trace = append(r.Trace, Step(step)) }
	}
	storage, err := eval.Evaluate(expression.Bytes, &ctx)
	if err != nil {
		var steps strings.Builder
		r.writeTrace(&steps)
		return nil, fmt.Errorf("%w%s", err, strings.TrimRight("\n"+steps.String(), "\n"))
	}
	r.storage = storage
	r.Map = report.MapOf(storage)
	return r, nil
}

// Defect returns [eval.Map.Defect] of the expression's map.
func (r *Result) Defect() string { return r.storage.Defect() }
