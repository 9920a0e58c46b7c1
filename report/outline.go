package report

import (
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report/internal/locate"
)

// Collector takes the variables of one batch from [Stream] or [Outline].
type Collector interface {
	// Add takes a variable, which is overwritten, with all that it points to, after Add returns.
	// Variables with the same declaration number are instances of one source variable. The numbers
	// count from 0 in each batch, and are -1 at the Detail [CoverageOnly]. sameLines tells that
	// v.Lines differs only in Percent from the last Lines that were not empty.
	Add(v *Variable, declaration int, sameLines bool)
	// SetTwins is called after the last Add. It gives [Variable.Twin] for each declaration number,
	// which is not known until the whole unit has been read. twin is valid until SetTwins returns.
	SetTwins(twin func(declaration int) int)
}

// Stream is a lighter pass than [Each], for a caller that keeps little of each variable. It calls
// start for each batch that has variables, for several batches at once, and gives that collector
// the variables one at a time. It then calls use for each collector, one at a time and in file
// order. The first error from use ends the pass.
func Stream[C Collector](r *Report, start func() C, use func(C) error) error {
	return collect(r, false, start, use)
}

// Outline is like [Stream], but lighter still.
//
// It skips variables that are [Variable.ReferenceOnly], and those outside functions, which the [Summary]
// may count only in Variables. The others may be abridged: SizeBits is nil, InlinedInto names only the out-of-line function, Ranges
// have only PC and Map and need not be joined, and a Map that has the whole variable in one place
// gives only its Kind.
func Outline[C Collector](r *Report, start func() C, use func(C) error) error {
	return collect(r, true, start, use)
}

func collect[C Collector](r *Report, outline bool, start func() C, use func(C) error) error {
	to := stream{newCollector: func() Collector { return start() }, outline: outline}
	collectorOf := func(b *batch) Collector {
		if b.collector == nil { // the variables were not streamed
			return to.replay(b.variables)
		}
		return b.collector
	}
	return each(r, to, collectorOf, func(c Collector) error {
		if c == nil {
			return nil
		}
		return use(c.(C))
	})
}

// replay gives each variable a declaration number of its own, since a saved report does not
// record the abstract entries. It returns nil if the stream wants none of them.
func (to stream) replay(variables []Variable) Collector {
	if to.outline {
		variables = slices.DeleteFunc(variables, func(v Variable) bool { return !v.inFunction() || v.ReferenceOnly })
	}
	if len(variables) == 0 {
		return nil
	}
	c := to.newCollector()
	for i := range variables {
		c.Add(&variables[i], i, false)
	}
	c.SetTwins(func(declaration int) int { return variables[declaration].Twin })
	return c
}

// outliner holds the abridged values that the variables of an outline share.
type outliner struct {
	caller [1]Call
	body   *elfdw.Instance              // that caller names
	wholes [eval.KindUnknown][1]Mapping // by kind
}

func newOutliner() *outliner {
	o := &outliner{}
	for kind := range o.wholes {
		o.wholes[kind][0].Kind = PlaceKind(eval.Kind(kind).String())
	}
	return o
}

// outermostCall is [builder.chain] for an outline.
func (b *builder) outermostCall(in *elfdw.Instance) []Call {
	if in == nil || in.Caller == nil {
		return nil
	}
	o := b.outliner
	if o.body != in.Body {
		o.body, o.caller[0].Function = in.Body, b.function(in.Body.Function()).name
	}
	return o.caller[:]
}

// outlineRanges is [builder.ranges] for an outline.
func (b *builder) outlineRanges(steps []locate.Step) []Range {
	ranges := b.lists.ranges.take(len(steps))[:0]
	var mappings []Mapping
	for i := range steps {
		s := &steps[i]
		if o := s.Outcome; o.Whole {
			mappings = b.outliner.wholes[o.Storage[0].Kind][:]
		} else if i == 0 || o != steps[i-1].Outcome {
			mappings = b.mappings(o)
		}
		if last := len(ranges) - 1; last >= 0 && ranges[last].PC[1] == Address(s.Start) && &ranges[last].Map[0] == &mappings[0] {
			ranges[last].PC[1] = Address(s.End)
		} else {
			ranges = ranges[:len(ranges)+1]
			ranges[last+1].PC = spanOf(s.Range)
			ranges[last+1].Map = mappings
		}
	}
	return ranges
}
