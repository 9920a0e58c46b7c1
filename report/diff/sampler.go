package diff

import (
	"cmp"
	"sort"

	"github.com/dwloc/dwloc/report"
)

// sample is what a variable's map is like at one PC. The zero value is no sample.
type sample struct {
	pc       report.Address
	instance uint32 // in store.instances, counted from 1; always 1 in a batch
	shape    uint32
}

// aim says whether the sample with the fewest missing bits is wanted, or that with the most.
type aim int

const best, worst aim = 1, -1

// compare puts the sample that is wanted first. Among equals the lowest PC wins.
func (a aim) compare(missing uint64, pc report.Address, otherMissing uint64, otherPC report.Address) int {
	if missing != otherMissing {
		return int(a) * cmp.Compare(missing, otherMissing)
	}
	return cmp.Compare(pc, otherPC)
}

// sampler works out the covers of one instance.
type sampler struct {
	table  *coverTable
	ranges []report.Range

	last  *report.Mapping // the first of the last map that was met
	shape uint32          // of that map
}

func (s *sampler) bytes(v *report.Variable) cover {
	bytes := float64(v.Coverage.ScopeBytes)
	c := cover{sum: millionths(v.Coverage.BitPercent) * bytes, weight: bytes}
	if bytes == 0 { // it is outside any code, and so has one map or none
		if c.weight = 1; v.Located() {
			c.sum = whole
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

func (s *sampler) look(l *report.Line) look {
	if len(l.PCs) > 0 && (l.Percent == 0 || l.Percent == 100) {
		found := look{uncovered, s.take(mapAt(s.ranges, l.PCs[0]), l.PCs[0]).shape}
		if l.Percent == 100 {
			found.state = covered
		}
		return found
	}
	statements := float64(max(len(l.PCs), 1))
	c := cover{sum: millionths(l.Percent) * statements, weight: statements}
	for _, pc := range l.PCs {
		s.offer(&c, s.take(mapAt(s.ranges, pc), pc))
	}
	return look{state: s.table.addMixed(&c)}
}

func mapAt(ranges []report.Range, pc report.Address) []report.Mapping {
	at := sort.Search(len(ranges), func(i int) bool { return ranges[i].PC[1] > pc })
	if at == len(ranges) || ranges[at].PC[0] > pc {
		return nil
	}
	return ranges[at].Map
}

func (s *sampler) take(mappings []report.Mapping, pc report.Address) sample {
	if len(mappings) == 0 {
		return sample{pc: pc, instance: 1}
	}
	if s.last != &mappings[0] {
		s.last, s.shape = &mappings[0], s.table.numberShape(mappings)
	}
	return sample{pc, 1, s.shape}
}

// offer keeps a sample if it is the best or the worst so far.
func (s *sampler) offer(c *cover, offered sample) {
	if c.best.instance == 0 {
		c.best, c.worst = offered, offered
		return
	}
	missing := s.table.shape(offered.shape).missing
	if best.compare(missing, offered.pc, s.table.shape(c.best.shape).missing, c.best.pc) < 0 {
		c.best = offered
	}
	if worst.compare(missing, offered.pc, s.table.shape(c.worst.shape).missing, c.worst.pc) < 0 {
		c.worst = offered
	}
}
