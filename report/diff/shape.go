package diff

import (
	"cmp"
	"math"
	"slices"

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

// Nearly every map has the whole variable in one kind of place. Those shapes are shared, and never changed.
var (
	commonKinds  = [...]report.PlaceKind{report.Undefined, report.Register, report.Memory, report.Value, report.Constant, report.Pointer}
	commonShapes = func() (shapes [len(commonKinds)]*shape) {
		for i, kind := range commonKinds {
			shapes[i] = &shape{pieces: []piece{{end: allBits, kind: kind}}}
		}
		shapes[0].missing = allBits
		return shapes
	}()
	nowhere = commonShapes[0]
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
	if len(mappings) == 1 && !mappings[0].Uncertain {
		if common := slices.Index(commonKinds[:], mappings[0].Kind); common >= 0 {
			return uint32(common)
		}
	}
	missing := missingBits(mappings)
	if missing == allBits {
		return 0
	}
	return t.addShape(newShape(mappings, missing))
}
