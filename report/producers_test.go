package report_test

import (
	"bytes"
	"debug/dwarf"
	"debug/elf"
	"encoding/binary"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

func TestHugeConstantIsAbridged(t *testing.T) {
	const formBlock4, size = 0x04, 2 << 20
	char := dt.Base("char", 1, dt.UnsignedChar)
	array := dt.Array(char, size)
	block := append(binary.LittleEndian.AppendUint32(nil, size), bytes.Repeat([]byte{7}, size)...)
	path := dt.Write(t, dt.CompileUnit("a.c", char, array,
		dt.Function("f", 0x1000, 0x1010, dt.Variable("table", array, dt.Raw(dwarf.AttrConstValue, formBlock4, block...)))))
	v := readWhole(t, path, report.Options{}).variable(t, "table")
	equal(t, "places", places(v), []string{"1000-1010: {" + strings.Repeat("07 ", 32) + "… 2097152 bytes}"})
	equal(t, "bits", v.Ranges[0].Map[0].Bits, [2]uint64{0, 8 * size})
	equal(t, "percent", v.Coverage.BitPercent, 100)
}

// GCC 8 to 10 leave the range lists of a DWARF 5 .dwo in the binary, at the skeleton's base.
func TestSplitUnitMayUseTheSkeletonsRangeLists(t *testing.T) {
	const formData8, formRnglistx, attrGNUDwoID, headerSize = 0x07, 0x23, 0x2131, 12
	id := dt.Raw(attrGNUDwoID, formData8, 1, 2, 3, 4, 5, 6, 7, 8)
	plain, err := elf.NewFile(bytes.NewReader(dt.File{Units: []*dt.Entry{dt.CompileUnit("a.c", id,
		dt.New(dwarf.TagSubprogram, dt.Raw(dwarf.AttrRanges, formRnglistx, 0), dt.Variable("v", nil, dt.Location("reg0"))))}}.Bytes(t)))
	if err != nil {
		t.Fatal(err)
	}
	var dwo dt.File
	for _, name := range []string{".debug_info", ".debug_abbrev"} {
		data, err := plain.Section(name).Data()
		if err != nil {
			t.Fatal(err)
		}
		dwo.Sections = append(dwo.Sections, dt.Section{Name: name + ".dwo", Data: data})
	}
	const earlierTable, offsets, offsetPair = 20, "\x04\x00\x00\x00", "\x04\x10\x20\x00"
	skeleton := dt.CompileUnit("a.c", id, dt.String(dwarf.AttrDwoName, dwo.Write(t)),
		dt.Address(dwarf.AttrLowpc, 0x1000), dt.Uint(dwarf.AttrRnglistsBase, earlierTable+headerSize))
	lists := dt.Section{Name: ".debug_rnglists", Data: append(make([]byte, earlierTable+headerSize), offsets+offsetPair...)}
	path := dt.File{Units: []*dt.Entry{skeleton}, Sections: []dt.Section{lists}}.Write(t)
	equal(t, "places", places(readWhole(t, path, report.Options{}).variable(t, "v")), []string{"1010-1020: rax"})
}
