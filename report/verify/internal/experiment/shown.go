package experiment

import (
	"maps"
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
	"github.com/dwloc/dwloc/report/verify/internal/tracer"
)

// entryStopsFactor lets a function's entry be stopped at more often than its statements, some of
// which are reached in only a few of its calls.
const entryStopsFactor = 10

// shownRun collects what a debugger would show in one run of the optimised build.
type shownRun struct {
	pairs    []*Pair
	sites    [][]*shownSite // for each pair, by address
	biases   []uint64
	maxStops int
	stops    uint64
	frame    inspect.Frame
	reading  inspect.Reading
}

// shownSite is a breakpoint in the optimised build.
type shownSite struct {
	body           *inspect.Body
	pc             uint64
	hits           int
	entryRegisters []arch.Register
	probes         []*probe
}

// planShown stops everywhere in the first round, and later only where a cell is active.
func planShown(pairs []*Pair, maxStops int, first bool) *shownRun {
	r := &shownRun{pairs: pairs, maxStops: maxStops, biases: make([]uint64, len(pairs))}
	for _, pair := range pairs {
		sites := map[uint64]*shownSite{}
		at := func(body *inspect.Body, pc uint64) *shownSite {
			if sites[pc] == nil {
				sites[pc] = &shownSite{body: body, pc: pc}
			}
			return sites[pc]
		}
		bodies := map[*inspect.Body]bool{}
		for _, in := range pair.instances {
			in.garbage, in.garbageKnownUntil = nil, 0
			needsGarbage := in.needsGarbage()
			for _, p := range in.probes {
				if first || p.isActive() || needsGarbage && p.early {
					site := at(in.Body, p.pc)
					site.probes = append(site.probes, p)
					bodies[in.Body] = true
				}
			}
		}
		for body := range bodies {
			if registers := body.EntryRegisters(); len(registers) > 0 {
				at(body, body.Entry).entryRegisters = registers
			}
		}
		r.sites = append(r.sites, byAddress(sites))
	}
	return r
}

func byAddress[Site any](sites map[uint64]Site) []Site {
	sorted := make([]Site, 0, len(sites))
	for _, pc := range slices.Sorted(maps.Keys(sites)) {
		sorted = append(sorted, sites[pc])
	}
	return sorted
}

func (r *shownRun) images() []tracer.Image {
	images := make([]tracer.Image, len(r.pairs))
	for i, pair := range r.pairs {
		images[i].Path = pair.Optimised.Path
		for _, site := range r.sites[i] {
			images[i].Breakpoints = append(images[i].Breakpoints, site.pc)
		}
	}
	return images
}

func (r *shownRun) stopped(stop *tracer.Stop) bool {
	site := r.sites[stop.Image][stop.Breakpoint]
	if r.biases[stop.Image] != 0 && r.biases[stop.Image] != stop.Bias {
		r.frame.MoveTo(stop, site.body, site.pc)
		r.frame.ForgetEntries()
		return false // The library has been loaded again elsewhere, and its addresses would be misread.
	}
	r.biases[stop.Image] = stop.Bias
	r.stops++
	r.frame.MoveTo(stop, site.body, site.pc)
	limit := r.maxStops
	if site.entryRegisters != nil {
		r.frame.SaveEntry(site.entryRegisters)
		limit *= entryStopsFactor
	}
	if site.hits < r.maxStops {
		for _, p := range site.probes {
			r.observe(p, site, r.pairs[stop.Image].Reference)
		}
	}
	site.hits++
	if site.hits == limit && site.entryRegisters != nil {
		r.frame.ForgetEntries()
	}
	return site.hits < limit
}

func (r *shownRun) observe(p *probe, site *shownSite, reference *Reference) {
	if !p.reached {
		p.prepare(reference)
	}
	in := p.instance
	if p.implicit {
		r.frame.ReadPointee(in.Variable, in.PointeeFields(), &r.reading)
	} else {
		r.frame.Read(in.Variable, in.Fields(), &r.reading)
	}
	for _, c := range p.cells {
		value, known := r.reading.Value(c.field)
		if known && p.early && c.place == inspect.InMemory {
			in.addGarbage(fieldValue{c.field, value}, r.stops)
		}
		switch {
		case !c.active || len(p.candidates) == 0:
		case p.state != compare.Right:
			c.counts[p.state]++
		case c.place == inspect.Implicit:
			c.counts[compare.Pointed]++
		case !known || c.place == inspect.Converted:
			c.unreadable++
		default:
			c.see(value, site.hits, r.stops)
		}
	}
	if len(p.candidates) == 0 && site.hits == r.maxStops-1 && in.garbageKnownUntil == 0 {
		in.garbageKnownUntil = r.stops
	}
}

func (in *instance) addGarbage(garbage fieldValue, stop uint64) {
	if in.garbage == nil {
		in.garbage = map[fieldValue]uint64{}
	}
	if in.garbage[garbage] == 0 {
		in.garbage[garbage] = stop
	}
}

func (c *cell) see(value compare.Value, hit int, stop uint64) {
	s := c.sightings[value]
	if s == nil {
		if c.sightings == nil {
			c.sightings = map[compare.Value]*sighting{}
		}
		s = &sighting{hit: hit, stop: stop}
		c.sightings[value] = s
	}
	s.count++
}
