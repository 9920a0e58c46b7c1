package size_test

import (
	"bytes"
	"debug/dwarf"
	"debug/elf"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/size"
)

func measure(t testing.TB, path string, options size.Options) *size.Result {
	t.Helper()
	r, err := report.Open(path, report.Options{Evidence: true, Detail: report.NamesAndCoverage})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	result, err := size.Run(r, options)
	if err != nil {
		t.Fatal(err)
	}
	if result.Mismatches > 0 || result.Lists == 0 {
		t.Fatalf("%d lists, with the mismatches %+v", result.Lists, result.Mismatched)
	}
	return result
}

// withTriples returns a file with a variable of three 4-byte fields for each location, in scope at [0x1000, 0x1040).
func withTriples(t *testing.T, file dw.File, locations ...dw.Part) string {
	t.Helper()
	integer := dw.Base("int", 4, dw.Signed)
	triple := dw.Array(integer, 3)
	function := dw.Function("f", 0x1000, 0x1040)
	for i, location := range locations {
		function.Add(dw.Variable(fmt.Sprint("v", i), triple, location))
	}
	file.Units = []*dw.Entry{dw.CompileUnit("a.c", integer, triple, function)}
	return file.Write(t)
}

// The sums were worked out from the standard and the proposals. A list has 9 bytes that set the base and
// 1 that ends it, and each entry has 4 besides its expression.
func TestBytesOfOneList(t *testing.T) {
	const baseAddress, offsetPair, fbreg, reg1, piece = 6, 4, 0x91, 0x51, 0x93
	path := withTriples(t, dw.File{}, dw.RawList(dwarf.AttrLocation,
		baseAddress, 0, 0x10, 0, 0, 0, 0, 0, 0,
		offsetPair, 0x00, 0x10, 2, fbreg, 8,
		offsetPair, 0x10, 0x20, 11, fbreg, 8, piece, 4, reg1, piece, 4, fbreg, 16, piece, 4,
		offsetPair, 0x20, 0x40, 2, fbreg, 8,
		0))
	const list, entry, home = 10, 4, 2
	const plain = list + 3*entry + 2*home
	want := size.Dialects{
		Piece:        plain + 11,
		Overlay:      plain + 6,                   // fbreg 8; reg1; lit4; lit4; overlay
		Stk:          plain + 9,                   // fbreg 12; composite_stk; reg1; piece_stk 4; consts -4; offset
		Map:          plain + 6,                   // fbreg 8; fbreg 12; reg1; map4
		Incremental:  list + 2 + home + entry + 4, // a default entry, and reg1; lit4; lit4; overlay
		MappingList:  list + 1 + home + entry + 4, // a home, and fbreg 12; reg1; map4
		PieceDefault: list + 2 + home + entry + 11,
	}
	got := measure(t, path, size.Options{OneByteCodes: true, Top: 1})
	if got.Bytes != want.Piece || got.Entries != 3 || got.Dialects != want || got.Composite != got.Totals {
		t.Errorf("got %+v, want %+v", got.Totals, want)
	}
	if g := got.Gains[0]; g.Name != "v0" || g.Dialect != "mapping_list" || g.Saved != want.Piece-want.MappingList {
		t.Errorf("the gain is %+v", g)
	}
	if provisional := measure(t, path, size.Options{}).Dialects; provisional.Overlay != want.Overlay+1 || provisional.Piece != want.Piece {
		t.Errorf("with two-byte codes: %+v", provisional)
	}
}

func TestDWARF4IsCountedAsStoredAndComparedAsDWARF5(t *testing.T) {
	list := dw.LocationList(dw.At(0x1000, 0x1010, "fbreg 8"), dw.At(0x1020, 0x1030, "fbreg 16"))
	got := measure(t, withTriples(t, dw.File{Format: dw.Format{Version: 4}}, list), size.Options{})
	if stored, again := uint64(16+2*(16+2+2)+16), uint64(9+2*(4+2)+1); got.Bytes != stored || got.Dialects.Piece != again {
		t.Errorf("got %+v, want %d bytes stored and %d as pieces", got.Totals, stored, again)
	}
}

// Clang puts nothing in the section but a header, a table of offsets and the lists.
func TestBytesAddUpToTheSection(t *testing.T) {
	path := testenv.Testdata("demo", "demo-clang")
	f, err := elf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	section, err := f.Section(".debug_loclists").Data()
	if err != nil {
		t.Fatal(err)
	}
	const header = 12
	lists := uint64(binary.LittleEndian.Uint32(section[header-4:]))
	if got := measure(t, path, size.Options{}); got.Lists != lists || got.Bytes != uint64(len(section))-header-4*lists {
		t.Errorf("got %+v for %d lists in a section of %d bytes", got.Totals, lists, len(section))
	}
}

func TestASharedListCountsOnce(t *testing.T) {
	const formSecOffset, afterHeader = 0x17, 12
	list := dw.LocationList(dw.At(0x1000, 0x1010, "fbreg 8"), dw.At(0x1010, 0x1020, "reg17"), dw.At(0x1020, 0x1040, "fbreg 8"))
	alone := measure(t, withTriples(t, dw.File{}, list), size.Options{})
	shared := measure(t, withTriples(t, dw.File{}, list, dw.Raw(dwarf.AttrLocation, formSecOffset, afterHeader, 0, 0, 0)), size.Options{})
	if shared.Lists != 1 || shared.Bytes != alone.Bytes || shared.Dialects.Piece != alone.Dialects.Piece {
		t.Errorf("shared: %+v; alone: %+v", shared.Totals, alone.Totals)
	}
	if shared.Dialects.PieceDefault != shared.Dialects.Piece || alone.Dialects.PieceDefault >= alone.Dialects.Piece {
		t.Errorf("only a list with one scope may have a default entry: %+v, %+v", shared.Dialects, alone.Dialects)
	}
}

func TestWhatCannotBeRewrittenIsCounted(t *testing.T) {
	got := measure(t, withTriples(t, dw.File{},
		dw.LocationList(dw.At(0x1000, 0x1010, "plus"), dw.At(0x1010, 0x1020, "reg17")),
		dw.LocationList(dw.At(0x1000, 0x1010, "fbreg 0; reg17; copy"))), size.Options{})
	if want := (size.Dialects{Piece: 1, Stk: 1, Map: 1, MappingList: 1, PieceDefault: 1}); got.Unevaluated != 1 || got.Inexpressible != want {
		t.Errorf("%d unevaluated, and inexpressible: %+v", got.Unevaluated, got.Inexpressible)
	}
}

// GCC writes this with the offset after the operation, which would take a location under it for its operand.
func TestAFaultyThreadLocalLiesOverNothing(t *testing.T) {
	list := dw.LocationList(dw.At(0x1000, 0x1010, "reg5"), dw.At(0x1010, 0x1020, "form_tls_address; const8u 16"), dw.At(0x1020, 0x1040, "reg5"))
	if got := measure(t, withTriples(t, dw.File{}, list), size.Options{}).Dialects; got.Incremental != got.Overlay {
		t.Errorf("got %+v", got)
	}
}

func randomList(r *rand.Rand, version int) dw.Part {
	places := []string{"", "reg0", "reg1", "fbreg 0", "fbreg 4", "fbreg 8", "breg3 0", "lit1; stack_value", "addr 4"}
	var entries []dw.Loc
	fields := make([]string, 3)
	pc := 0xffc + uint64(r.IntN(8))
	for range 1 + r.IntN(8) {
		fields[r.IntN(len(fields))] = places[r.IntN(len(places))]
		expression := strings.Join(fields, "; piece 4; ") + "; piece 4"
		if r.IntN(3) == 0 {
			expression = places[r.IntN(5)]
		}
		end := pc + uint64(r.IntN(12))
		entries = append(entries, dw.At(pc, end, expression))
		pc = end + []uint64{0, 0, 0, 0, 0, 0, 3, ^uint64(1)}[r.IntN(8)] // mostly straight on; a gap; an overlap
	}
	if r.IntN(4) == 0 {
		r.Shuffle(len(entries), func(i, j int) { entries[i], entries[j] = entries[j], entries[i] })
	}
	if version == 5 && r.IntN(10) == 0 {
		entries = append(entries, dw.Default("fbreg 0"))
	}
	return dw.LocationList(entries...)
}

func TestRandomListsKeepTheirMeaning(t *testing.T) {
	for seed, file := range []dw.File{
		{Format: dw.Format{Version: 5}}, {Format: dw.Format{Version: 4}},
		{Format: dw.Format{Version: 5}, Machine: elf.EM_S390, BigEndian: true}, {Format: dw.Format{Version: 4}, Machine: elf.EM_386, AddressSize: 4},
	} {
		r := rand.New(rand.NewPCG(uint64(seed), 19))
		var lists []dw.Part
		for range 200 {
			lists = append(lists, randomList(r, file.Version))
		}
		got := measure(t, withTriples(t, file, lists...), size.Options{OneByteCodes: seed%2 == 0})
		d := got.Dialects
		if got.Inexpressible != (size.Dialects{}) || d.Incremental >= d.Overlay || d.MappingList >= d.Map || d.PieceDefault >= d.Piece {
			t.Errorf("seed %d: some form was never used: %+v; inexpressible: %+v", seed, d, got.Inexpressible)
		}
	}
}

func TestOutputFitsTheSchema(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile("../../docs/size.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	result := measure(t, testenv.Testdata("demo", "demo"), size.Options{Top: 3})
	result.Mismatched = []size.Mismatch{{Variable: result.Gains[0].Variable, Dialect: "map", Message: "differs"}}
	written, err := json.Marshal(result)
	if err != nil {
		t.Fatal(err)
	}
	for text, valid := range map[string]bool{string(written): true, strings.Replace(string(written), `"stk"`, `"stack"`, 1): false} {
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader([]byte(text)))
		if err != nil {
			t.Fatal(err)
		}
		if err := schema.Validate(value); (err == nil) != valid {
			t.Errorf("valid is %v, but got %v", valid, err)
		}
	}
}

func TestAReportWithoutEvidenceIsRefused(t *testing.T) {
	r, err := report.Open(testenv.Testdata("demo", "demo"), report.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	if result, err := size.Run(r, size.Options{}); err == nil {
		t.Errorf("got %+v", result)
	}
}
