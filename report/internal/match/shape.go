package match

import (
	"cmp"
	"math"
	"slices"

	"github.com/dwloc/dwloc/report"
)

// Shape is a map without its addresses and values, which differ from build to build.
type Shape struct {
	Missing uint64 // bits with no location
	Pieces  []Piece
}

// Piece is a run of bits with one kind of place.
type Piece struct {
	Start, End uint64
	Field      string
	Kind       report.PlaceKind // Undefined for any that coverage does not count
}

// AllBits is the End of a piece that runs to the end of the variable, and the Missing of a shape with no location.
const AllBits = math.MaxUint64

// Nearly every map has the whole variable in one kind of place. Those shapes are shared, and never changed.
var (
	commonKinds  = [...]report.PlaceKind{report.Undefined, report.Register, report.Memory, report.Value, report.Constant, report.Pointer}
	commonShapes = func() (shapes [len(commonKinds)]*Shape) {
		for i, kind := range commonKinds {
			shapes[i] = &Shape{Pieces: []Piece{{End: AllBits, Kind: kind}}}
		}
		shapes[0].Missing = AllBits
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
		return AllBits
	}
	return missing
}

func newShape(mappings []report.Mapping, missing uint64) *Shape {
	s := &Shape{Missing: missing}
	for i := range mappings {
		m := &mappings[i]
		p := Piece{m.Bits[0], cmp.Or(m.Bits[1], AllBits), m.Field, report.Undefined}
		if located(m) {
			p.Kind = m.Kind
		}
		if !m.Padding {
			s.Pieces = append(s.Pieces, p)
		}
	}
	return s
}

// numberShape returns the number of a map's shape.
func (t *coverageTable) numberShape(mappings []report.Mapping) uint32 {
	if len(mappings) == 1 && !mappings[0].Uncertain {
		if common := slices.Index(commonKinds[:], mappings[0].Kind); common >= 0 {
			return uint32(common)
		}
	}
	missing := missingBits(mappings)
	if missing == AllBits {
		return 0
	}
	return t.addShape(newShape(mappings, missing))
}
