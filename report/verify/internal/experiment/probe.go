package experiment

import (
	"slices"

	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
)

// instance is a variable of the optimised build, with the places at which it is read.
type instance struct {
	*inspect.Variable
	subject *subject
	probes  []*probe
	// garbage is what its memory held in this round before the source had set it. An optimiser may
	// delay or drop a store without saying so, and the garbage then stays for a while. Each has the
	// number of the stop at which it was first seen.
	garbage map[fieldValue]uint64
	// garbageKnownUntil is the number of the stop from which garbage may have gone unseen, or 0.
	garbageKnownUntil uint64
}

type fieldValue struct {
	field *inspect.Field
	value compare.Value
}

// probe is an address at which an instance is read.
type probe struct {
	instance *instance
	pc       uint64
	// candidates are the statements that begin at pc. There are none if the probe only looks for garbage.
	candidates []inspect.Statement

	// The rest is set when the probe is first reached.
	reached   bool
	statement inspect.Statement
	state     compare.Verdict // Right if the variable is set
	early     bool            // what is in memory here is garbage
	implicit  bool            // the cells are those of what the variable points to
	cells     []*cell
}

// cell is one field at one probe.
type cell struct {
	field *inspect.Field
	place inspect.Place
	// active tells that the next round is to look at it.
	active bool
	// sightings are its different values in this round, and unreadable counts the times that it had none.
	sightings  map[compare.Value]*sighting
	unreadable uint32
	counts     [compare.Verdicts]uint32
	finding    *Finding
}

type sighting struct {
	count    uint32
	hit      int    // how often the address had been passed before the first
	stop     uint64 // the number of the first among all the stops of the run
	question *compare.Question
}

// newInstance puts a probe at each statement at which the variable has a location.
func newInstance(v *inspect.Variable, s *subject) *instance {
	in := &instance{Variable: v, subject: s}
	for statements := v.Statements(); len(statements) > 0; {
		pc, n := statements[0].PC, 1
		for n < len(statements) && statements[n].PC == pc {
			n++
		}
		if v.RangeAt(pc) != nil {
			in.probes = append(in.probes, &probe{instance: in, pc: pc, candidates: statements[:n]})
		}
		statements = statements[n:]
	}
	return in
}

// addEarlyProbes looks for garbage where the scope of a variable in memory is entered.
func (in *instance) addEarlyProbes() {
	var starts []uint64
	for i, span := range in.Scope {
		// A list that changes within the scope says itself from where its memory is valid.
		if i == 0 || len(in.Ranges) == len(in.Scope) {
			starts = append(starts, uint64(span[0]))
		}
	}
	if in.Kind == report.Local && slices.Contains(starts, in.Body.Entry) {
		starts = append(starts, in.Body.Start) // A frame base may not be valid at the entry.
	}
	for _, pc := range starts {
		r := in.RangeAt(pc)
		if r != nil && in.Kind != report.Static && slices.ContainsFunc(r.Storage(), isMemory) {
			in.probes = append(in.probes, &probe{instance: in, pc: pc})
		}
	}
}

func isMemory(m eval.Mapping) bool { return m.Kind == eval.KindMemory }

// prepare chooses the probe's line, and makes its cells.
func (p *probe) prepare(reference *Reference) {
	p.reached = true
	p.state = compare.Unset
	if len(p.candidates) > 0 {
		p.chooseStatement(reference)
	}
	p.early = p.state == compare.Unset && !p.followsOnItsLine()
	fields := p.instance.Fields()
	for i := range fields {
		place := p.instance.PlaceOf(&fields[i], p.pc)
		switch {
		case place == inspect.Implicit && fields[i].Path == "":
			p.implicit = true
		case place != inspect.Nowhere:
			p.cells = append(p.cells, &cell{field: &fields[i], place: place, active: true})
		}
	}
	if p.implicit {
		pointees := p.instance.PointeeFields()
		for i := range pointees {
			p.cells = append(p.cells, &cell{field: &pointees[i], place: inspect.Elsewhere, active: true})
		}
	}
}

// chooseStatement takes the last of the variable's statements at the address, since a location
// describes the state after those that have no code.
func (p *probe) chooseStatement(reference *Reference) {
	p.state = compare.NoState
	for _, s := range slices.Backward(p.candidates) {
		if state, inScope := p.instance.subject.stateOn(s.Line, reference); inScope {
			p.statement, p.state = s, state
			return
		}
	}
}

// followsOnItsLine reports whether another statement of the line comes first, and may have set the variable.
func (p *probe) followsOnItsLine() bool {
	onLine := func(s inspect.Statement) bool { return s.Line == p.statement.Line && s.PC < p.pc }
	return slices.ContainsFunc(p.instance.Statements(), onLine)
}

func (p *probe) isActive() bool {
	return slices.ContainsFunc(p.cells, func(c *cell) bool { return c.active })
}

// needsGarbage reports whether a field in memory is still in question.
func (in *instance) needsGarbage() bool {
	return slices.ContainsFunc(in.probes, func(p *probe) bool {
		return slices.ContainsFunc(p.cells, func(c *cell) bool { return c.active && c.place == inspect.InMemory })
	})
}
