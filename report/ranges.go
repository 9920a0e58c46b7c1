package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/internal/wire"
	"github.com/dwloc/dwloc/report/internal/locate"
)

// MapOf spells out an evaluated map as a report does for a variable whose type is not known.
func MapOf(storage eval.Map) []Mapping {
	mappings := make([]Mapping, len(storage))
	for i := range storage {
		m := &storage[i]
		mappings[i] = Mapping{
			Bits: [2]uint64{m.Start, m.End}, Kind: PlaceKind(m.Kind.String()), At: text.Valid(m.At()), BitOffset: m.BitOffset,
			EntryValue: m.EntryValue, Uninitialized: m.Uninitialized, Condition: text.Valid(m.Condition()),
			Start: text.Valid(m.SymbolicStart()), Width: text.Valid(m.SymbolicWidth()), Overrides: m.Overrides(),
			Uncertain: m.Kind != eval.KindUndefined && !m.Certain(),
		}
	}
	return mappings
}

// ranges spells out the steps, joining neighbours that read the same.
func (b *builder) ranges(steps []locate.Step) []Range {
	if len(steps) == 0 {
		return nil
	}
	ranges := b.lists.ranges.take(len(steps))[:0]
	var mappings []Mapping
	for i := range steps {
		s := &steps[i]
		if i == 0 || s.Outcome != steps[i-1].Outcome {
			mappings = b.mappings(s.Outcome)
		}
		if last := len(ranges) - 1; last >= 0 && ranges[last].PC[1] == Address(s.Start) && slices.Equal(ranges[last].Map, mappings) {
			ranges[last].PC[1] = Address(s.End)
		} else {
			ranges = append(ranges, Range{}) // A literal with fields would be built aside, and copied.
			r := &ranges[last+1]
			r.PC[0], r.PC[1], r.Map = Address(s.Start), Address(s.End), mappings
			if s.Outcome.Abridged == "" {
				r.storage = s.Outcome.Storage
			}
		}
	}
	if f := b.unit.File(); f.Relocatable && len(b.locator.Variable.Scope) > 0 {
		for i := range ranges {
			placed := inSection(f, ranges[i].PC)
			ranges[i].Section, ranges[i].SectionPC = placed.Section, placed.PC
		}
	}
	return ranges
}

func inSection(f *elfdw.File, pc Span) SectionSpan {
	section, offset := f.SectionRelative(uint64(pc[0]))
	if section == "" {
		return SectionSpan{}
	}
	start := Address(offset)
	return SectionSpan{text.Valid(section), Span{start, start + pc[1] - pc[0]}}
}

// mappings spells an outcome for the current variable, with the names and values that its type gives.
func (b *builder) mappings(o *locate.Outcome) []Mapping {
	if o.Err != nil {
		size, _ := b.locator.Type.Bits()
		return []Mapping{{Bits: [2]uint64{0, size}, Kind: Unknown, Reason: text.Valid(o.Err.Error())}}
	}
	if o.Abridged != "" {
		return []Mapping{{Bits: [2]uint64{o.Storage[0].Start, o.Storage[0].End}, Kind: Constant, At: o.Abridged}}
	}
	spelled := b.spelled.of(o)
	if o.Whole && !o.Static && o.Storage[0].Kind != eval.KindConstant {
		return spelled.plain
	}
	if spelled.typed == nil || spelled.typ != b.locator.Type {
		mappings := slices.Clone(spelled.plain)
		for i := range mappings {
			b.addTypeFacts(&mappings[i], &o.Storage[i])
		}
		b.spelled.setTyped(o, b.locator.Type, mappings)
	}
	return spelled.typed
}

func (b *builder) addTypeFacts(out *Mapping, m *eval.Mapping) {
	typ, f := b.locator.Type, b.unit.File()
	out.Field = text.Valid(typ.Fields(m.Start, m.End))
	switch size, _ := typ.Bits(); m.Kind {
	case eval.KindUndefined:
		out.Padding = size > 0 && typ.DataBits(m.Start, m.End) == 0
	case eval.KindMemory:
		if address, ok := m.Address(); ok {
			out.Symbol = symbolAt(f, address)
		}
	case eval.KindConstant:
		image := m.Bytes()
		out.At = cmp.Or(text.Valid(typ.Spell(m.Start, m.End, image)), out.At)
		if len(image) == f.AddressSize && len(out.At) > 2 && strings.HasPrefix(out.At, "0x") {
			out.Symbol = symbolAt(f, wire.Uint(image, f.BigEndian))
		}
	}
}

// symbolAt names an address, as in "table+16". In an object file, where the address itself is made
// up, a section serves if no symbol does.
func symbolAt(f *elfdw.File, address uint64) string {
	name, offset := f.SectionRelative(address)
	if symbol, ok := f.SymbolAt(address); ok {
		name, offset = symbol.Name, address-symbol.Address
	}
	if name != "" && offset != 0 {
		name = fmt.Sprintf("%s+%d", name, offset)
	}
	return text.Valid(name)
}
