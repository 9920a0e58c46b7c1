package diff

import (
	"cmp"
	"math"

	"github.com/dwloc/dwloc/report"
)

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

// numberShape returns the number of a map's shape.
func (t *coverTable) numberShape(mappings []report.Mapping) uint32 {
	missing := missingBits(mappings)
	if missing == allBits {
		return 0
	}
	for i, common := range commonShapes {
		if len(mappings) == 1 && common.pieces[0].kind == mappings[0].Kind {
			return uint32(i)
		}
	}
	return t.addShape(newShape(mappings, missing))
}
