package bisect

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/bisect/internal/compiler"
	"github.com/dwloc/dwloc/report/bisect/internal/measure"
	"github.com/dwloc/dwloc/report/check"
)

// Rules returns the names that [Options.Until] takes: the rules of packages check and verify.
func Rules() []string {
	var names []string
	for _, rule := range check.Rules() {
		names = append(names, rule.Name)
	}
	return names
}

func runsProgram(string) bool { return false }

func validateRule(name string) error {
	if name == "" || slices.Contains(Rules(), name) {
		return nil
	}
	if near := text.Nearest(name, Rules(), 3); len(near) > 0 {
		return fmt.Errorf("unknown rule %q; did you mean %s?", name, strings.Join(near, " or "))
	}
	return fmt.Errorf("unknown rule %q; choose from %s", name, strings.Join(Rules(), ", "))
}

// detector looks in each build for the findings of one rule.
type detector struct {
	rule    string
	reading report.Options
	// sought are the variables that have such a finding in the finished build. Those of others come and go unheeded.
	sought []measure.Variable
}

func variableOf(f *check.Finding) measure.Variable {
	return measure.Variable{Function: f.Function, Name: f.Name, Decl: f.Position}
}

func (b *bisection) startDetector(ctx context.Context, _, finished *compiler.Output) error {
	d := &detector{rule: b.options.Until, reading: b.options.reading()}
	d.reading.Evidence = true
	b.detector = d
	findings, err := d.find(ctx, finished.Path)
	if err != nil {
		return errors.New(b.withoutPath(err.Error(), finished.Path))
	}
	if len(findings) == 0 {
		return fmt.Errorf("the finished build has no finding of %s that passes the filters, so no pass brings one", d.rule)
	}
	b.finished.findings, b.functions = findings, nil
	for i := range findings {
		f := &findings[i]
		if !slices.Contains(d.sought, variableOf(f)) {
			d.sought = append(d.sought, variableOf(f))
		}
		b.functions = append(b.functions, f.Function)
		for _, call := range f.InlinedInto {
			b.functions = append(b.functions, call.Function)
		}
	}
	return nil
}

func (d *detector) close() {}

// find may be called concurrently.
func (d *detector) find(_ context.Context, path string) ([]check.Finding, error) {
	r, err := report.Open(path, d.reading)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	rules, err := check.Select([]string{d.rule}, nil)
	if err != nil {
		return nil, err
	}
	result, err := check.Run(r, check.Options{Rules: rules})
	if err != nil {
		return nil, err
	}
	return result.Findings, nil
}

// presence has 1 for each sought variable that has a finding, and 0 for the others.
func (d *detector) presence(findings []check.Finding) []float64 {
	values := make([]float64, len(d.sought))
	for i := range findings {
		if index := slices.Index(d.sought, variableOf(&findings[i])); index >= 0 {
			values[index] = 1
		}
	}
	return values
}
