package experiment

import (
	"github.com/dwloc/dwloc/report/verify/internal/compare"
	"github.com/dwloc/dwloc/report/verify/internal/inspect"
)

// Finding is a field that shows a stale or a wrong value at one address.
type Finding struct {
	Variable  *inspect.Variable
	Field     *inspect.Field
	Statement inspect.Statement
	Verdict   compare.Verdict
	// Unwritten marks a stale value that is the garbage from before the variable was set.
	Unwritten bool
	Shown     compare.Example
	Expected  []compare.Example
	// Hit is how often the address is passed before it shows the value.
	Hit int

	witness compare.Witness
}

// eachActive calls visit for each cell that is in question in this round.
func (p *Pair) eachActive(visit func(*probe, *cell)) {
	for _, in := range p.instances {
		for _, probe := range in.probes {
			for _, c := range probe.cells {
				if c.active {
					visit(probe, c)
				}
			}
		}
	}
}

// ask turns what the optimised build showed into questions, and returns the variables that they are about.
func (p *Pair) ask(bias uint64, round *round) (subjects []*subject) {
	for _, in := range p.instances {
		in.subject.ledger = nil
	}
	space := compare.Space{Symbols: p.symbols, Bias: bias}
	helped := map[*instance]bool{}
	p.eachActive(func(probe *probe, c *cell) {
		in, s := probe.instance, probe.instance.subject
		// The helpers stay the same in later rounds, whose values must be comparable.
		if round.thorough && !round.confirms && !helped[in] {
			helped[in] = true
			s.addHelpers(in.Instance(), p.Reference)
		}
		for value, sighting := range c.sightings {
			if s.ledger == nil {
				s.ledger = &compare.Ledger{LineNumbers: p.Reference.lineNumbersFor(in)}
				subjects = append(subjects, s)
			}
			sighting.question = s.ledger.Ask(c.field.Field, probe.statement.Line, value, space)
		}
	})
	return subjects
}

// judge gives each active cell the verdicts of this round.
func (p *Pair) judge(round *round) {
	p.eachActive(func(probe *probe, c *cell) {
		if probe.state != compare.Right || c.place == inspect.Implicit {
			return // It was counted as it was seen.
		}
		earlier, earlierCounts := c.finding, c.counts
		c.judge(probe)
		if round.thorough && c.counts == [compare.Verdicts]uint32{} { // This run did not come here.
			c.counts = earlierCounts
			c.withdraw(compare.Varies)
		}
		switch {
		case c.finding == nil:
		case p.Reference.dependsOnLayout(probe.instance.subject, c):
			c.withdraw(compare.Address)
		case p.mayBeFolded(probe.instance):
			c.withdraw(compare.Folded)
		case !round.confirms:
		case c.finding.Verdict != earlier.Verdict:
			c.withdraw(compare.Varies)
		default:
			if verdict := c.finding.witness.Confirms(earlier.witness, earlier.Verdict); !verdict.IsFinding() {
				c.withdraw(verdict)
			}
		}
	})
}

// judge counts the cell's values by verdict. Its finding is the first of the gravest.
func (c *cell) judge(p *probe) {
	c.finding = nil
	c.counts = [compare.Verdicts]uint32{compare.Unreadable: c.unreadable}
	for value, s := range c.sightings {
		verdict, unwritten := c.verdictOn(p, value, s)
		c.counts[verdict] += s.count
		if f := c.finding; verdict.IsFinding() && (f == nil || verdict > f.Verdict || verdict == f.Verdict && s.hit < f.Hit) {
			c.finding = &Finding{
				Variable: p.instance.Variable, Field: c.field, Statement: p.statement, Verdict: verdict, Unwritten: unwritten,
				Shown: s.question.Shown, Expected: s.question.Expected(), Hit: s.hit, witness: s.question.Witness(),
			}
		}
	}
	c.sightings, c.unreadable = nil, 0
}

func (c *cell) verdictOn(p *probe, value compare.Value, s *sighting) (verdict compare.Verdict, unwritten bool) {
	in := p.instance
	verdict = s.question.Verdict()
	// A value that was shown first, and found as garbage later, was only left behind for the next call.
	garbageSince := in.garbage[fieldValue{c.field, value}]
	switch {
	case verdict == compare.Right || c.place != inspect.InMemory:
	case in.Body.InPrologue(p.pc) && in.Counts():
		return compare.Unset, false
	case verdict != compare.Wrong:
	case garbageSince != 0 && garbageSince <= s.stop:
		return compare.Stale, true
	case in.garbageKnownUntil != 0 && s.stop > in.garbageKnownUntil:
		return compare.Capped, false
	}
	return verdict, false
}

// withdraw sets aside the values that were taken for findings.
func (c *cell) withdraw(reason compare.Verdict) {
	c.counts[reason] += c.counts[compare.Stale] + c.counts[compare.Wrong]
	c.counts[compare.Stale], c.counts[compare.Wrong] = 0, 0
	c.finding = nil
}
