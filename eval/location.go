package eval

import (
	"cmp"
	"slices"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval/internal/sym"
	"github.com/dwloc/dwloc/internal/registersize"
)

// location is a storage and an offset into it (DWARF issue 230524.1). It is never changed once it
// is on the stack.
type location struct {
	place          // of the storage's bit 0, unless it is compound
	extent   span  // the bits that the storage has
	offset   int64 // of the location in the storage
	compound bool
	open     bool  // pieces can be appended, at cursor
	unsized  bool  // the storage is, or is built on, a register whose size is not known
	cursor   int64 // in the storage
	top      *layer
	layout   *pieceLink // the pieces that say where the object's bits are, if this is the result
}

// layer is one step in building compound storage, such as a piece or an overlay. Layers are only
// recorded, and flatten applies them all when the result is needed. That keeps the cost of a long
// series near linear.
type layer struct {
	below  *layer
	erased span // hidden in all layers below
	parts  []part
}

func everywhere() span { return span{-unbounded, unbounded} }

func undefinedLocation() *location { return &location{extent: everywhere()} }

// newLocation returns a location of some storage, which lasts until the machine is released.
func (m *machine) newLocation(p place, extent span) *location {
	if m.locationsUsed == len(m.firstLocations) {
		return &location{place: p, extent: extent}
	}
	l := &m.firstLocations[m.locationsUsed]
	m.locationsUsed++
	l.place, l.extent = p, extent
	return l
}

func (m *machine) memoryLocation(address, space *sym.Expr) *location {
	l := m.newLocation(place{kind: inMemory, space: space}, everywhere())
	l.expr, l.number, l.isAddress = sym.SplitOffset(address)
	return l
}

func (m *machine) registerLocation(number uint64) *location {
	size := registerBits(m.arch, m.registerNumber(number))
	l := m.newLocation(place{kind: inRegister, unanchored: true, number: number, size: size}, span{0, size})
	l.unsized = size == unbounded
	return l
}

// registerBits returns the size of a register, or unbounded if that is not known.
func registerBits(a *arch.Arch, number uint32) int64 {
	bits := a.RegisterBits(arch.Register(number))
	if bits == 0 {
		bits = registersize.Bits(a.Name, number)
	}
	return cmp.Or(int64(bits), unbounded)
}

func (m *machine) implicitLocation(value *sym.Expr, size int64, signed bool) *location {
	return m.newLocation(place{kind: implicit, unanchored: true, signed: signed, expr: value, size: size}, span{0, size})
}

func (m *machine) imageLocation(image []byte) *location {
	return m.implicitLocation(sym.FromBytes(image, m.enc.BigEndian), 8*int64(len(image)), false)
}

// anchor fixes where an object of the given width lies in an unanchored register or value: at the least
// significant end. That moves the place only on a big-endian machine. A value is extended to fit the
// object; a register is not.
func (m *machine) anchor(p *place, width int64) {
	if !p.unanchored {
		return
	}
	p.unanchored = false
	if !m.enc.BigEndian {
		return
	}
	if p.kind == inRegister || width == unbounded {
		width = min(width, p.size)
	}
	if width == unbounded {
		width = int64(m.generic.Bits)
	}
	p.bit -= width
}

// parts returns all of l, with bits counted from its offset. The caller may change them.
func (m *machine) parts(l *location) []part {
	var parts []part
	switch {
	case l.compound:
		parts = m.flatten(l.top)
	case l.unanchored && l.kind == implicit:
		parts = []part{{span: span{0, unbounded}, place: l.place}}
	case l.kind != nowhere:
		parts = []part{{span: l.extent, place: l.place}}
	}
	return shiftedParts(parts, -l.offset)
}

// take returns the parts of an object of the given width at l.
func (m *machine) take(l *location, width int64) []part {
	parts := m.parts(l)
	for i := range parts {
		p := &parts[i]
		if width == unbounded && p.unanchored {
			p.end = min(p.end, p.size)
		}
		m.anchor(&p.place, width)
	}
	return clipped(parts, span{0, width})
}

// anchored returns l with every register and value in it anchored, as operations that count from
// the start of the storage need. On a big-endian machine, an object of objectSize bits at l lies at
// the least significant end of a larger register.
func (m *machine) anchored(l *location, objectSize int64) *location {
	anchored := *l
	if !l.compound {
		if l.unanchored && m.enc.BigEndian {
			m.anchor(&anchored.place, min(objectSize, l.size))
			anchored.extent = span{min(0, -anchored.bit-l.size), -anchored.bit}
			if l.size == unbounded {
				anchored.extent.start = -unbounded
			}
		}
		anchored.unanchored = false
		return &anchored
	}
	if l.top == nil || l.top.below != nil || !slices.ContainsFunc(l.top.parts, func(p part) bool { return p.unanchored }) {
		return l // only the single layer of a copy or a branch can hold unanchored parts
	}
	parts := m.flatten(l.top)
	var lost []span // where one arm of a branch no longer has a location
	for i := range parts {
		if p := &parts[i]; p.unanchored {
			width := min(objectSize, p.size)
			end := p.end
			p.end = min(p.end, p.size)
			if m.enc.BigEndian {
				p.end = min(p.end, width)
			}
			m.anchor(&p.place, width)
			if p.condition != nil {
				lost = append(lost, span{p.end, end})
			}
		}
	}
	anchored.top = &layer{parts: m.markUncertain(clipped(parts, everywhere()), joined(lost))}
	return &anchored
}

// asCompound returns a copy of l that layers can be added to.
func (m *machine) asCompound(l *location) *location {
	c := *m.anchored(l, m.size)
	if !c.compound && c.kind != nowhere {
		c.top = &layer{parts: []part{{span: c.extent, place: c.place}}}
	}
	c.place, c.compound = place{}, true
	return &c
}

// addLayer puts parts, whose bits count from start, on top of the storage, and hides the erased bits
// of what is below. It keeps the slice.
func (l *location) addLayer(parts []part, start int64, erased span) {
	l.top = &layer{below: l.top, erased: erased, parts: shiftedParts(parts, start)}
}

// remaining is the number of bits from the offset to the end of the storage.
func (l *location) remaining() int64 { return moved(l.extent.end, -l.offset) }

// relativeExtent returns the bits that the storage has, counted from the offset.
func (l *location) relativeExtent() span { return l.extent.shifted(-l.offset) }

func compoundOf(parts []part, extent span) *location {
	return &location{compound: true, extent: extent, top: &layer{parts: parts}}
}

// flatten applies the layers, and returns the parts that can still be seen.
func (m *machine) flatten(top *layer) []part {
	var count, total int
	erasing := false
	for l := top; l != nil; l = l.below {
		count++
		total += len(l.parts)
		erasing = erasing || !l.erased.empty()
	}
	m.spend(count + total)
	if m.err != nil || !m.fits(total) {
		return nil
	}
	if !erasing {
		parts := make([]part, total)
		for l := top; l != nil; l = l.below {
			total -= len(l.parts)
			copy(parts[total:], l.parts)
		}
		return parts
	}
	layers := make([]*layer, count)
	for l := top; l != nil; l = l.below {
		count--
		layers[count] = l
	}
	parts, _ := m.applyLayers(layers)
	return parts
}

// applyLayers returns what is left of the layers, lowest first, and all that they erase.
func (m *machine) applyLayers(layers []*layer) ([]part, spans) {
	if len(layers) == 1 {
		return slices.Clone(layers[0].parts), joined([]span{layers[0].erased})
	}
	lower, erasedBelow := m.applyLayers(layers[:len(layers)/2])
	upper, erased := m.applyLayers(layers[len(layers)/2:])
	parts := make([]part, 0, len(lower)+len(upper))
	for _, p := range lower {
		parts = erased.appendOutside(parts, p)
		if !m.fits(len(parts)) {
			return nil, nil
		}
	}
	m.spend(len(parts))
	return append(parts, upper...), joined(append(erasedBelow, erased...))
}

// spend charges the work limit for making or copying parts, and fails once that is used up.
func (m *machine) spend(parts int) {
	m.work -= parts
	if m.work < 0 {
		m.fail(ErrLimit, "it makes far more mappings or terms than an expression of its length needs")
	}
}

// fits checks a number of parts against maxMappings, and reports whether evaluation may go on.
func (m *machine) fits(parts int) bool {
	if parts > maxMappings {
		m.fail(ErrLimit, "the location has more than %d mappings", maxMappings)
	}
	return m.err == nil
}
