package check_test

import (
	"debug/dwarf"
	"debug/elf"
	"slices"
	"strings"
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report"
	"github.com/dwloc/dwloc/report/check"
)

func runCheck(t testing.TB, path string) *check.Result {
	t.Helper()
	r, err := report.Open(path, report.Options{Evidence: true})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	result, err := check.Run(r, check.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if !result.Summary.Complete || result.Summary.Variables == 0 {
		t.Fatalf("not all was checked: %+v", result.Summary)
	}
	return result
}

// expect wants one finding of a rule, whose message has a phrase, or none at all if the rule is "".
func expect(t *testing.T, result *check.Result, rule, phrase string) {
	t.Helper()
	switch f := result.Findings; {
	case rule == "" && len(f) > 0:
		t.Errorf("want no finding, got %+v", f)
	case rule != "" && (len(f) != 1 || f[0].Rule != rule || !strings.Contains(f[0].Message, phrase)):
		t.Errorf("want one %s with %q, got %+v", rule, phrase, f)
	}
}

type types struct{ char, long, longDouble, pair, padded, halves, flock *dw.Entry }

func newTypes() (types, dw.Parts) {
	char, short := dw.Base("char", 1, dw.SignedChar), dw.Base("short", 2, dw.Signed)
	integer, long := dw.Base("int", 4, dw.Signed), dw.Base("long", 8, dw.Signed)
	t := types{
		char: char, long: long, longDouble: dw.Base("long double", 16, dw.Float),
		pair:   dw.Struct("pair", 16, dw.Member("a", long, 0), dw.Member("b", long, 8)),
		padded: dw.Struct("padded", 16, dw.Member("tag", char, 0), dw.Member("n", long, 8)),
		halves: dw.Struct("halves", 16, dw.Member("a", integer, 0), dw.Member("b", integer, 8), dw.Member("c", integer, 12)),
		flock: dw.Struct("flock", 32, dw.Member("type", short, 0), dw.Member("whence", short, 2),
			dw.Member("start", long, 8), dw.Member("len", long, 16), dw.Member("pid", integer, 24)),
	}
	return t, dw.Parts{char, short, integer, long, t.longDouble, t.pair, t.padded, t.halves, t.flock}
}

func TestRulesThatNeedNoCode(t *testing.T) {
	ty, all := newTypes()
	target := dw.Variable("target", ty.long)
	overlapping := func(first, second string) dw.Part {
		return dw.LocationList(dw.At(0x1000, 0x1020, first), dw.At(0x1010, 0x1030, second))
	}
	for name, c := range map[string]struct {
		typ          *dw.Entry
		location     dw.Part
		rule, phrase string
	}{
		"pieces too large":         {ty.char, dw.Location("reg3; piece 4"), check.PieceOverflow, "add up to 4 bytes, but char has 1 byte"},
		"pieces that fit":          {ty.pair, dw.Location("reg3; piece 8; reg6; piece 8"), "", ""},
		"piece over its register":  {ty.pair, dw.Location("reg3; piece 16"), check.PieceExceedsRegister, "16 bytes of rbx, which has 8 bytes"},
		"bits past the register":   {ty.char, dw.Location("reg3; bit_piece 8 60"), check.PieceExceedsRegister, "from bit 60"},
		"the register's last bits": {ty.char, dw.Location("reg3; bit_piece 8 56"), "", ""},
		"piece of a vector":        {ty.pair, dw.Location("reg17; piece 16"), "", ""},
		"long double in st0":       {ty.longDouble, dw.Location("regx 33; piece 16"), "", ""},

		"wider than its register": {ty.pair, dw.Location("reg0"), check.WiderThanRegister, "rax with no piece, which has 8 bytes, but struct pair has 16"},
		"wider, in a list":        {ty.pair, dw.LocationList(dw.At(0x1000, 0x1010, "reg17"), dw.At(0x1010, 0x1020, "reg3")), check.WiderThanRegister, "rbx"},
		"one piece of two":        {ty.pair, dw.Location("reg0; piece 8"), "", ""},
		"an overlay of one field": {ty.pair, dw.Location("undefined; reg0; lit0; lit8; overlay"), "", ""},
		"whole in a vector":       {ty.pair, dw.Location("reg17"), "", ""},
		"whole in st0":            {ty.longDouble, dw.Location("regx 33"), "", ""},

		"padding skipped":         {ty.padded, dw.Location("reg3; piece 1; reg6; piece 8"), check.PieceMisaligned, "rbp is put at byte 1, and probably holds n at byte 8"},
		"padding kept":            {ty.padded, dw.Location("reg3; piece 1; piece 7; reg6; piece 8"), "", ""},
		"last field left out":     {ty.padded, dw.Location("reg3; piece 1"), "", ""},
		"a field would be split":  {ty.flock, dw.Location("reg3; piece 4; reg17; piece 12; reg12; piece 8"), "", ""},
		"a piece for the padding": {ty.halves, dw.Location("reg3; piece 4; lit0; stack_value; piece 4; reg6; piece 4"), "", ""},
		"a sum fits by chance":    {ty.flock, dw.Location("reg3; piece 4; piece 4; breg7 8; piece 16"), "", ""},

		"constants differ":       {ty.long, overlapping("lit1; stack_value", "lit2; stack_value"), check.OverlapDisagrees, "is 1, the other 2"},
		"constants agree":        {ty.long, overlapping("lit1; stack_value", "const1u 1; stack_value"), "", ""},
		"two live copies":        {ty.long, overlapping("reg3", "fbreg -24"), "", ""},
		"a field is undefined":   {ty.pair, overlapping("reg3; piece 8", "fbreg -24"), check.OverlapDisagrees, "one has b in [cfa-24] where the other has it undefined"},
		"one entry is empty":     {ty.long, overlapping("reg3", ""), check.OverlapDisagrees, "the other is empty"},
		"padding is undefined":   {ty.padded, overlapping("reg3; piece 1; piece 7; reg6; piece 8", "fbreg -24"), "", ""},
		"only padding differs":   {ty.padded, overlapping("lit1; stack_value; piece 8; reg6; piece 8", "const2u 257; stack_value; piece 8; reg6; piece 8"), "", ""},
		"entries that only meet": {ty.long, dw.LocationList(dw.At(0x1000, 0x1010, "lit1; stack_value"), dw.At(0x1010, 0x1020, "lit2; stack_value")), "", ""},

		"reversed range":      {ty.long, dw.LocationList(dw.At(0x1020, 0x1010, "reg3")), check.ReversedRange, "[0x1020, 0x1010)"},
		"empty range":         {ty.long, dw.LocationList(dw.At(0x1010, 0x1010, "reg3")), "", ""},
		"range past the end":  {ty.long, dw.LocationList(dw.At(0x1010, 0x1041, "reg3")), check.OutsideFunction, "which is [0x1000, 0x1040)"},
		"range somewhere far": {ty.long, dw.LocationList(dw.At(0x5000, 0x5010, "reg3")), check.OutsideFunction, "[0x5000, 0x5010)"},
		"range to the end":    {ty.long, dw.LocationList(dw.At(0x1000, 0x1040, "reg3")), "", ""},

		"stack underflow":      {ty.long, dw.Location("lit1; plus"), check.Malformed, "DW_OP_plus"},
		"enough operands":      {ty.long, dw.Location("breg3 0; lit1; plus"), "", ""},
		"bad default entry":    {ty.long, dw.LocationList(dw.At(0x1000, 0x1010, "reg3"), dw.Default("drop")), check.Malformed, "DW_OP_drop"},
		"unknown list entry":   {ty.long, dw.RawList(dwarf.AttrLocation, 0x77), check.Malformed, ".debug_loclists"},
		"late TLS offset":      {ty.long, dw.Location("form_tls_address; const8u 16; stack_value"), check.Malformed, "thread-local"},
		"no such register":     {ty.long, dw.Location("bregx 200 8"), check.UnknownRegister, "number 200"},
		"reserved register":    {ty.long, dw.Location("regx 57"), check.UnknownRegister, "number 57"},
		"a rare register":      {ty.long, dw.Location("regx 58"), "", ""},
		"pointer to a type":    {ty.long, dw.Location("implicit_pointer %d 0", ty.long), check.DanglingPointer, "no variable"},
		"pointer past the end": {ty.long, dw.Location("implicit_pointer 0x99999 0"), check.DanglingPointer, "0x99999"},
		"pointer to a local":   {ty.long, dw.Location("implicit_pointer %d 0", target), "", ""},
	} {
		t.Run(name, func(t *testing.T) {
			function := dw.Function("f", 0x1000, 0x1040, target, dw.Variable("v", c.typ, c.location))
			expect(t, runCheck(t, dw.Write(t, dw.CompileUnit("a.c", all, function))), c.rule, c.phrase)
		})
	}
}

func TestMissingAtEntry(t *testing.T) {
	ty, all := newTypes()
	run := func(function *dw.Entry) *check.Result {
		return runCheck(t, dw.Write(t, dw.CompileUnit("a.c", all, function)))
	}
	from := func(start, end uint64) *dw.Entry {
		return dw.Parameter("n", ty.long, dw.LocationList(dw.At(start, end, "reg5")))
	}
	expect(t, run(dw.Function("f", 0x1000, 0x1040, from(0x1004, 0x1010))), check.MissingAtEntry, "4 bytes after")
	expect(t, run(dw.Function("f", 0x1000, 0x1040, from(0x1000, 0x1010))), "", "")
	withColdPart := func(parameter *dw.Entry) *dw.Entry {
		return dw.New(dwarf.TagSubprogram, dw.Name("f"), dw.Ranges(0x2000, 0x2040, 0x1000, 0x1010), parameter)
	}
	expect(t, run(withColdPart(from(0x2000, 0x2010))), "", "")
	expect(t, run(withColdPart(from(0x1000, 0x1010))), check.MissingAtEntry, "cold part")
}

func TestUnrecoverableEntryValue(t *testing.T) {
	ty, all := newTypes()
	run := func(argument ...dw.Part) *check.Result {
		callee := dw.Function("f", 0x1000, 0x1040, dw.Parameter("n", ty.long, dw.Location("entry_value(reg5); stack_value")))
		// The caller is in another unit, and knows only a declaration.
		declaration := dw.New(dwarf.TagSubprogram, dw.Name("f"), dw.Flag(dwarf.AttrDeclaration))
		site := dw.New(dwarf.TagCallSite, dw.Address(dwarf.AttrCallReturnPC, 0x2005), dw.Ref(dwarf.AttrCallOrigin, declaration),
			dw.New(dwarf.TagCallSiteParameter, argument...))
		return runCheck(t, dw.Write(t, dw.CompileUnit("a.c", all, callee), dw.CompileUnit("b.c", declaration, dw.Function("g", 0x2000, 0x2010, site))))
	}
	value := dw.Expr(dwarf.AttrCallValue, "lit7")
	expect(t, run(dw.Location("reg5"), value), "", "")
	expect(t, run(dw.Location("reg4"), value), check.UnrecoverableEntryValue, "entry(rdi)")
	expect(t, run(dw.Location("reg5")), check.UnrecoverableEntryValue, "entry(rdi)")
}

func TestSaysWhichRulesCouldNotRun(t *testing.T) {
	ty, all := newTypes()
	unit := dw.CompileUnit("a.c", all, dw.Function("f", 0x1000, 0x1004, dw.Variable("v", ty.long, dw.Location("reg3"))))
	needCode := []string{check.BeforeFrame, check.CallValueClobbered, check.ClobberedByCall, check.FieldsDiffer, check.MidInstruction}
	for _, c := range []struct {
		file dw.File
		want []string
	}{
		{dw.File{Code: []byte{0x90, 0x90, 0x90, 0xc3}}, nil},
		{dw.File{}, needCode},
		{dw.File{Machine: elf.EM_RISCV, Code: make([]byte, 4)}, append(needCode, check.PieceExceedsRegister, check.UnknownRegister, check.WiderThanRegister)},
	} {
		c.file.Units = []*dw.Entry{unit}
		var got []string
		summary := runCheck(t, c.file.Write(t)).Summary
		for _, skipped := range summary.NotRun {
			got = append(got, skipped.Rule)
		}
		if !slices.Equal(got, c.want) || len(summary.Rules)+len(got) != len(check.Rules()) {
			t.Errorf("not run: %v, want %v; run: %v", got, c.want, summary.Rules)
		}
	}
}

func TestFingerprintSurvivesARebuild(t *testing.T) {
	ty, all := newTypes()
	fingerprints := func(start, line uint64, directory, name, register string) []string {
		variable := func() *dw.Entry {
			return dw.Variable(name, ty.char, dw.Decl(directory+"/a.c", line), dw.LocationList(dw.At(start, start+8, register+"; piece 4")))
		}
		function := dw.Function("f", start, start+0x40, variable(), dw.Block(start, start+8, variable()))
		found := runCheck(t, dw.Write(t, dw.CompileUnit(directory+"/a.c", all, function))).Findings
		return []string{found[0].Fingerprint, found[1].Fingerprint}
	}
	first := fingerprints(0x1000, 10, "/build/1", "v", "reg3")
	if moved := fingerprints(0x2000, 14, "/build/2", "v", "reg6"); !slices.Equal(first, moved) {
		t.Errorf("%v became %v", first, moved)
	}
	if other := fingerprints(0x1000, 10, "/build/1", "w", "reg3"); first[0] == first[1] || first[0] == other[0] {
		t.Errorf("different findings share a fingerprint: %v, %v", first, other)
	}
}

func TestAReportWithoutEvidenceIsRefused(t *testing.T) {
	ty, all := newTypes()
	function := dw.Function("f", 0x1000, 0x1040, dw.Variable("v", ty.char, dw.Location("reg3; piece 4")))
	r, err := report.Open(dw.Write(t, dw.CompileUnit("a.c", all, function)), report.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	if result, err := check.Run(r, check.Options{}); err == nil {
		t.Errorf("a faulty binary passed unchecked: %+v", result)
	}
}
