package dwarftest

import (
	"debug/dwarf"
	"math"
)

// The forms that the builder writes (DWARF 5, 7.5.6).
const (
	formAddr        = 0x01
	formBlock       = 0x09
	formData4       = 0x06
	formData8       = 0x07
	formString      = 0x08
	formFlag        = 0x0c
	formSdata       = 0x0d
	formUdata       = 0x0f
	formRefAddr     = 0x10
	formRef4        = 0x13
	formSecOffset   = 0x17
	formExprloc     = 0x18
	formFlagPresent = 0x19
)

type attribute struct {
	name dwarf.Attr
	// write appends the value to .debug_info and returns its form.
	write func(*unitWriter) uint64
}

// Raw is an attribute with any form and bytes, valid or not.
func Raw(name dwarf.Attr, form uint64, value ...byte) Part {
	return attribute{name, func(w *unitWriter) uint64 { w.info.bytes(value...); return form }}
}

// String is a string attribute.
func String(name dwarf.Attr, value string) Part {
	return attribute{name, func(w *unitWriter) uint64 { w.info.string(value); return formString }}
}

// Uint is an unsigned constant.
func Uint(name dwarf.Attr, value uint64) Part {
	return attribute{name, func(w *unitWriter) uint64 { w.info.uleb(value); return formUdata }}
}

// Int is a signed constant.
func Int(name dwarf.Attr, value int64) Part {
	return attribute{name, func(w *unitWriter) uint64 { w.info.sleb(value); return formSdata }}
}

// Address is an address.
func Address(name dwarf.Attr, value uint64) Part {
	return attribute{name, func(w *unitWriter) uint64 { w.info.uint(w.AddressSize, value); return formAddr }}
}

// Flag is a flag that is set.
func Flag(name dwarf.Attr) Part {
	return attribute{name, func(w *unitWriter) uint64 {
		if w.Version >= 4 {
			return formFlagPresent
		}
		w.info.bytes(1)
		return formFlag
	}}
}

// Ref is a reference to an entry in any unit. A nil target leaves the attribute out.
func Ref(name dwarf.Attr, target *Entry) Part {
	if target == nil {
		return Parts{}
	}
	return attribute{name, func(w *unitWriter) uint64 {
		offset := w.offsetOf(target)
		switch {
		case target.unitOffset == w.start:
			w.info.uint(4, offset-w.start)
			return formRef4
		case w.Version == 2:
			w.info.uint(w.AddressSize, offset)
		default:
			w.info.uint(w.OffsetSize, offset)
		}
		return formRefAddr
	}}
}

// Expr is an expression. The package comment describes text and args.
func Expr(name dwarf.Attr, text string, args ...any) Part {
	return attribute{name, func(w *unitWriter) uint64 {
		w.info.block(w.assemble(text, args))
		if w.Version >= 4 {
			return formExprloc
		}
		return formBlock
	}}
}

// Name is DW_AT_name. An empty one is left out.
func Name(name string) Part {
	if name == "" {
		return Parts{}
	}
	return String(dwarf.AttrName, name)
}

// Type is DW_AT_type.
func Type(typ *Entry) Part { return Ref(dwarf.AttrType, typ) }

// Origin is DW_AT_abstract_origin.
func Origin(origin *Entry) Part { return Ref(dwarf.AttrAbstractOrigin, origin) }

// Size is DW_AT_byte_size.
func Size(bytes uint64) Part { return Uint(dwarf.AttrByteSize, bytes) }

// Location is DW_AT_location with one expression.
func Location(text string, args ...any) Part { return Expr(dwarf.AttrLocation, text, args...) }

// PC is DW_AT_low_pc and DW_AT_high_pc.
func PC(start, end uint64) Part {
	return Parts{Address(dwarf.AttrLowpc, start), attribute{dwarf.AttrHighpc, func(w *unitWriter) uint64 {
		if w.Version < 4 {
			w.info.uint(w.AddressSize, end)
			return formAddr
		}
		w.info.uleb(end - start)
		return formUdata
	}}}
}

// fileAttribute is one such as DW_AT_call_file, which names a file of the unit's line table.
func fileAttribute(name dwarf.Attr, file string) Part {
	return attribute{name, func(w *unitWriter) uint64 { w.info.uleb(w.fileNumber(file)); return formUdata }}
}

// Decl is DW_AT_decl_file and DW_AT_decl_line.
func Decl(file string, line uint64) Part {
	return Parts{fileAttribute(dwarf.AttrDeclFile, file), Uint(dwarf.AttrDeclLine, line)}
}

// CalledFrom is DW_AT_call_file and DW_AT_call_line.
func CalledFrom(file string, line uint64) Part {
	return Parts{fileAttribute(dwarf.AttrCallFile, file), Uint(dwarf.AttrCallLine, line)}
}

// Loc is an entry of a location list.
type Loc struct {
	start, end uint64
	isDefault  bool
	text       string
	args       []any
}

// At is a list entry for the absolute addresses [start, end).
func At(start, end uint64, text string, args ...any) Loc {
	return Loc{start: start, end: end, text: text, args: args}
}

// Default is DWARF 5's default entry.
func Default(text string, args ...any) Loc { return Loc{isDefault: true, text: text, args: args} }

// LocationList is DW_AT_location with a list.
func LocationList(entries ...Loc) Part { return List(dwarf.AttrLocation, entries...) }

// List is any attribute with a location list.
func List(name dwarf.Attr, entries ...Loc) Part {
	const lleDefault, lleStartEnd = 5, 7
	return attribute{name, func(w *unitWriter) uint64 {
		return w.list(w.locations, func(b *buffer) {
			for _, e := range entries {
				expression := w.assemble(e.text, e.args)
				switch {
				case w.Version < 5 && e.isDefault:
					w.t.Fatal("dwarftest: a default entry needs DWARF 5")
				case w.Version < 5:
					w.pair(b, e.start, e.end)
					b.uint(2, uint64(len(expression)))
					b.bytes(expression...)
				case e.isDefault:
					b.bytes(lleDefault)
					b.block(expression)
				default:
					b.bytes(lleStartEnd)
					w.pair(b, e.start, e.end)
					b.block(expression)
				}
			}
		})
	}}
}

// RawList is an attribute whose location list is exactly the given bytes, with no terminator added.
func RawList(name dwarf.Attr, list ...byte) Part {
	return attribute{name, func(w *unitWriter) uint64 {
		defer w.locations.bytes(list...)
		return w.sectionOffset(w.locations.len())
	}}
}

// Ranges is DW_AT_ranges, from starts and ends in turn.
func Ranges(bounds ...uint64) Part { return RangeList(dwarf.AttrRanges, bounds...) }

// RangeList is any attribute with a range list.
func RangeList(name dwarf.Attr, bounds ...uint64) Part {
	const rleStartEnd = 6
	return attribute{name, func(w *unitWriter) uint64 {
		return w.list(w.ranges, func(b *buffer) {
			for i := 0; i < len(bounds); i += 2 {
				if w.Version >= 5 {
					b.bytes(rleStartEnd)
				}
				w.pair(b, bounds[i], bounds[i+1])
			}
		})
	}}
}

// list writes a list of absolute addresses to b, and its offset to .debug_info.
func (w *unitWriter) list(b *buffer, entries func(*buffer)) (form uint64) {
	form = w.sectionOffset(b.len())
	if w.Version >= 5 {
		entries(b)
		b.bytes(0)
		return form
	}
	w.pair(b, math.MaxUint64, 0) // selects base address 0
	entries(b)
	w.pair(b, 0, 0)
	return form
}

func (w *unitWriter) pair(b *buffer, first, second uint64) {
	b.uint(w.AddressSize, first)
	b.uint(w.AddressSize, second)
}

func (w *unitWriter) sectionOffset(offset uint64) (form uint64) {
	w.info.uint(w.OffsetSize, offset)
	switch {
	case w.Version >= 4:
		return formSecOffset
	case w.OffsetSize == 8:
		return formData8
	default:
		return formData4
	}
}
