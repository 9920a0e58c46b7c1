package report

import (
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/outline"
)

// outlet has a name in lower case, so that embedding it exports nothing.
type outlet = outline.Outlet[Variable]

// outliner holds what the partial variables of a diverted report share.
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

// outlineRanges is [locator.ranges] for an outline.
func (b *builder) outlineRanges(steps []step) []Range {
	ranges := b.lists.ranges.take(len(steps))[:0]
	var mappings []Mapping
	for i := range steps {
		s := &steps[i]
		if o := s.outcome; o.whole {
			mappings = b.outliner.wholes[o.storage[0].Kind][:]
		} else if i == 0 || o != steps[i-1].outcome {
			mappings = b.locator.mappings(o)
		}
		if last := len(ranges) - 1; last >= 0 && ranges[last].PC[1] == Address(s.Start) && &ranges[last].Map[0] == &mappings[0] {
			ranges[last].PC[1] = Address(s.End)
		} else {
			ranges = ranges[:len(ranges)+1]
			ranges[last+1].PC, ranges[last+1].Map = spanOf(s.Range), mappings
		}
	}
	return ranges
}
