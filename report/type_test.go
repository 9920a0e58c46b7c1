package report_test

import (
	"debug/dwarf"
	"debug/elf"
	"testing"

	dt "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
)

// padded returns struct { char tag; int count; }, which has 40 data bits in 64, and its members' types.
func padded() []*dt.Entry {
	char, integer := dt.Base("char", 1, dt.SignedChar), dt.Base("int", 4, dt.Signed)
	return []*dt.Entry{dt.Struct("item", 8, dt.Member("tag", char, 0), dt.Member("count", integer, 4)), char, integer}
}

func TestPaddingIsNeitherMissingNorCovered(t *testing.T) {
	v := inFunction(t, report.Options{}, padded(), dt.LocationList(
		dt.At(0x1000, 0x1010, "reg0; piece 1; piece 3; reg1; piece 4"),
		dt.At(0x1010, 0x1020, "piece 4; reg1; piece 4"),
		dt.At(0x1020, 0x1030, "piece 1; reg1; piece 3"),
	))
	equal(t, "ranges", places(v), []string{
		"1000-1010: tag=rax padding count=rdx", "1010-1020: tag=undefined count=rdx", "1020-1030: tag=undefined 8..32=rdx count=undefined",
	})
	equal(t, "coverage", v.Coverage, report.Coverage{
		ScopeBytes: 64, CoveredBytes: 32, CompleteBytes: 16, BitPercent: (100 + 80) / 4, ByKind: report.KindBytes{Register: 32},
	})
}

func TestHugeArraysAndUnionsAreCountedExactly(t *testing.T) {
	types := padded()
	array := dt.Array(types[0], 1<<27) // 1 GiB
	v := inFunction(t, report.Options{}, append([]*dt.Entry{array}, types...),
		dt.Location("piece 16; reg0; piece 1; piece %d; breg7 0; piece %d", 1<<29-17, 1<<29))
	equal(t, "array", places(v), []string{
		"1000-1040: [0:2]=undefined [2].tag=rax [2].count, [3:67108864]=undefined [67108864:134217728]=rsp",
	})
	equal(t, "its share", v.Coverage.BitPercent, 50)

	// The short fills one byte of the padding of the first of two items: 88 data bits in all.
	short, pair := dt.Base("short", 2, dt.Signed), dt.Array(types[0], 2)
	union := dt.New(dwarf.TagUnionType, dt.Size(16), dt.Member("items", pair, 0), dt.Member("head", short, 0))
	v = inFunction(t, report.Options{}, append([]*dt.Entry{union, short, pair}, types...), dt.Location("reg0; piece 4"))
	equal(t, "union", v.Ranges[0].Map[0].Field, "items[0].tag, head")
	equal(t, "its share", v.Coverage.BitPercent, 18.1818)
}

// The members are those of DWARF 4, appendix D.2.8: struct { int j:5, k:6, m:5, n:8; }.
func TestBitFieldsInBothEncodingsAndByteOrders(t *testing.T) {
	for _, bigEndian := range []bool{false, true} {
		for _, version := range []int{2, 5} {
			integer := dt.Base("int", 4, dt.Signed)
			typ, start := dt.Struct("S", 4), uint64(0)
			for i, width := range []uint64{5, 6, 5, 8} {
				member := dt.New(dwarf.TagMember, dt.Name("jkmn"[i:i+1]), dt.Type(integer), dt.Uint(dwarf.AttrBitSize, width))
				switch {
				case version == 5:
					member.Add(dt.Uint(dwarf.AttrDataBitOffset, start))
				case bigEndian:
					member.Add(dt.Size(4), dt.Uint(dwarf.AttrBitOffset, start), dt.Expr(dwarf.AttrDataMemberLoc, "plus_uconst 0"))
				default:
					member.Add(dt.Size(4), dt.Uint(dwarf.AttrBitOffset, 32-start-width), dt.Expr(dwarf.AttrDataMemberLoc, "plus_uconst 0"))
				}
				typ.Add(member)
				start += width
			}
			file := dt.File{Machine: elf.EM_MIPS, BigEndian: bigEndian, Format: dt.Format{Version: version}, Units: []*dt.Entry{
				dt.CompileUnit("a.c", typ, integer, dt.Function("f", 0x1000, 0x1040,
					dt.Variable("v", typ, dt.Location("bit_piece 5 0; const1s -3; stack_value; bit_piece 6 0")))),
			}}
			v := readWhole(t, file.Write(t), report.Options{}).variable(t, "v")
			equal(t, "map", places(v), []string{"1000-1040: j=undefined k=-3 m, n=undefined"})
			equal(t, "share", v.Coverage.BitPercent, 25)
		}
	}
}

func TestWithoutASizeAnyLocationIsAllOfIt(t *testing.T) {
	declared := dt.New(dwarf.TagStructType, dt.Name("opaque"), dt.Flag(dwarf.AttrDeclaration))
	v := inFunction(t, report.Options{}, []*dt.Entry{declared}, dt.Location("piece 8; reg0; piece 4"))
	if v.SizeBits != nil || v.Coverage.CompleteBytes != 64 {
		t.Errorf("size %v, coverage %+v", v.SizeBits, v.Coverage)
	}
}

func TestConstantsAreSpelledByTheirTypes(t *testing.T) {
	const data1, data4, block1 = 0x0b, 0x06, 0x0a
	char := dt.Base("char", 1, dt.SignedChar)
	colour := dt.New(dwarf.TagEnumerationType, dt.Size(4), dt.New(dwarf.TagEnumerator, dt.Name("blue"), dt.Int(dwarf.AttrConstValue, -2)))
	constant := func(form uint64, value ...byte) dt.Part { return dt.Raw(dwarf.AttrConstValue, form, value...) }
	for want, test := range map[string]struct {
		types []*dt.Entry
		value dt.Part
	}{
		"200":        {[]*dt.Entry{long()}, constant(data1, 200)},
		"-56":        {[]*dt.Entry{char}, constant(data1, 200)},
		"4294967295": {[]*dt.Entry{dt.Base("unsigned", 4, dt.Unsigned)}, dt.Location("const1s -1; stack_value")},
		"-5":         {[]*dt.Entry{dt.Base("__int128", 16, dt.Signed)}, dt.Int(dwarf.AttrConstValue, -5)},
		"true":       {[]*dt.Entry{dt.Base("bool", 1, dt.Boolean)}, constant(data1, 1)},
		"0.1":        {[]*dt.Entry{dt.Base("float", 4, dt.Float)}, constant(data4, 0xcd, 0xcc, 0xcc, 0x3d)},
		"-1.5": {
			[]*dt.Entry{dt.Base("long double", 16, dt.Float)},
			constant(block1, 16, 0, 0, 0, 0, 0, 0, 0, 0xc0, 0xff, 0xbf, 0, 0, 0, 0, 0, 0),
		},
		"blue":          {[]*dt.Entry{colour}, dt.Int(dwarf.AttrConstValue, -2)},
		"0x200010":      {[]*dt.Entry{dt.New(dwarf.TagPointerType)}, dt.Location("addr 0x200010; stack_value")},
		`"hello world"`: {[]*dt.Entry{dt.Array(char, 16), char}, dt.String(dwarf.AttrConstValue, "hello world")},
		"{1, -2}":       {padded(), constant(block1, 8, 1, 9, 9, 9, 0xfe, 0xff, 0xff, 0xff)},
	} {
		equal(t, want, places(inFunction(t, report.Options{}, test.types, test.value)), []string{"1000-1040: " + want})
	}
}

func TestAnX87RegisterHoldsAllOfALongDouble(t *testing.T) {
	v := inFunction(t, report.Options{}, []*dt.Entry{dt.Base("long double", 16, dt.Float)}, dt.Location("regx 33"))
	equal(t, "complete bytes", v.Coverage.CompleteBytes, 64)
}

func TestATypeThatContainsItselfIsAProblem(t *testing.T) {
	loop := dt.New(dwarf.TagTypedef, dt.Name("loop"))
	loop.Add(dt.Type(loop))
	d := read(t, dt.Write(t, dt.CompileUnit("a.c", loop, dt.Function("f", 0x1000, 0x1040, dt.Variable("v", loop, dt.Location("reg0"))))), report.Options{})
	if len(d.Summary.Problems) != 1 || d.Summary.Problems[0].Name != "v" {
		t.Errorf("problems: %+v", d.Summary.Problems)
	}
	equal(t, "the location stays", places(d.variable(t, "v")), []string{"1000-1040: rax"})
}
