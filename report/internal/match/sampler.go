package match

import (
	"cmp"
	"sort"

	"github.com/dwloc/dwloc/report"
)

// Sample is the Shape of one instance's map at one PC. The zero value is no sample.
type Sample struct {
	pc       report.Address
	instance uint32 // in store.instances, counted from 1; always 1 in a batch
	shape    uint32
}

// PC returns the address at which the sample was taken.
func (s Sample) PC() report.Address { return s.pc }

// preference says whether the sample with the fewest missing bits is wanted, or that with the most.
type preference int

const best, worst preference = 1, -1

// compare puts the sample that is wanted first. Among equals the lowest PC wins.
func (a preference) compare(missing uint64, pc report.Address, otherMissing uint64, otherPC report.Address) int {
	if missing != otherMissing {
		return int(a) * cmp.Compare(missing, otherMissing)
	}
	return cmp.Compare(pc, otherPC)
}

// sampler works out the coverage of one instance.
type sampler struct {
	table  *coverageTable
	ranges []report.Range

	last  *report.Mapping // the first of the last map that was met
	shape uint32          // of that map
}

func (s *sampler) bytes(v *report.Variable) Coverage {
	bytes := float64(v.Coverage.ScopeBytes)
	c := Coverage{Sum: Millionths(v.Coverage.BitPercent) * bytes, Weight: bytes}
	if bytes == 0 { // it is outside any code, and so has one map or none
		c.Weight = 1
		if v.Located() {
			c.Sum = Whole
		}
	}
	for i := range v.Ranges {
		s.offer(&c, s.take(v.Ranges[i].Map, v.Ranges[i].PC[0]))
	}
	if gap, found := firstGap(v); found {
		s.offer(&c, s.take(nil, gap))
	}
	return c
}

// firstGap returns the first PC in scope with no location.
func firstGap(v *report.Variable) (report.Address, bool) {
	ranges := v.Ranges
	for _, span := range v.Scope {
		pc := span[0]
		for ; len(ranges) > 0 && ranges[0].PC[0] <= pc && pc < span[1]; ranges = ranges[1:] {
			pc = ranges[0].PC[1]
		}
		if pc < span[1] {
			return pc, true
		}
	}
	return 0, len(v.Ranges) == 0
}

func (s *sampler) stateOn(l *report.Line) lineState {
	if len(l.PCs) > 0 && (l.Percent == 0 || l.Percent == 100) {
		found := lineState{uncovered, s.take(MapAt(s.ranges, l.PCs[0]), l.PCs[0]).shape}
		if l.Percent == 100 {
			found.level = covered
		}
		return found
	}
	statements := float64(max(len(l.PCs), 1))
	c := Coverage{Sum: Millionths(l.Percent) * statements, Weight: statements}
	for _, pc := range l.PCs {
		s.offer(&c, s.take(MapAt(s.ranges, pc), pc))
	}
	return lineState{level: s.table.addMixed(&c)}
}

// MapAt returns the map that holds at a PC, or nil. The ranges are sorted.
func MapAt(ranges []report.Range, pc report.Address) []report.Mapping {
	at := sort.Search(len(ranges), func(i int) bool { return ranges[i].PC[1] > pc })
	if at == len(ranges) || ranges[at].PC[0] > pc {
		return nil
	}
	return ranges[at].Map
}

func (s *sampler) take(mappings []report.Mapping, pc report.Address) Sample {
	if len(mappings) == 0 {
		return Sample{pc: pc, instance: 1}
	}
	if s.last != &mappings[0] {
		s.last, s.shape = &mappings[0], s.table.numberShape(mappings)
	}
	return Sample{pc, 1, s.shape}
}

// offer keeps a sample if it is the best or the worst so far.
func (s *sampler) offer(c *Coverage, offered Sample) {
	if c.Best.instance == 0 {
		c.Best, c.Worst = offered, offered
		return
	}
	missing := s.table.shape(offered.shape).Missing
	if best.compare(missing, offered.pc, s.table.shape(c.Best.shape).Missing, c.Best.pc) < 0 {
		c.Best = offered
	}
	if worst.compare(missing, offered.pc, s.table.shape(c.Worst.shape).Missing, c.Worst.pc) < 0 {
		c.Worst = offered
	}
}
