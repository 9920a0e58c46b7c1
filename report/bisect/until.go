package bisect

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/bisect/internal/compiler"
	"github.com/dwloc/dwloc/report/bisect/internal/measure"
	"github.com/dwloc/dwloc/report/check"
	"github.com/dwloc/dwloc/report/verify"
)

// Rules returns the rules that [Options.Until] may name: those of packages check and verify.
func Rules() []check.Rule { return slices.Concat(check.Rules(), verify.Rules()) }

func named(name string) func(check.Rule) bool {
	return func(rule check.Rule) bool { return rule.Name == name }
}

func runsProgram(rule string) bool { return slices.ContainsFunc(verify.Rules(), named(rule)) }

func validateRule(name string) error {
	if name == "" || slices.ContainsFunc(Rules(), named(name)) {
		return nil
	}
	var names []string
	for _, rule := range Rules() {
		names = append(names, rule.Name)
	}
	if near := text.Nearest(name, names, 3); len(near) > 0 {
		return fmt.Errorf("unknown rule %q; did you mean %s?", name, strings.Join(near, " or "))
	}
	return fmt.Errorf("unknown rule %q; choose from %s", name, strings.Join(names, ", "))
}

// finding is one of the rule that is sought, with the source variable that it is about.
type finding struct {
	check.Finding
	variable measure.Variable
}

// detector looks in each build for the findings of one rule.
type detector struct {
	rule    check.Rule
	options *Options
	// sought are the variables that have such a finding in the finished build. Those of others come and go unheeded.
	sought []measure.Variable

	// The rest is for a rule of verify. Programs run one at a time, since they may share files.
	running     sync.Mutex
	unoptimised *report.Report
	reference   *verify.Reference
	timeout     time.Duration
}

// startDetector finds what the finished build has of the rule.
func (b *bisection) startDetector(ctx context.Context, unoptimised, finished *compiler.Output) error {
	d := &detector{rule: Rules()[slices.IndexFunc(Rules(), named(b.options.Until))], options: b.options}
	b.detector = d
	if runsProgram(d.rule.Name) {
		if err := d.openReference(unoptimised.Path); err != nil {
			return withoutPath(err, unoptimised.Path)
		}
	}
	began := time.Now()
	findings, err := d.find(ctx, finished.Path)
	if err != nil {
		return withoutPath(err, finished.Path)
	}
	d.timeout = timeLimit(time.Since(began))
	if len(findings) == 0 {
		return fmt.Errorf("the finished build has no finding of %s that passes the filters, so no pass brings one", d.rule.Name)
	}
	b.finished.findings, b.functions = findings, nil
	for _, f := range findings {
		if !slices.Contains(d.sought, f.variable) {
			d.sought = append(d.sought, f.variable)
		}
		b.functions = append(b.functions, f.Function)
		for _, call := range f.InlinedInto {
			b.functions = append(b.functions, call.Function)
		}
	}
	if unoptimised != nil && d.reference == nil {
		b.unoptimised.findings, err = d.find(ctx, unoptimised.Path)
	}
	return err
}

func (d *detector) openReference(path string) (err error) {
	d.unoptimised, err = report.Open(path, report.Options{Lifetimes: true, Evidence: true})
	if err != nil {
		return err
	}
	d.reference, err = verify.NewReference(d.unoptimised)
	return err
}

func (d *detector) close() {
	if d.unoptimised != nil {
		_ = d.unoptimised.Close() // It was only read.
	}
}

// find may be called concurrently.
func (d *detector) find(ctx context.Context, path string) ([]finding, error) {
	options := d.options.reading()
	options.Evidence = true
	r, err := report.Open(path, options)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	var found []check.Finding
	if d.reference != nil {
		found, err = d.verify(ctx, r)
	} else {
		found, err = d.check(r)
	}
	if err != nil {
		return nil, err
	}
	variables := map[report.Address]measure.Variable{}
	for v, err := range r.Variables() {
		if err != nil {
			return nil, err
		}
		variables[v.DIE] = measure.Of(v)
	}
	var findings []finding
	for _, f := range found {
		findings = append(findings, finding{f, variables[f.DIE]})
	}
	return findings, nil
}

func (d *detector) check(r *report.Report) ([]check.Finding, error) {
	result, err := check.Run(r, check.Options{Rules: []check.Rule{d.rule}})
	if err != nil {
		return nil, err
	}
	return result.Findings, nil
}

func (d *detector) verify(ctx context.Context, r *report.Report) ([]check.Finding, error) {
	d.running.Lock()
	defer d.running.Unlock()
	// An instrumented program writes its counts where it was told to, or in the current directory.
	scratch := filepath.Dir(r.Header().Binary.Path)
	environment := slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "GCOV_PREFIX=") || strings.HasPrefix(v, "LLVM_PROFILE_FILE=")
	})
	result, err := verify.Run(ctx, []verify.Pair{{Reference: d.reference, Optimised: r}}, verify.Options{
		Args: d.options.ProgramArgs, Stdin: bytes.NewReader(d.options.ProgramInput),
		Env:   append(environment, "GCOV_PREFIX="+scratch, "LLVM_PROFILE_FILE="+filepath.Join(scratch, "profile")),
		Rules: []check.Rule{d.rule}, Opcodes: d.options.Report.Opcodes, Timeout: d.timeout,
	})
	switch {
	case err != nil:
		return nil, err
	case result.Summary.BuildsDiffer != "":
		return nil, errors.New("the program does not behave as it does at -O0: " + result.Summary.BuildsDiffer)
	case result.Summary.OptimisedRun.TimedOut || result.Summary.ReferenceRun.TimedOut:
		return nil, errors.New("the program ran out of time")
	}
	var findings []check.Finding
	for i := range result.Findings {
		findings = append(findings, result.Findings[i].Finding)
	}
	return findings, nil
}

// presence has 1 for each sought variable that has a finding, and 0 for the others.
func (d *detector) presence(findings []finding) []float64 {
	values := make([]float64, len(d.sought))
	for i := range findings {
		if index := slices.Index(d.sought, findings[i].variable); index >= 0 {
			values[index] = 1
		}
	}
	return values
}
