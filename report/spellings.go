package report

import (
	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report/internal/locate"
)

// spellings caches the maps of outcomes, since most outcomes serve many variables.
type spellings struct {
	bySlot []spelling
	// hasTypes is set while some spelling refers to a type, and so keeps all that was read from its unit.
	hasTypes bool
}

type spelling struct {
	outcome *locate.Outcome
	plain   []Mapping // from [MapOf]
	typed   []Mapping // with the names and values that typ gives, or nil
	typ     *elfdw.Type
}

// of returns the spelling of an outcome, which is valid until the next call.
func (s *spellings) of(o *locate.Outcome) *spelling {
	for len(s.bySlot) <= o.Slot {
		s.bySlot = append(s.bySlot, spelling{})
	}
	found := &s.bySlot[o.Slot]
	if found.outcome != o {
		*found = spelling{outcome: o, plain: MapOf(o.Storage)}
	}
	return found
}

func (s *spellings) setTyped(o *locate.Outcome, typ *elfdw.Type, mappings []Mapping) {
	found := s.of(o)
	found.typ, found.typed = typ, mappings
	s.hasTypes = true
}

func (s *spellings) forgetTypes() {
	if !s.hasTypes {
		return
	}
	s.hasTypes = false
	for i := range s.bySlot {
		s.bySlot[i].typ, s.bySlot[i].typed = nil, nil
	}
}
