package report_test

import (
	"debug/dwarf"
	"fmt"
	"slices"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

func TestDefaultLowerBoundOfEveryLanguage(t *testing.T) {
	fromOne := []uint64{0x03, 0x05, 0x06, 0x07, 0x08, 0x09, 0x0a, 0x0d, 0x0e, 0x0f, 0x17, 0x1f, 0x22, 0x23} // DWARF 5, table 7.17
	for language := uint64(1); language <= 0x25; language++ {
		// The type is in a partial unit, which has no language of its own.
		element := long()
		array := dt.New(dwarf.TagArrayType, dt.Type(element), dt.New(dwarf.TagSubrangeType, dt.Uint(dwarf.AttrUpperBound, 2)))
		unit := dt.CompileUnit("a", dt.Uint(dwarf.AttrLanguage, language), dt.Function("f", 0x1000, 0x1040, dt.Variable("v", array)))
		v := readWhole(t, dt.Write(t, dt.New(dwarf.TagPartialUnit, element, array), unit), report.Options{}).variable(t, "v")
		want := uint64(3 * 64)
		if slices.Contains(fromOne, language) {
			want = 2 * 64
		}
		equal(t, fmt.Sprintf("bits in language %#x", language), v.SizeBits, &want)
	}
}

func TestScalarsOfSizeZero(t *testing.T) {
	for name, test := range map[string]struct {
		typ  *dt.Entry
		want *uint64
	}{
		"pointer":     {dt.New(dwarf.TagPointerType, dt.Size(0)), new(uint64(64))},
		"reference":   {dt.New(dwarf.TagReferenceType, dt.Size(0)), new(uint64(64))},
		"base type":   {dt.Base("long", 0, dt.Signed), nil},
		"Rust's unit": {dt.Base("()", 0, dt.Unsigned), new(uint64(0))},
		"structure":   {dt.Struct("empty", 0), new(uint64(0))},
	} {
		equal(t, name, inFunction(t, report.Options{}, []*dt.Entry{test.typ}, dt.Location("reg0; piece 8")).SizeBits, test.want)
	}
}

func TestConstantsOfUnknownFormatAreBytes(t *testing.T) {
	const decimalFloat, signedFixed = 0x0f, 0x0d
	for want, test := range map[string]struct {
		typ      *dt.Entry
		location string
	}{
		"{0f 00 00 32}":                        {dt.Base("_Decimal32", 4, decimalFloat), "const4u 0x3200000f; stack_value"},
		"{80 01}":                              {dt.Base("volts", 2, signedFixed), "const2u 0x180; stack_value"},
		"0..32=undefined 32..64={00 00 f8 3f}": {dt.Base("double", 8, dt.Float), "piece 4; const4u 0x3ff80000; stack_value; piece 4"},
	} {
		v := inFunction(t, report.Options{}, []*dt.Entry{test.typ}, dt.Location(test.location))
		equal(t, want, places(v), []string{"1000-1040: " + want})
	}
}
