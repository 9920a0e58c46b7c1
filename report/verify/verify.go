// Package verify finds the variables for which a debugger would show a wrong value. It runs an
// optimised build of a program and an unoptimised one under ptrace, several times each, and compares
// their variables at the statements. docs/verify.md describes the method and its limits.
//
// It works on Linux, for programs of the machine's own kind, on amd64 and arm64.
package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
	"github.com/dwloc/dwloc/report/verify/internal/experiment"
	"github.com/dwloc/dwloc/report/verify/internal/tracer"
)

// ErrCannotTrace is in the error if ptrace is denied or missing, or the program is for another machine.
var ErrCannotTrace = tracer.ErrUnavailable

// The names of the rules.
const (
	WrongValue = "wrong-value"
	StaleValue = "stale-value"
)

// Rules returns both rules, the graver first.
func Rules() []check.Rule {
	return []check.Rule{
		{Name: WrongValue, Severity: check.Error, Summary: "A debugger shows a value that the source never gives the variable"},
		{Name: StaleValue, Severity: check.Warning, Summary: "A debugger shows a value that the variable has only elsewhere in the run"},
	}
}

// The defaults of [Options].
const (
	DefaultMaxStops          = 50
	DefaultMaxReferenceStops = 5000
)

// Options says how to run the program. The zero value runs it with no arguments and no input.
type Options struct {
	// Args follow the program's name. Env is this process's environment if it is nil.
	Args, Env []string
	// Stdin is read once, and given to every run. A read that never returns is not waited for.
	Stdin io.Reader
	// Output gets both output streams of the optimised build's first run. All other output is dropped.
	Output io.Writer
	// Timeout ends each run, unless it is 0.
	Timeout time.Duration
	// MaxStops caps the stops at each statement of the optimised build. MaxReferenceStops caps those
	// at each place in the reference, where only the values that are still in doubt are followed.
	MaxStops, MaxReferenceStops int
	// Rules are those to report. Nil means both. The counts of values do not depend on it.
	Rules []check.Rule
	// ReferenceProgram and OptimisedProgram are the executables to run if every pair is of libraries.
	ReferenceProgram, OptimisedProgram string
	// Opcodes are those that the optimised reports were opened with.
	Opcodes *eval.Opcodes
	// Progress, if set, is told the share of the runs that is done, from 0 to 1.
	Progress func(share float64)
}

// Reference is an unoptimised build. It serves any number of calls of [Run], one at a time.
type Reference struct {
	build   *experiment.Reference
	binary  report.Binary
	summary report.Summary
}

// NewReference reads the report of an unoptimised executable or library. That must have been opened
// with [report.Options.Lifetimes] and [report.Options.Evidence] and no filter, and stay open.
func NewReference(r *report.Report) (*Reference, error) {
	build, err := experiment.NewReference(r)
	if err != nil {
		return nil, err
	}
	return &Reference{build, r.Header().Binary, r.Summary()}, nil
}

// Pair is an executable or a shared library, in both builds.
type Pair struct {
	Reference *Reference
	// Optimised must have been opened with [report.Options.Evidence]. Its filters choose the variables.
	Optimised *report.Report
}

// Run runs the programs, whatever they do, and returns when every process that they started is gone.
// The first pair is of executables, unless the options name those. The others are of libraries,
// whose directories are put first in LD_LIBRARY_PATH.
func Run(ctx context.Context, pairs []Pair, options Options) (*Result, error) {
	if len(pairs) == 0 {
		return nil, errors.New("there is no pair of builds to verify")
	}
	if options.MaxStops < 0 || options.MaxReferenceStops < 0 || options.Timeout < 0 {
		return nil, errors.New("a limit is negative")
	}
	prepared := make([]*experiment.Pair, len(pairs))
	for i, pair := range pairs {
		var err error
		prepared[i], err = pair.prepare(options.Opcodes)
		if err != nil {
			return nil, err
		}
	}
	config := options.config(prepared[0])
	outcome, err := experiment.Run(ctx, prepared, config)
	if err != nil {
		return nil, err
	}
	if options.Progress != nil {
		options.Progress(1)
	}
	return newResult(pairs, outcome, &config, options.Rules), nil
}

func (p Pair) prepare(opcodes *eval.Opcodes) (*experiment.Pair, error) {
	if own := p.Optimised.Header().Binary; own.Arch != p.Reference.binary.Arch {
		return nil, fmt.Errorf("%w %s: it is for %s, and its reference for %s", ErrCannotTrace, own.Path, own.Arch, p.Reference.binary.Arch)
	}
	return experiment.NewPair(p.Reference.build, p.Optimised, opcodes)
}

func (o *Options) config(first *experiment.Pair) experiment.Config {
	c := experiment.Config{
		Reference: cmp.Or(o.ReferenceProgram, first.Reference.Path), Optimised: cmp.Or(o.OptimisedProgram, first.Optimised.Path),
		Args: o.Args, Env: o.Env, Stdin: o.Stdin, Output: o.Output, Timeout: o.Timeout, Progress: o.Progress,
		MaxStops: cmp.Or(o.MaxStops, DefaultMaxStops), MaxReferenceStops: cmp.Or(o.MaxReferenceStops, DefaultMaxReferenceStops),
	}
	if c.Env == nil {
		c.Env = os.Environ()
	}
	return c
}
