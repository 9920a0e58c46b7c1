package diff

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/internal/match"
)

// event is a Detail that is being gathered, with what is needed to rank it.
type event struct {
	Detail
	gain         bool
	size         float64 // in lines
	older, newer match.Sample
	last         int // the index of its last line
}

// explain sets the change's Details, Old and New. It goes by lines, and by bytes if no line shows the change.
func (c *Change) explain(p match.VariablePair, lines []match.LinePair) {
	coverages := make([]match.CoveragePair, len(lines))
	for i, l := range lines {
		coverages[i] = p.On(l)
	}
	events := eventsOn(p, coverages)
	if !slices.ContainsFunc(events, func(e *event) bool { return e.gain == (c.Delta > 0) }) && c.Delta != 0 {
		events = append(events, eventsOn(p, []match.CoveragePair{p.Bytes()})...)
	}
	for _, e := range events {
		e.name, e.elsewhere = c.Name, len(e.Lines) > 0 && e.File != c.Decl.File
	}
	// What goes the way of the change comes first, and of that, what is in the variable's own file.
	rank := func(e *event) (rank int) {
		if e.gain != (c.Delta > 0) {
			rank = 2
		}
		if e.elsewhere {
			rank++
		}
		return rank
	}
	slices.SortStableFunc(events, func(a, b *event) int { return cmp.Or(rank(a)-rank(b), cmp.Compare(b.size, a.size)) })
	for _, e := range events {
		e.Text = e.Sentence(func(name string) string { return "`" + name + "`" })
		c.Details = append(c.Details, e.Detail)
	}
	var first event
	if len(events) > 0 {
		first = *events[0]
	}
	c.Old, c.New = instanceOf(p.Old, first.older), instanceOf(p.New, first.newer)
}

// instanceOf describes the instance that a sample was taken from.
func instanceOf(v *match.Variable, s match.Sample) *Instance {
	if v == nil {
		return nil
	}
	in := &Instance{PC: s.PC(), Instances: v.Instances()}
	in.DIE, in.Unit, in.InlinedInto = v.InstanceOf(s)
	maps := v.Maps()
	for i := range maps {
		m := &maps[i]
		in.Maps = append(in.Maps, InstanceMap{m.DIE, m.InlinedInto, m.Scope, m.Ranges})
	}
	return in
}

// eventsOn gathers the lines on which the same thing happened.
func eventsOn(p match.VariablePair, lines []match.CoveragePair) []*event {
	type key struct {
		fields, file string
		was, now     report.PlaceKind
		partly       bool
	}
	var events []*event
	known := map[key]*event{}
	for i, l := range lines {
		for _, next := range eventsAt(p, l) {
			k := key{strings.Join(next.Fields, ","), l.File, next.Was, next.Now, next.Partly}
			e := known[k]
			if e == nil {
				e = &event{Detail: next.Detail, gain: next.gain, older: next.older, newer: next.newer}
				known[k] = e
				events = append(events, e)
			}
			e.size += next.size
			if l.Line > 0 {
				e.addLine(l.Line, i)
			}
		}
	}
	return events
}

func (e *event) addLine(line, index int) {
	const widestGap = 10 // of lines that are not compared; a wider one may hold other functions
	if len(e.spans) > 0 && e.last == index-1 && line-e.Lines[len(e.Lines)-1] <= widestGap {
		e.spans[len(e.spans)-1][1] = line
	} else {
		e.spans = append(e.spans, [2]int{line, line})
	}
	e.Lines, e.last = append(e.Lines, line), index
}

// eventsAt says what changed on one line. It compares the best map of the build that has more
// coverage there with the worst map of the other.
func eventsAt(p match.VariablePair, l match.CoveragePair) []event {
	change := math.Round(l.New.Share() - l.Old.Share())
	better, worse := l.Old, l.New
	inBetter, inWorse := p.Old, p.New
	if change > 0 {
		better, worse = worse, better
		inBetter, inWorse = inWorse, inBetter
	}
	if change == 0 || better.Best == (match.Sample{}) {
		return nil
	}
	had, least, most := inBetter.ShapeOf(better.Best), inWorse.ShapeOf(worse.Worst), inWorse.ShapeOf(worse.Best)
	var events []event
	for _, loss := range losses(had, least) {
		e := event{gain: change > 0, size: math.Abs(change) / match.Whole, older: better.Best, newer: worse.Worst}
		e.Detail = Detail{Fields: loss.fields, Was: loss.kind, Now: report.Undefined, Partly: locates(most, loss.start), File: l.File}
		if e.gain {
			e.older, e.newer, e.Was, e.Now = e.newer, e.older, e.Now, e.Was
		}
		events = append(events, e)
	}
	return events
}

func locates(s *match.Shape, bit uint64) bool {
	return slices.ContainsFunc(s.Pieces, func(p match.Piece) bool { return p.Start <= bit && bit < p.End && p.Kind != report.Undefined })
}

// loss lists the fields that have a place of one kind in one shape, and no place in another.
type loss struct {
	kind   report.PlaceKind
	start  uint64
	fields []string // nil for the whole variable
}

// maxPieces bounds the pieces of a shape that are put into words.
const maxPieces = 256

func losses(better, worse *match.Shape) []loss {
	var found []loss
	for _, has := range better.Pieces[:min(len(better.Pieces), maxPieces)] {
		for _, gap := range worse.Pieces[:min(len(worse.Pieces), maxPieces)] {
			if has.Kind == report.Undefined || gap.Kind != report.Undefined || max(has.Start, gap.Start) >= min(has.End, gap.End) {
				continue
			}
			at := slices.IndexFunc(found, func(l loss) bool { return l.kind == has.Kind })
			if at < 0 {
				at = len(found)
				found = append(found, loss{kind: has.Kind, start: max(has.Start, gap.Start)})
			}
			for _, field := range sharedFields(has, gap) {
				if !slices.Contains(found[at].fields, field) {
					found[at].fields = append(found[at].fields, field)
				}
			}
		}
	}
	if len(found) == 1 && better.Missing == 0 && worse.Missing == match.AllBits {
		found[0].fields = nil
	}
	return found
}

// sharedFields names the bits in which two pieces overlap.
func sharedFields(a, b match.Piece) []string {
	start, end := max(a.Start, b.Start), min(a.End, b.End)
	for _, p := range []match.Piece{a, b} {
		if p.Start == start && p.End == end && p.Field != "" {
			return strings.Split(p.Field, ", ")
		}
	}
	others := strings.Split(b.Field, ", ")
	shared := slices.DeleteFunc(strings.Split(a.Field, ", "), func(f string) bool { return f == "" || !slices.Contains(others, f) })
	switch {
	case len(shared) > 0:
		return shared
	case end == match.AllBits && start == 0:
		return nil
	case end == match.AllBits:
		return []string{fmt.Sprintf("bits %d on", start)}
	}
	return []string{fmt.Sprintf("bits %d-%d", start, end-1)}
}
