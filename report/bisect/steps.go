package bisect

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/ianlancetaylor/demangle"

	"github.com/dwloc/dwloc/internal/names"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/bisect/internal/search"
)

const (
	// fixedCompilations is the most that a run makes beside its search: one at -O0, two to list the
	// passes, and two to confirm the culprit.
	fixedCompilations = 5
	// mostKept bounds the passes that are found to be needed, and so the work on a hopeless compiler.
	mostKept = 16
)

// search samples the pipeline. If GCC fails for a long stretch, the pass that ends the stretch is
// needed: it is kept on, and the search starts again.
func (b *bisection) search(ctx context.Context) error {
	for kept := 0; ; kept++ {
		if err := b.searchOnce(ctx); err != nil {
			return err
		}
		gaps := b.samples.Gaps()
		index := slices.IndexFunc(gaps, func(g search.Gap) bool {
			failing := g.To - g.From - 1
			return !g.Open && (failing >= search.LongRun || failing > 0 && g.From == search.Start)
		})
		if index >= 0 && b.pipeline.CanKeep() && kept < mostKept {
			needed := gaps[index].To - 1
			b.note("%s always ran, since the compiler fails without it: %s", b.pipeline.Steps[needed].Pass, firstError(b.trialAt(needed).failure))
			b.pipeline.Keep(needed)
			continue
		}
		if len(gaps) == 1 && len(b.pipeline.Steps) > 0 {
			return fmt.Errorf("every attempt to stop the compiler part-way failed: %w", b.trialAt(gaps[0].To-1).failure)
		}
		b.noteFailures(gaps)
		return nil
	}
}

func (b *bisection) noteFailures(gaps []search.Gap) {
	for _, g := range gaps {
		if g.Open || g.To-g.From == 1 {
			continue
		}
		why := firstError(b.trialAt(g.To - 1).failure)
		if g.From == search.Start {
			b.note("the first %s count as required, since the compiler fails without them: %s", text.Count(g.To, "step"), why)
		} else {
			b.note("stepped over %s, since the compiler cannot stop there: %s", listSome(b.passesOf(g, g.To)), why)
		}
	}
}

// passesOf names the steps of a gap, but for one.
func (b *bisection) passesOf(g search.Gap, except int) []string {
	var passes []string
	for step := g.From + 1; step <= g.To; step++ {
		if pass := b.pipeline.Steps[step-1].Pass; step != except && !slices.Contains(passes, pass) {
			passes = append(passes, pass)
		}
	}
	return passes
}

// stepOf returns the number of the step that a closed gap is named after. Of several, that is the
// likeliest: clang often cannot stop until a few steps past instruction selection.
func (b *bisection) stepOf(g search.Gap) int {
	if g.From == search.Start {
		return 0
	}
	likeliest := g.To
	for step := g.To - 1; step > g.From; step-- {
		if b.samples.Weights[step-1] > b.samples.Weights[likeliest-1] {
			likeliest = step
		}
	}
	return likeliest
}

func listSome(words []string) string {
	const most = 5
	if len(words) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(words[:most], ", "), len(words)-most)
	}
	return strings.Join(words, ", ")
}

func (b *bisection) searchOnce(ctx context.Context) error {
	b.samples = &search.Search{
		Ceiling: 100,
		Samples: map[int]search.Sample{search.Start: b.sampleOf(b.unoptimised), len(b.pipeline.Steps): b.sampleOf(b.finished)},
		Probe: func(positions []int) ([]search.Sample, error) {
			if err := b.makeTrials(ctx, positions); err != nil {
				return nil, err
			}
			var samples []search.Sample
			for _, position := range positions {
				samples = append(samples, b.sampleOf(b.trialAt(position)))
			}
			return samples, nil
		},
	}
	b.weighSteps()
	budget := b.options.budget() - fixedCompilations
	switch {
	case b.options.EveryStep:
		return b.samples.Every()
	case b.detector != nil:
		return b.samples.FirstRise(budget)
	case b.options.ranks():
		return b.samples.All(budget)
	}
	return b.samples.Largest(budget)
}

func (b *bisection) sampleOf(t *trial) search.Sample {
	switch {
	case t.failure != nil:
		return search.Sample{Failed: true}
	case b.detector != nil:
		return search.Sample{Values: b.detector.presence(t.findings), Fingerprint: t.fingerprint}
	}
	return search.Sample{Values: b.points(t), Fingerprint: t.fingerprint}
}

// points gives each variable's part of the overall percentage.
func (b *bisection) points(t *trial) []float64 {
	points := make([]float64, len(b.variables))
	for i, percent := range t.percents {
		points[i] = percent * b.shares[i]
	}
	return points
}

// weighSteps tells the search which steps work on the functions that hold the variables. clang has a
// step for each pass and function, so most of a large unit's steps are on others.
func (b *bisection) weighSteps() {
	const elsewhere, mostLandmarks = 0.001, 4
	holds := map[string]bool{"": true}
	for _, function := range b.functions {
		holds[names.WithoutArguments(function)] = true
	}
	for i, step := range b.pipeline.Steps {
		if !holds[names.WithoutArguments(functionName(step.Function))] {
			b.samples.Weights = append(b.samples.Weights, elsewhere)
			continue
		}
		b.samples.Weights = append(b.samples.Weights, step.Weight())
		// Coverage often jumps at instruction selection, in either direction.
		if step.Required && step.Function != "" && len(b.samples.Landmarks) < mostLandmarks {
			b.samples.Landmarks = append(b.samples.Landmarks, i, i+1)
		}
	}
}

// functionName spells a symbol as a report spells its function.
func functionName(symbol string) string {
	const log2MaxLength = 12
	name := demangle.Filter(symbol, demangle.NoParams, demangle.NoEnclosingParams, demangle.NoClones, demangle.MaxLength(log2MaxLength))
	return text.Valid(name)
}

// firstError picks the line of a failure that says most.
func firstError(err error) string {
	lines := strings.Split(err.Error(), "\n")
	index := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "error") })
	return strings.TrimSuffix(lines[max(index, 0)], ":")
}
