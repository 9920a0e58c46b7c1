package bisect

import (
	"context"
	"errors"
	"strings"
	"sync"

	"github.com/dwloc/dwloc/report/bisect/internal/compiler"
	"github.com/dwloc/dwloc/report/bisect/internal/measure"
)

// trial is what one compilation gave.
type trial struct {
	// failure is set, and nothing else, if it could not be compiled or measured.
	failure error
	percent float64
	// percents has the figure of each variable that is followed; 0 if it has none.
	percents    []float64
	fingerprint uint64
	findings    []finding
	// build is kept only for the finished one.
	build *measure.Build
}

func (b *bisection) trialOf(build *measure.Build) *trial {
	t := &trial{percent: build.Percent, fingerprint: build.Fingerprint, percents: make([]float64, len(b.variables))}
	for i, v := range b.variables {
		t.percents[i] = build.Figures[v].Percent
	}
	return t
}

// trialKey is the same for the same options, even after the pipeline has lost a step.
func (b *bisection) trialKey(position int) string {
	return strings.Join(b.pipeline.Allow(position), " ")
}

// trialAt returns the trial with some steps allowed, or nil if it has not been made.
func (b *bisection) trialAt(position int) *trial {
	if position < 0 {
		return b.unoptimised
	}
	b.lock.Lock()
	defer b.lock.Unlock()
	return b.trials[b.trialKey(position)]
}

// makeTrials compiles and measures, in parallel, those of some positions that have no trial.
func (b *bisection) makeTrials(ctx context.Context, positions []int) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	slots := make(chan struct{}, b.options.jobs())
	var running sync.WaitGroup
	for _, position := range positions {
		if ctx.Err() != nil || b.trialAt(position) != nil {
			continue
		}
		slots <- struct{}{}
		running.Go(func() {
			defer func() { <-slots }()
			t, err := b.makeTrial(ctx, position)
			if err != nil {
				cancel(err)
				return
			}
			b.record(position, t)
		})
	}
	running.Wait()
	return context.Cause(ctx)
}

// makeTrial returns an error only for what ends the search. A compiler may crash for lack of a pass.
func (b *bisection) makeTrial(ctx context.Context, position int) (*trial, error) {
	output, err := b.runner.Compile(ctx, b.command, b.pipeline.Allow(position)...)
	if _, failed := errors.AsType[*compiler.Failure](err); failed {
		return &trial{failure: err}, nil
	}
	if err != nil {
		return nil, err
	}
	defer output.Remove()
	return b.examine(ctx, output.Path), ctx.Err()
}

func (b *bisection) examine(ctx context.Context, path string) *trial {
	build, err := measureFile(path, b.reading)
	if err != nil {
		return &trial{failure: err}
	}
	// What cannot be read would pass for a loss.
	if problems := build.Summary.Problems; len(problems) > 0 && b.finished.build.Summary.Complete {
		return &trial{failure: errors.New(problems[0].Message)}
	}
	t := b.trialOf(build)
	if b.detector != nil {
		t.findings, err = b.detector.find(ctx, path)
	}
	if err != nil {
		return &trial{failure: withoutPath(err, path)}
	}
	return t
}

func (b *bisection) record(position int, t *trial) {
	b.lock.Lock()
	defer b.lock.Unlock()
	b.trials[b.trialKey(position)] = t
	if b.options.Progress == nil {
		return
	}
	expected := len(b.pipeline.Steps) + fixedCompilations
	if !b.options.EveryStep {
		expected = min(expected, b.options.budget())
	}
	done := b.runner.Compilations()
	b.options.Progress(done, max(expected, done+1))
}
