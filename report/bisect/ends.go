package bisect

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/dwloc/dwloc/report/bisect/internal/compiler"
	"github.com/dwloc/dwloc/report/bisect/internal/measure"
	"github.com/dwloc/dwloc/report/reference"
)

// measureEnds compiles the command as it is and at -O0, and settles the metric and the variables.
func (b *bisection) measureEnds(ctx context.Context) error {
	began := time.Now()
	finished, err := b.runner.Compile(ctx, b.command)
	if err != nil {
		return err
	}
	b.runner.Timeout = timeLimit(time.Since(began))
	unoptimised, err := b.compileUnoptimised(ctx)
	if err != nil {
		return err
	}
	last, err := b.chooseMetric(unoptimised, finished)
	if err != nil {
		return err
	}
	first := last // for the choice of variables
	if unoptimised != nil {
		first, err = measureFile(unoptimised.Path, b.reading)
		if err != nil {
			return err
		}
	}
	if err := b.follow(first, last); err != nil {
		return err
	}
	b.unoptimised = b.trialOf(first)
	b.finished = b.trialOf(last)
	if unoptimised == nil {
		b.unoptimised = &trial{percent: 100, percents: slices.Repeat([]float64{100}, len(b.variables))}
	}
	b.finished.build = last
	b.trials[""] = b.finished
	if b.options.Until == "" {
		return nil
	}
	return b.startDetector(ctx, unoptimised, finished)
}

// compileUnoptimised returns nil if the source does not compile at -O0, and the search can do without.
func (b *bisection) compileUnoptimised(ctx context.Context) (*compiler.Output, error) {
	b.noOptimisation = []string{"-O0"}
	output, err := b.runner.Compile(ctx, b.command, b.noOptimisation...)
	if b.refusesPrecompiledHeader(err) {
		b.noOptimisation = append(b.noOptimisation, "-Xclang", "-fno-validate-pch")
		output, err = b.runner.Compile(ctx, b.command, b.noOptimisation...)
	}
	if _, failed := errors.AsType[*compiler.Failure](err); !failed {
		b.compilesUnoptimised = true
		return output, err
	}
	if b.options.Metric == LivePercent || runsProgram(b.options.Until) {
		return nil, fmt.Errorf("the source must compile at -O0 too, for the reference, but %w", err)
	}
	b.note("the figure is %s, and is taken to start at 100%%, since the source does not compile at -O0: %s", BitPercent, firstError(err))
	return nil, nil
}

// refusesPrecompiledHeader reports whether clang failed on a header that was precompiled at the
// build's own level. GCC reads the header's text instead.
func (b *bisection) refusesPrecompiledHeader(err error) bool {
	failure, failed := errors.AsType[*compiler.Failure](err)
	if !failed || b.identity.Family != compiler.Clang {
		return false
	}
	mentions := func(words string) bool { return strings.Contains(failure.Messages, words) }
	return slices.ContainsFunc([]string{"PCH file", "AST file", "precompiled file"}, mentions) // by version
}

// chooseMetric measures the finished build, by LivePercent if that is wanted and can be had.
func (b *bisection) chooseMetric(unoptimised, finished *compiler.Output) (*measure.Build, error) {
	if unoptimised != nil && b.options.Metric != BitPercent {
		build, err := b.measureLive(unoptimised.Path, finished.Path)
		if err == nil {
			return build, nil
		}
		if b.options.Metric == LivePercent {
			return nil, fmt.Errorf("there is no %s: %w", LivePercent, err)
		}
		b.note("the figure is %s, since %v", BitPercent, err)
	}
	return measureFile(finished.Path, b.reading)
}

// measureLive makes the unoptimised build the reference, and measures the finished one. An error says why it cannot.
func (b *bisection) measureLive(unoptimised, finished string) (*measure.Build, error) {
	options := b.reading
	var err error
	options.Reference, err = reference.Open(unoptimised, options)
	if err != nil {
		return nil, errors.New(strings.Replace(err.Error(), unoptimised, "the build at -O0 is of no use", 1))
	}
	build, err := measureFile(finished, options)
	if err != nil {
		return nil, err
	}
	if len(build.Figures) == 0 {
		return nil, errors.New("the finished build has no line on which the variables are known to be live")
	}
	b.reading = options
	return build, nil
}

// follow chooses the variables. Each weighs what it does in the finished build, so that the costs of
// the passes add up to what that build lacks.
func (b *bisection) follow(first, last *measure.Build) error {
	weighed := last
	if len(last.Figures) == 0 {
		weighed = first
		b.note("the finished build has no entry with a scope for these variables, which counts as 0%%")
	}
	b.variables = weighed.Variables()
	if len(b.variables) == 0 && b.options.Until == "" {
		return fmt.Errorf("no variable in %s matches the filters", b.source)
	}
	var total float64
	for _, v := range b.variables {
		total += weighed.Figures[v].Weight
	}
	for _, v := range b.variables {
		b.shares = append(b.shares, weighed.Figures[v].Weight/total)
	}
	for _, build := range []*measure.Build{first, last} {
		for function := range build.Functions {
			b.functions = append(b.functions, function)
		}
	}
	return nil
}
