// Package experiment runs the two builds of a program by turns, and decides where each has to stop.
//
// A round runs the optimised build, and collects what a debugger would show at its statements. It
// then runs the reference, which stops only where one of those values has yet to be seen. The first
// round looks at everything. Each later one looks again at what the last could not settle, and a
// finding must come again on the same evidence, or the program itself is taken to vary.
package experiment

import (
	"context"
	"io"
	"time"

	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/streams"
)

// Config says how to run the program.
type Config struct {
	// Reference and Optimised are the executables.
	Reference, Optimised string
	Args, Env            []string
	Stdin                io.Reader
	// Output gets what the optimised build writes in its first run, unless it is nil.
	Output  io.Writer
	Timeout time.Duration
	// MaxStops caps the stops at an address of the optimised build, and MaxReferenceStops of the reference.
	MaxStops, MaxReferenceStops int
	Progress                    func(share float64)
}

// round is one run of each build.
type round struct {
	// looksAt says which cells of the last round it looks at.
	looksAt func(*cell) bool
	// thorough follows every write that a variable may get, up to MaxReferenceStops.
	thorough bool
	// confirms keeps only the findings that the last round had too.
	confirms bool
	// disturbed also changes what the reference finds on its heap and in its other frames.
	disturbed bool
	poison    byte
}

func undecided(c *cell) bool  { return c.finding != nil || c.counts[compare.Capped] > 0 }
func hasFinding(c *cell) bool { return c.finding != nil }
func hasError(c *cell) bool   { return c.counts[compare.Wrong] > 0 }

// A warning is seen twice by a thorough round, and an error four times. A value that the toss of
// a coin decides would pass for an error in one case out of 256.
var rounds = []round{
	{poison: poisons[0]},
	{poison: poisons[1], looksAt: undecided, thorough: true},
	{poison: poisons[0], looksAt: hasFinding, thorough: true, confirms: true},
	{poison: poisons[1], looksAt: hasError, thorough: true, confirms: true, disturbed: true},
	{poison: poisons[0], looksAt: hasError, thorough: true, confirms: true, disturbed: true},
}

// surveyFactor gives the first round's cap for the reference, whose lines are reached more often than
// those of an unrolled loop or of one inlined copy.
const surveyFactor = 4

// Outcome is what the runs showed.
type Outcome struct {
	// Findings are by variable, and then by address.
	Findings []*Finding
	// Values counts the values that were read, by verdict.
	Values [compare.Verdicts]uint64
	// Variables counts those of the optimised build. Of them, Verified had some value compared, and
	// Truncated were read only in part.
	Variables, Verified, Truncated uint64
	Skipped                        Skipped
	Runs                           int
	Stops                          uint64
	// Reference and Optimised tell how the first run of each ended.
	Reference, Optimised Ending
	// Difference says how the builds behave differently, or is "". Their values are then not blamed.
	Difference string
}

// Run carries out the rounds. Each build is run up to five times.
func Run(ctx context.Context, pairs []*Pair, config Config) (*Outcome, error) {
	input, err := streams.NewInput(config.Stdin)
	if err != nil {
		return nil, err
	}
	defer func() { _ = input.Close() }() // The runs are over.
	l := &launcher{Config: config, input: input, pairs: pairs}
	outcome := &Outcome{}
	for i := range rounds {
		round := &rounds[i]
		if i > 0 {
			if left := narrow(pairs, round.looksAt); left == 0 {
				break
			}
		}
		if err := l.runRound(ctx, round); err != nil {
			return nil, err
		}
		if l.timedOut() {
			withdraw(pairs, compare.Capped) // Nothing can be confirmed without waiting as long again.
			break
		}
	}
	outcome.Difference = l.difference()
	if outcome.Difference != "" {
		for _, pair := range pairs {
			pair.eachCell(func(c *cell) { c.withdraw(compare.BuildsDiffer) })
		}
	}
	outcome.Runs, outcome.Stops = 2*len(l.references), l.stops
	outcome.Reference = worst(l.references)
	outcome.Optimised = worst(l.optimiseds)
	for _, pair := range pairs {
		outcome.add(pair)
	}
	return outcome, nil
}

func (l *launcher) runRound(ctx context.Context, round *round) error {
	shown := planShown(l.pairs, l.MaxStops, round.looksAt == nil)
	if err := l.runOptimised(ctx, round, shown); err != nil {
		return err
	}
	subjects := make([][]*subject, len(l.pairs))
	for i, pair := range l.pairs {
		subjects[i] = pair.ask(shown.biases[i], round)
	}
	maxStops := l.MaxReferenceStops
	if !round.thorough {
		maxStops = min(maxStops, surveyFactor*l.MaxStops)
	}
	if err := l.runReference(ctx, round, planExpected(l.pairs, subjects, round, maxStops)); err != nil {
		return err
	}
	for _, pair := range l.pairs {
		pair.judge(round)
	}
	return nil
}

// narrow leaves active only the cells to keep, and counts them.
func narrow(pairs []*Pair, keep func(*cell) bool) (left int) {
	for _, pair := range pairs {
		pair.eachActive(func(_ *probe, c *cell) {
			c.active = keep(c)
			if c.active {
				left++
			}
		})
	}
	return left
}

func withdraw(pairs []*Pair, reason compare.Verdict) {
	for _, pair := range pairs {
		pair.eachActive(func(_ *probe, c *cell) { c.withdraw(reason) })
	}
}

func (p *Pair) eachCell(visit func(*cell)) {
	for _, in := range p.instances {
		for _, probe := range in.probes {
			for _, c := range probe.cells {
				visit(c)
			}
		}
	}
}

func (o *Outcome) add(p *Pair) {
	o.Variables += uint64(len(p.Optimised.Variables))
	o.Skipped.OutsideFunctions += p.skipped.OutsideFunctions
	o.Skipped.NotInReference += p.skipped.NotInReference
	o.Skipped.Folded += p.skipped.Folded
	o.Skipped.UnknownType += p.skipped.UnknownType
	o.Skipped.NoLocation += p.skipped.NoLocation
	o.Skipped.NothingComparable += p.skipped.NothingComparable
	for _, in := range p.instances {
		o.addInstance(in)
	}
}

func (o *Outcome) addInstance(in *instance) {
	reached, before := false, o.Compared()
	for _, probe := range in.probes {
		reached = reached || probe.reached && len(probe.candidates) > 0
		for _, c := range probe.cells {
			for verdict, count := range c.counts {
				o.Values[verdict] += uint64(count)
			}
			if c.finding != nil {
				o.Findings = append(o.Findings, c.finding)
			}
		}
	}
	switch {
	case !reached:
		o.Skipped.NotReached++
	case o.Compared() == before:
		o.Skipped.NothingComparable++
	default:
		o.Verified++
		if in.Truncated() {
			o.Truncated++
		}
	}
}

// Compared returns the number of values that were found right, stale or wrong.
func (o *Outcome) Compared() uint64 {
	return o.Values[compare.Right] + o.Values[compare.Stale] + o.Values[compare.Wrong]
}
