package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/internal/text"
	"github.com/dwloc/dwloc/internal/wire"
	"github.com/dwloc/dwloc/loclist"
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
func (l *locator) ranges(steps []step, into *scratch[Range]) []Range {
	if len(steps) == 0 {
		return nil
	}
	ranges := into.take(len(steps))[:0]
	var mappings []Mapping
	for i := range steps {
		s := &steps[i]
		if i == 0 || s.outcome != steps[i-1].outcome {
			mappings = l.mappings(s.outcome)
		}
		if last := len(ranges) - 1; last >= 0 && ranges[last].PC[1] == Address(s.Start) && slices.Equal(ranges[last].Map, mappings) {
			ranges[last].PC[1] = Address(s.End)
		} else {
			ranges = append(ranges, Range{PC: spanOf(s.Range), Map: mappings})
			if s.outcome.abridged == "" {
				ranges[last+1].storage = s.outcome.storage
			}
		}
	}
	if f := l.unit.File(); f.Relocatable && len(l.variable.Scope) > 0 {
		for i := range ranges {
			placed := inSection(f, ranges[i].PC)
			ranges[i].Section, ranges[i].SectionPC = placed.Section, placed.PC
		}
	}
	return ranges
}

func inSection(f *elfdw.File, pc Span) SectionSpan {
	section, ok := f.SectionAt(uint64(pc[0]))
	if !ok {
		return SectionSpan{}
	}
	start := Address(section.Range.Start)
	return SectionSpan{text.Valid(section.Name), Span{pc[0] - start, pc[1] - start}}
}

func (l *locator) mappings(o *outcome) []Mapping {
	if o.err != nil {
		size, _ := l.typ.Bits()
		return []Mapping{{Bits: [2]uint64{0, size}, Kind: Unknown, Reason: text.Valid(o.err.Error())}}
	}
	if o.abridged != "" {
		return []Mapping{{Bits: [2]uint64{o.storage[0].Start, o.storage[0].End}, Kind: Constant, At: o.abridged}}
	}
	if o.mappings == nil {
		o.mappings = MapOf(o.storage)
	}
	if o.whole && !o.static && o.storage[0].Kind != eval.KindConstant {
		return o.mappings
	}
	mappings := slices.Clone(o.mappings)
	for i := range mappings {
		l.addTypeFacts(&mappings[i], &o.storage[i])
	}
	return mappings
}

func (l *locator) addTypeFacts(out *Mapping, m *eval.Mapping) {
	out.Field = text.Valid(l.typ.Fields(m.Start, m.End))
	switch size, _ := l.typ.Bits(); m.Kind {
	case eval.KindUndefined:
		out.Padding = size > 0 && l.typ.DataBits(m.Start, m.End) == 0
	case eval.KindMemory:
		if address, ok := m.Address(); ok {
			out.Symbol = l.symbol(address)
		}
	case eval.KindConstant:
		image := m.Bytes()
		out.At = cmp.Or(text.Valid(l.typ.Spell(m.Start, m.End, image)), out.At)
		if f := l.unit.File(); len(image) == f.AddressSize && len(out.At) > 2 && out.At[:2] == "0x" {
			out.Symbol = l.symbol(wire.Uint(image, f.BigEndian))
		}
	}
}

// symbol names an address, as in "table+16". In an object file, where the address itself is made
// up, a section serves if no symbol does.
func (l *locator) symbol(address uint64) string {
	f := l.unit.File()
	var name string
	var start uint64
	if symbol, ok := f.SymbolAt(address); ok {
		name, start = symbol.Name, symbol.Address
	} else if section, ok := f.SectionAt(address); ok && f.Relocatable {
		name, start = section.Name, section.Range.Start
	}
	if name != "" && address != start {
		name = fmt.Sprintf("%s+%d", name, address-start)
	}
	return text.Valid(name)
}

// raw returns the entries of the location and of the mapping as they are encoded.
func (l *locator) raw() []RawEntry {
	entries := l.appendRaw(nil, &l.location)
	located := len(entries)
	entries = l.appendRaw(entries, &l.mapping)
	for i := located; i < len(entries); i++ {
		entries[i].Mapping = true
	}
	return entries
}

func (l *locator) appendRaw(raw []RawEntry, t *timeline) []RawEntry {
	context := &l.evaluator.context
	format := func(expression []byte) string { return eval.Format(expression, context.Encoding, context.Arch) }
	switch t.location.Kind {
	case elfdw.SingleLocation:
		return append(raw, RawEntry{Kind: "expression", Expression: format(t.location.Bytes)})
	case elfdw.ConstantLocation:
		return append(raw, RawEntry{Kind: "const_value", Expression: fmt.Sprintf("% x", t.location.Bytes)})
	case elfdw.ListLocation:
		if t == &l.location {
			t.location.AddViews(t.entries)
		}
	}
	for _, entry := range t.entries {
		out := RawEntry{Kind: entry.Kind.String(), Expression: format(entry.Expression)}
		if entry.Kind != loclist.Default {
			out.PC = new(spanOf(entry.Range))
		}
		if entry.HasViews {
			out.Views = new(entry.Views)
		}
		raw = append(raw, out)
	}
	return raw
}
