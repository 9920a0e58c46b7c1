package bisect

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/report/bisect/internal/measure"
	"github.com/dwloc/dwloc/report/bisect/internal/search"
)

// worstVariables is the number of variables that a pass lists.
const worstVariables = 10

// leastPoints is what a step must lose to be the culprit although the required passes lose more. Those
// are many, and often only do early what some step would do anyway, so a step is the better lead.
const leastPoints = 1

// conclude turns the samples into a result.
func (b *bisection) conclude(ctx context.Context) (*Result, error) {
	summary := &b.finished.build.Summary
	r := &Result{
		Schema: Schema, Compiler: string(b.identity.Family), CompilerVersion: b.identity.Version, Source: text.Valid(b.source),
		Options: b.finished.build.Settings, Until: b.options.Until, Metric: BitPercent, Percent: b.finished.percent, Variables: len(b.variables),
		Passes: []Pass{}, Steps: len(b.pipeline.Steps), AlwaysRun: b.pipeline.AlwaysRun,
		Complete: summary.Complete, Problems: summary.Problems, MoreProblems: summary.MoreProblems,
	}
	if b.reading.Reference != nil {
		r.Metric = LivePercent
	}
	var culprit *search.Gap
	if b.detector != nil {
		culprit = b.listRises(r)
	} else {
		culprit = b.listFalls(r)
	}
	if culprit != nil {
		r.Culprit = &r.Passes[slices.IndexFunc(r.Passes, func(p Pass) bool { return p.Step == b.stepOf(*culprit) })]
		if err := b.showCulprit(ctx, *culprit, r); err != nil {
			return nil, err
		}
	}
	r.Compilations = b.runner.Compilations()
	for _, note := range b.notes {
		r.Notes = append(r.Notes, text.Valid(note))
	}
	return r, nil
}

// listFalls lists the passes that lose coverage for good, and returns the culprit's gap if there is to be one.
func (b *bisection) listFalls(r *Result) *search.Gap {
	gaps := b.samples.Gaps()
	for _, g := range gaps {
		if g.Open {
			r.UnattributedPoints += g.Fall
		} else if g.Fall > search.Tolerance {
			r.Passes = append(r.Passes, b.passOfFall(g))
		}
	}
	r.UnattributedPoints = rounded(r.UnattributedPoints)
	slices.SortStableFunc(r.Passes, func(p, q Pass) int { return cmp.Compare(q.LostPoints, p.LostPoints) })
	required, largest := gaps[0], search.LargestOf(gaps)
	switch {
	case b.options.ranks():
		r.Ranking = rank(r.Passes)
		return nil
	case len(r.Passes) == 0:
		return nil
	case required.Fall > largest.Fall && largest.Fall < leastPoints:
		return &required
	}
	if index := slices.IndexFunc(r.Passes, func(p Pass) bool { return p.Step == 0 }); index >= 0 {
		r.Required = new(r.Passes[index])
		r.Passes = slices.Delete(r.Passes, index, index+1)
	}
	return &largest
}

func (b *bisection) passOfFall(g search.Gap) Pass {
	pass := b.passOf(g)
	pass.LostPoints = rounded(g.Fall)
	for i, fall := range b.samples.Falls(g) {
		if fall > search.Tolerance {
			pass.Variables = append(pass.Variables, b.lossOf(b.variables[i], g, fall))
		}
	}
	pass.Variables = worst(pass.Variables)
	return pass
}

// listRises lists the passes that bring a finding, and returns the gap of the first.
func (b *bisection) listRises(r *Result) *search.Gap {
	var first *search.Gap
	for _, g := range b.samples.Gaps() {
		rises := b.samples.Rises(g)
		if g.Open || len(rises) == 0 {
			continue
		}
		pass := b.passOf(g)
		for _, index := range rises[:min(len(rises), worstVariables)] {
			pass.Variables = append(pass.Variables, b.lossOf(b.detector.sought[index], g, 0))
		}
		r.Passes = append(r.Passes, pass)
		first = cmp.Or(first, &g)
	}
	return first
}

// passOf describes a closed gap.
func (b *bisection) passOf(g search.Gap) Pass {
	pass := Pass{Pass: RequiredPasses, Required: true, BeforePercent: b.trialAt(g.From).percent, AfterPercent: b.trialAt(g.To).percent}
	if g.From != search.Start {
		pass.Step = b.stepOf(g)
		step := b.pipeline.Steps[pass.Step-1]
		pass.Pass = text.Valid(step.Pass)
		pass.Function = functionName(step.Function)
		pass.Required = step.Required
		pass.SteppedOver = b.passesOf(g, pass.Step)
	}
	return pass
}

func (b *bisection) lossOf(v measure.Variable, g search.Gap, points float64) Loss {
	loss := Loss{Name: v.Name, Function: v.Function, Decl: v.Decl, LostPoints: rounded(points)}
	if index, found := slices.BinarySearchFunc(b.variables, v, measure.Variable.Compare); found {
		loss.BeforePercent, loss.AfterPercent = b.trialAt(g.From).percents[index], b.trialAt(g.To).percents[index]
	}
	return loss
}

func worst(losses []Loss) []Loss {
	slices.SortStableFunc(losses, func(a, b Loss) int { return cmp.Compare(b.LostPoints, a.LostPoints) })
	return losses[:min(len(losses), worstVariables)]
}

// rank adds up the passes of each name.
func rank(passes []Pass) []Cost {
	var costs []Cost
	for _, pass := range passes {
		index := slices.IndexFunc(costs, func(c Cost) bool { return c.Pass == pass.Pass })
		if index < 0 {
			index = len(costs)
			costs = append(costs, Cost{Pass: pass.Pass, Required: pass.Required})
		}
		cost := &costs[index]
		cost.Runs++
		cost.LostPoints = rounded(cost.LostPoints + pass.LostPoints)
		cost.Variables = worst(append(cost.Variables, pass.Variables...))
	}
	slices.SortStableFunc(costs, func(a, b Cost) int { return cmp.Compare(b.LostPoints, a.LostPoints) })
	return costs
}

// rounded gives points the four decimals that percentages have.
func rounded(points float64) float64 { return math.Round(points*1e4) / 1e4 }
