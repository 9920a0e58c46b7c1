package dwarftest

import (
	"cmp"
	"debug/dwarf"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval"
)

// Format is a part of a unit's root, which gives that unit its own version and offset size.
type Format struct {
	Version int // 2 to 5; 0 means 5
	DWARF64 bool
}

func (f Format) addTo(e *Entry) { e.format = &f }

// InUnit is an argument for an expression: an entry's offset in its unit.
type InUnit struct{ *Entry }

// pass is one attempt to write the debug sections. It uses the offsets that the one before found.
type pass struct {
	t         testing.TB
	arch      *arch.Arch
	bigEndian bool
	sections  map[string]*buffer
	moved     bool   // some entry is not where it was
	missing   *Entry // referred to, but in no unit
}

func (p *pass) section(name string) *buffer {
	if p.sections[name] == nil {
		p.sections[name] = &buffer{bigEndian: p.bigEndian}
	}
	return p.sections[name]
}

func (p *pass) offsetOf(e *Entry) uint64 {
	if !e.placed {
		p.missing = e
	}
	return e.Offset
}

type unitWriter struct {
	*pass
	eval.Encoding
	start                           uint64
	info, abbrev, locations, ranges *buffer
	codes                           map[string]uint64 // by the abbreviation's bytes
	files                           []string
	rows                            []Row
}

func (p *pass) writeUnit(root *Entry, format Format, addressSize int) {
	w := &unitWriter{
		pass: p, info: p.section(".debug_info"), abbrev: p.section(".debug_abbrev"), codes: map[string]uint64{},
		Encoding: eval.Encoding{AddressSize: addressSize, OffsetSize: 4, Version: cmp.Or(format.Version, 5), BigEndian: p.bigEndian},
	}
	if format.DWARF64 {
		w.OffsetSize = 8
	}
	w.start = w.info.len()
	defer w.info.initialLength(w.OffsetSize)()
	w.info.uint(2, uint64(w.Version))
	if w.Version >= 5 {
		const utCompile, utPartial = 1, 3
		unitType := byte(utCompile)
		if root.Tag == dwarf.TagPartialUnit {
			unitType = utPartial
		}
		w.info.bytes(unitType, byte(addressSize))
		w.info.uint(w.OffsetSize, w.abbrev.len())
		w.locations, w.ranges = p.section(".debug_loclists"), p.section(".debug_rnglists")
		defer w.listHeader(w.locations)()
		defer w.listHeader(w.ranges)()
	} else {
		w.info.uint(w.OffsetSize, w.abbrev.len())
		w.info.bytes(byte(addressSize))
		w.locations, w.ranges = p.section(".debug_loc"), p.section(".debug_ranges")
	}
	lines := attribute{dwarf.AttrStmtList, func(w *unitWriter) uint64 { return w.sectionOffset(p.section(".debug_line").len()) }}
	if slices.ContainsFunc(root.attributes, func(a attribute) bool { return a.name == lines.name }) {
		w.entry(root)
	} else {
		w.entry(root, lines)
	}
	w.abbrev.bytes(0)
	w.lineTable()
}

// listHeader starts a table of DWARF 5 lists. The function returned ends it, or takes it back if it has no list.
func (w *unitWriter) listHeader(b *buffer) (end func()) {
	start := b.len()
	setLength := b.initialLength(w.OffsetSize)
	b.uint(2, 5)
	b.bytes(byte(w.AddressSize), 0)
	b.uint(4, 0) // no table of offsets
	first := b.len()
	return func() {
		setLength()
		if b.len() == first {
			b.data = b.data[:start]
		}
	}
}

func (w *unitWriter) entry(e *Entry, extra ...attribute) {
	w.moved = w.moved || !e.placed || e.Offset != w.info.len() || e.unitOffset != w.start
	e.Offset, e.unitOffset, e.placed = w.info.len(), w.start, true
	w.rows = append(w.rows, e.rows...)

	var abbreviation buffer
	abbreviation.uleb(uint64(e.Tag))
	abbreviation.bytes(byte(min(len(e.Children), 1)))
	for _, a := range slices.Concat(e.attributes, extra) {
		abbreviation.uleb(uint64(a.name))
		abbreviation.uleb(a.write(w))
	}
	abbreviation.bytes(0, 0)
	var code buffer
	code.uleb(w.code(abbreviation.data))
	w.info.data = slices.Insert(w.info.data, int(e.Offset), code.data...)

	for _, child := range e.Children {
		w.entry(child)
	}
	if len(e.Children) > 0 {
		w.info.bytes(0)
	}
}

func (w *unitWriter) code(abbreviation []byte) uint64 {
	code := w.codes[string(abbreviation)]
	if code == 0 {
		code = uint64(len(w.codes) + 1)
		w.codes[string(abbreviation)] = code
		w.abbrev.uleb(code)
		w.abbrev.bytes(abbreviation...)
	}
	return code
}

func (w *unitWriter) assemble(text string, args []any) []byte {
	if len(args) > 0 {
		text = fmt.Sprintf(text, w.withOffsets(args)...)
	}
	var assembly eval.Assembly
	var err error
	if digits, ok := strings.CutPrefix(text, "hex"); ok {
		assembly.Bytes, err = hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	} else if text != "" {
		assembly, err = eval.Assemble(text, w.Encoding, w.arch)
	}
	if err != nil {
		w.t.Fatalf("dwarftest: expression %q: %v", text, err)
	}
	return assembly.Bytes
}

func (w *unitWriter) withOffsets(args []any) []any {
	args = slices.Clone(args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case *Entry:
			args[i] = w.offsetOf(arg)
		case InUnit:
			args[i] = w.offsetOf(arg.Entry) - arg.unitOffset
		}
	}
	return args
}
