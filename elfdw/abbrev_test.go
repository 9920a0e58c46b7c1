package elfdw

import (
	"debug/dwarf"
	"slices"
	"strings"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
)

// Vendors' attributes share the slots of the index, and its positions stop at 255.
func TestEachAttributeOfAHugeEntryIsFound(t *testing.T) {
	const firstVendor, count = 0x2800, 300
	const data2, udata = 0x05, 0x0f
	huge := dt.New(dwarf.TagVariable)
	for i := range dwarf.Attr(count) {
		switch attr := firstVendor + 2*i; i % 3 {
		case 0:
			huge.Add(dt.Raw(attr, data2, byte(i), byte(i>>8)))
		case 1:
			huge.Add(dt.Raw(attr, udata, byte(i)|0x80, byte(i>>7)))
		default:
			huge.Add(dt.String(attr, strings.Repeat("x", int(i))))
		}
	}
	huge.Add(dt.Name("huge"))
	f := openFixture(t, dt.Write(t, dt.CompileUnit("a.c", huge, dt.Base("next", 1, dt.Signed)))).Files[0]
	reader := NewReader()
	v := reader.viewOf(slices.Collect(f.Units())[0])
	var names []string
	for e := range v.entry(v.root).children() {
		names = append(names, e.Name())
	}
	if want := []string{"huge", "next"}; !slices.Equal(names, want) {
		t.Errorf("the entries are %q, want %q", names, want)
	}
	e := v.entry(huge.Offset)
	for i := range dwarf.Attr(count) {
		found, absent := e.attr(firstVendor+2*i), e.attr(firstVendor+2*(count+i))
		got := found.number
		if !found.isConstant() {
			got = uint64(len(found.text()))
		}
		if !found.ok() || got != uint64(i) || absent.ok() {
			t.Errorf("attribute %d is %d, and the absent one that shares its slot is %+v", i, got, absent)
		}
	}
	err := reader.Err()
	if err != nil {
		t.Error(err)
	}
}
