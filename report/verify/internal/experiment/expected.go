package experiment

import (
	"bytes"

	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
	"github.com/dwloc/dwloc/report/verify/internal/tracer"
)

// poisons fill the reference's frames, by turns. They differ in every bit, so that even a bit-field
// that is never set differs between two rounds.
var poisons = [2]byte{0xa5, 0x5a}

// expectedRun answers the questions of a round from one run of the reference.
type expectedRun struct {
	pairs    []*Pair
	sites    [][]*referenceSite // for each pair, by address
	maxStops int
	poison   byte
	filler   []byte // of poison
	frame    inspect.Frame
	reading  inspect.Reading
}

func planExpected(pairs []*Pair, subjects [][]*subject, round *round, maxStops int) *expectedRun {
	r := &expectedRun{pairs: pairs, maxStops: maxStops, poison: round.poison}
	for i, pair := range pairs {
		plan := referencePlan{pair.Reference, round, map[uint64]*referenceSite{}, map[*inspect.Body][]uint64{}}
		for _, s := range subjects[i] {
			plan.addSubject(s)
		}
		if round.disturbed {
			for _, body := range pair.Reference.Bodies {
				plan.poison(body) // Garbage may be copied out of any frame.
			}
		}
		r.sites = append(r.sites, byAddress(plan.sites))
	}
	return r
}

func (r *expectedRun) images() []tracer.Image {
	images := make([]tracer.Image, len(r.pairs))
	for i, pair := range r.pairs {
		images[i].Path = pair.Reference.Path
		for _, site := range r.sites[i] {
			images[i].Breakpoints = append(images[i].Breakpoints, site.pc)
		}
	}
	return images
}

// bystanderStops is how many calls are poisoned of a function that has no question of its own.
const bystanderStops = 100

func (r *expectedRun) stopped(stop *tracer.Stop) bool {
	site := r.sites[stop.Image][stop.Breakpoint]
	site.hits++
	r.frame.MoveTo(stop, site.body, site.pc)
	wanted := false
	for i := range site.actions {
		if a := &site.actions[i]; a.wanted() {
			wanted = true
			r.act(a, stop)
		}
	}
	if site.frameBytes > 0 {
		r.poisonFrame(stop, site)
	}
	switch {
	case len(site.actions) == 0:
		return site.hits < bystanderStops
	case wanted && site.hits > r.maxStops:
		site.miss()
		return false
	}
	return wanted
}

func (s *referenceSite) miss() {
	for i := range s.actions {
		s.actions[i].miss()
	}
}

// poisonFrame fills the stack that a function is about to take. No program may rely on what is there.
func (r *expectedRun) poisonFrame(stop *tracer.Stop, site *referenceSite) {
	if uint64(len(r.filler)) < site.frameBytes {
		r.filler = bytes.Repeat([]byte{r.poison}, int(site.frameBytes))
	}
	// This fails where the stack has yet to grow that far, and fresh stack is the same in every run.
	if written := stop.WriteMemory(stop.StackPointer()-site.frameBytes, r.filler[:site.frameBytes]); !written {
		site.miss()
	}
}

func (r *expectedRun) act(a *action, stop *tracer.Stop) {
	w := a.watch
	switch a.occasion {
	case atEntry:
	case atReturn:
		delete(w.addresses, stop.ID())
	case inHelper:
		if address, inFunction := w.addresses[stop.ID()]; inFunction {
			r.frame.ReadAt(address, w.own.fields, &r.reading)
			r.record(a, &w.own, stop)
		}
	default:
		if w.addresses != nil {
			w.addresses[stop.ID()], _ = r.frame.AddressOf(w.Variable) // If there is none, reading it fails.
		}
		r.frame.Read(w.Variable, w.own.fields, &r.reading)
		r.record(a, &w.own, stop)
		if len(w.pointee.fields) > 0 {
			r.frame.ReadPointee(w.Variable, w.pointee.fields, &r.reading)
			r.record(a, &w.pointee, stop)
		}
	}
}

func (r *expectedRun) record(a *action, asked *askedFields, stop *tracer.Stop) {
	sample := compare.Sample{Space: compare.Space{Symbols: r.pairs[stop.Image].symbols, Bias: stop.Bias}, Line: a.line, Written: a.occasion != atStatement}
	for i := range asked.fields {
		f := &asked.fields[i]
		value, known := r.reading.Value(f)
		if !known {
			if !f.Pointee {
				a.miss()
			}
			continue
		}
		sample.Value = value
		sample.Poisoned = value == f.Filled(poisons[0]) || value == f.Filled(poisons[1])
		asked.accounts[i].Record(&sample)
	}
}

// finish notes the places at which the run could not stop.
func (r *expectedRun) finish(outcome *tracer.Outcome) {
	for i, sites := range r.sites {
		for _, index := range outcome.Refused[i] {
			sites[index].miss()
		}
		if outcome.TimedOut || outcome.Abandoned {
			for _, site := range sites {
				site.miss()
			}
		}
	}
}
