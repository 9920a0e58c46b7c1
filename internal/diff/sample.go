package diff

import (
	"cmp"
	"math"

	"github.com/dwloc/dwloc/report"
)

// sample is what a variable's map is like at one PC. The zero value is no sample.
type sample struct {
	in    *instance
	pc    report.Address
	shape *shape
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

// Nearly every map has one of these shapes, which are shared and never changed.
var (
	nowhere     = &shape{missing: allBits, pieces: wholly(report.Undefined).pieces}
	wholeShapes = map[report.PlaceKind]*shape{
		report.Register: wholly(report.Register), report.Memory: wholly(report.Memory), report.Value: wholly(report.Value),
		report.Constant: wholly(report.Constant), report.Pointer: wholly(report.Pointer),
	}
)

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

func shapeOf(mappings []report.Mapping, missing uint64) *shape {
	if missing == allBits {
		return nowhere
	}
	if len(mappings) == 1 && wholeShapes[mappings[0].Kind] != nil {
		return wholeShapes[mappings[0].Kind]
	}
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

// offer keeps a map if it is the best or the worst so far. Among equals the lowest PC wins.
func (c *cover) offer(mappings []report.Mapping, pc report.Address, in *instance) {
	missing, next := missingBits(mappings), sample{in: in, pc: pc}
	consider := func(kept *sample, sign int) {
		if kept.in != nil {
			order := cmp.Or(sign*cmp.Compare(missing, kept.shape.missing), cmp.Compare(pc, kept.pc))
			if order > 0 || order == 0 && in.compare(kept.in) >= 0 {
				return
			}
		}
		if next.shape == nil {
			next.shape = shapeOf(mappings, missing)
		}
		*kept = next
	}
	consider(&c.best, 1)
	consider(&c.worst, -1)
}
