package diff

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/report"
)

// event is a Detail in the making.
type event struct {
	Detail
	gain         bool
	size         float64 // in lines
	older, newer sample
	last         int // the index of its last line
}

// explain says what happened, line by line if it can.
func (c *Change) explain(p variablePair, lines []linePair) {
	covers := make([]coverPair, len(lines))
	for i, l := range lines {
		covers[i] = p.on(l)
	}
	events := p.eventsOn(covers)
	if !slices.ContainsFunc(events, func(e *event) bool { return e.gain == (c.Delta > 0) }) && c.Delta != 0 {
		events = append(events, p.eventsOn([]coverPair{p.bytes()})...)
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
		e.Text = e.sentence(func(name string) string { return "`" + name + "`" })
		c.Details = append(c.Details, e.Detail)
	}
	var first event
	if len(events) > 0 {
		first = *events[0]
	}
	c.Old, c.New = witness(p.older, first.older), witness(p.newer, first.newer)
}

func witness(v *variable, s sample) *Witness {
	if v == nil {
		return nil
	}
	in := v.first
	if s.instance > 0 {
		in = *v.store.instances.at(s.instance - 1)
	}
	text, maps := v.store.strings.String, v.maps()
	w := &Witness{PC: s.pc, DIE: in.die, Unit: text(in.unit), InlinedInto: text(in.caller), Instances: v.instances}
	for i := range maps {
		m := &maps[i]
		w.Maps = append(w.Maps, InstanceMap{m.DIE, m.InlinedInto, m.Scope, m.Ranges})
	}
	return w
}

// eventsOn gathers the lines on which the same thing happened.
func (p variablePair) eventsOn(lines []coverPair) []*event {
	type key struct {
		fields, file string
		was, now     report.PlaceKind
		partly       bool
	}
	var events []*event
	known := map[key]*event{}
	for i, l := range lines {
		for _, next := range p.eventsAt(l) {
			k := key{strings.Join(next.Fields, ","), l.file, next.Was, next.Now, next.Partly}
			e := known[k]
			if e == nil {
				e = &event{Detail: next.Detail, gain: next.gain, older: next.older, newer: next.newer}
				known[k], events = e, append(events, e)
			}
			if e.size += next.size; l.line > 0 {
				e.addLine(l.line, i)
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

// eventsAt sets the best map of the better side against the worst map of the other.
func (p variablePair) eventsAt(l coverPair) []event {
	change := math.Round(l.newer.share() - l.older.share())
	better, worse := l.older, l.newer
	if change > 0 {
		better, worse, p = worse, better, variablePair{p.newer, p.older}
	}
	if change == 0 || better.best.instance == 0 {
		return nil
	}
	had, least, most := p.older.shapeOf(better.best), p.newer.shapeOf(worse.worst), p.newer.shapeOf(worse.best)
	var events []event
	for _, lack := range lacks(had, least) {
		e := event{gain: change > 0, size: math.Abs(change) / whole, older: better.best, newer: worse.worst}
		e.Detail = Detail{Fields: lack.fields, Was: lack.kind, Now: report.Undefined, Partly: most.locates(lack.start), File: l.file}
		if e.gain {
			e.older, e.newer, e.Was, e.Now = e.newer, e.older, e.Now, e.Was
		}
		events = append(events, e)
	}
	return events
}

func (s *shape) locates(bit uint64) bool {
	return slices.ContainsFunc(s.pieces, func(p piece) bool { return p.start <= bit && bit < p.end && p.kind != report.Undefined })
}

// lack is the fields that have one kind of place in one shape, and none in another.
type lack struct {
	kind   report.PlaceKind
	start  uint64
	fields []string // nil for the whole variable
}

// maxPieces bounds the pieces of a shape that are put into words.
const maxPieces = 256

func lacks(better, worse *shape) []lack {
	var found []lack
	for _, has := range better.pieces[:min(len(better.pieces), maxPieces)] {
		for _, gap := range worse.pieces[:min(len(worse.pieces), maxPieces)] {
			if has.kind == report.Undefined || gap.kind != report.Undefined || max(has.start, gap.start) >= min(has.end, gap.end) {
				continue
			}
			at := slices.IndexFunc(found, func(l lack) bool { return l.kind == has.kind })
			if at < 0 {
				at, found = len(found), append(found, lack{kind: has.kind, start: max(has.start, gap.start)})
			}
			for _, field := range sharedFields(has, gap) {
				if !slices.Contains(found[at].fields, field) {
					found[at].fields = append(found[at].fields, field)
				}
			}
		}
	}
	if len(found) == 1 && better.missing == 0 && worse == nowhere {
		found[0].fields = nil
	}
	return found
}

// sharedFields names the bits in which two pieces overlap.
func sharedFields(a, b piece) []string {
	start, end := max(a.start, b.start), min(a.end, b.end)
	for _, p := range []piece{a, b} {
		if p.start == start && p.end == end && p.field != "" {
			return strings.Split(p.field, ", ")
		}
	}
	others := strings.Split(b.field, ", ")
	switch shared := keep(strings.Split(a.field, ", "), func(f string) bool { return f != "" && slices.Contains(others, f) }); {
	case len(shared) > 0:
		return shared
	case end == allBits && start == 0:
		return nil
	case end == allBits:
		return []string{fmt.Sprintf("bits %d on", start)}
	}
	return []string{fmt.Sprintf("bits %d-%d", start, end-1)}
}
