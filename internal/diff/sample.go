package diff

import (
	"cmp"
	"math"

	"github.com/dwloc/dwloc/report"
)

// sample is what a variable's map is like at one PC. The zero value is no sample.
type sample struct {
	pc       report.Address
	instance uint32 // in variable.sampled, counted from 1
	shape    uint32
}

// shape is a map without its addresses and values, which differ from build to build.
type shape struct {
	missing uint64 // bits with no location
	pieces  []piece
}

type piece struct {
	start, end uint64
	field      string
	kind       report.PlaceKind // Undefined for any that coverage does not count
}

const allBits = math.MaxUint64

func wholly(kind report.PlaceKind) *shape { return &shape{pieces: []piece{{end: allBits, kind: kind}}} }

// Nearly every map has one of the common shapes, which are shared and never changed.
var (
	nowhere      = &shape{missing: allBits, pieces: wholly(report.Undefined).pieces}
	commonShapes = [...]*shape{
		nowhere, wholly(report.Register), wholly(report.Memory), wholly(report.Value), wholly(report.Constant), wholly(report.Pointer),
	}
)

// shapeOf may be asked of a variable that a build lacks.
func (s *variable) shapeOf(sample sample) *shape {
	if int(sample.shape) < len(commonShapes) {
		return commonShapes[sample.shape]
	}
	return s.shapes[int(sample.shape)-len(commonShapes)]
}

func located(m *report.Mapping) bool {
	return m.Kind != report.Undefined && m.Kind != report.Unknown && !m.Uncertain
}

func missingBits(mappings []report.Mapping) uint64 {
	var missing uint64
	some := false
	for i := range mappings {
		if m := &mappings[i]; located(m) {
			some = true
		} else if !m.Padding {
			missing += max(m.Bits[1], m.Bits[0]+1) - m.Bits[0]
		}
	}
	if !some {
		return allBits
	}
	return missing
}

func newShape(mappings []report.Mapping, missing uint64) *shape {
	s := &shape{missing: missing}
	for i := range mappings {
		m := &mappings[i]
		p := piece{m.Bits[0], cmp.Or(m.Bits[1], allBits), m.Field, report.Undefined}
		if located(m) {
			p.kind = m.Kind
		}
		if !m.Padding {
			s.pieces = append(s.pieces, p)
		}
	}
	return s
}

// sampler takes samples of one instance.
type sampler struct {
	instance
	into   *variable
	number uint32          // of the instance, once a sample of it is kept
	last   *report.Mapping // the first of the map that has the newest shape
}

// offer keeps a map if it is the best or the worst so far. Among equals the lowest PC wins.
func (s *sampler) offer(c *cover, mappings []report.Mapping, pc report.Address) {
	missing := missingBits(mappings)
	if s.beats(c.best, missing, pc, 1) {
		c.best = s.take(mappings, missing, pc)
	}
	if s.beats(c.worst, missing, pc, -1) {
		c.worst = s.take(mappings, missing, pc)
	}
}

func (s *sampler) beats(kept sample, missing uint64, pc report.Address, sign int) bool {
	if kept.instance == 0 {
		return true
	}
	if order := sign * cmp.Compare(missing, s.into.shapeOf(kept).missing); order != 0 {
		return order < 0
	}
	return pc < kept.pc || pc == kept.pc && s.compare(&s.into.sampled[kept.instance-1]) < 0
}

func (s *sampler) take(mappings []report.Mapping, missing uint64, pc report.Address) sample {
	v := s.into
	if s.number == 0 {
		v.sampled = append(v.sampled, s.instance)
		s.number = uint32(len(v.sampled))
	}
	if missing == allBits {
		return sample{pc, s.number, 0}
	}
	for i, common := range commonShapes {
		if len(mappings) == 1 && common.pieces[0].kind == mappings[0].Kind {
			return sample{pc, s.number, uint32(i)}
		}
	}
	if s.last != &mappings[0] {
		v.shapes, s.last = append(v.shapes, newShape(mappings, missing)), &mappings[0]
	}
	return sample{pc, s.number, uint32(len(commonShapes) + len(v.shapes) - 1)}
}
