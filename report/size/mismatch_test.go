package size

import (
	"slices"
	"testing"

	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/size/internal/recode"
)

// Every byte of every form matters to this list, so the check must notice a change to any of them.
func TestAnyWrongByteIsAMismatch(t *testing.T) {
	const offsetPair, fbreg, reg1, piece = 4, 0x91, 0x51, 0x93
	list := &ownedList{owner: &report.Variable{Name: "v"}, List: recode.List{
		SizeBits: 96, Scope: loclist.Ranges{{Start: 0x1000, End: 0x1076}},
		Table: loclist.Table{Format: loclist.DebugLocLists, AddressSize: 8, Base: 0x1000, Data: []byte{
			offsetPair, 0x00, 0x10, 2, fbreg, 8,
			offsetPair, 0x10, 0x20, 11, fbreg, 8, piece, 4, reg1, piece, 4, fbreg, 16, piece, 4,
			offsetPair, 0x20, 0x30, 2, fbreg, 8,
			offsetPair, 0x40, 0x76, 2, fbreg, 8,
			0,
		}},
	}}
	coder := recode.NewCoder(eval.Context{Arch: amd64.Arch()})
	recoded, err := coder.Recode(&list.List)
	if err != nil {
		t.Fatal(err)
	}
	check := func(recoded *recode.Recoded) (r Result) {
		r.verify(coder, list, recoded)
		return r
	}
	if r := check(recoded); r.Mismatches != 0 || recoded.Encodings[recode.MappingList].Home == nil {
		t.Fatalf("mismatches %+v in %+v", r.Mismatched, recoded)
	}
	for form, right := range recoded.Encodings {
		for i := range len(right.List) + len(right.Home) {
			damaged := *recoded
			e := &damaged.Encodings[form]
			e.List, e.Home = slices.Clone(right.List), slices.Clone(right.Home)
			if i < len(e.List) {
				e.List[i] ^= 6
			} else {
				e.Home[i-len(e.List)] ^= 6
			}
			if r := check(&damaged); r.Mismatches != 1 || r.Mismatched[0].Dialect != formNames[form] {
				t.Errorf("%s: byte %d of % x, % x: %+v", formNames[form], i, e.List, e.Home, r.Mismatched)
			}
		}
	}
}
