package check_test

import (
	"testing"

	dw "github.com/dwloc/dwloc/internal/testsupport/dwarftest"
	"github.com/dwloc/dwloc/report/check"
)

func TestProposedOperations(t *testing.T) {
	ty, all := newTypes()
	const (
		sixteenBytes = "composite; reg3; piece 8; reg6; piece 8; "
		one, two     = "lit1; stack_value; ", "lit2; stack_value; "
		onlyFirst    = "composite; reg3; piece 8; piece 8; "
	)
	for name, c := range map[string]struct {
		typ                      *dw.Entry
		expression, rule, phrase string
	}{
		"230524.1 nested":             {ty.long, "composite; " + sixteenBytes + "piece 8", "", ""},
		"230524.1 nested, too large":  {ty.long, "composite; " + sixteenBytes + "piece 12", check.PieceOverflow, "add up to 12 bytes"},
		"230524.1 nested, past rbx":   {ty.long, "composite; composite; reg3; piece 16; piece 8", check.PieceExceedsRegister, "rbx"},
		"230524.1 offset":             {ty.long, sixteenBytes + "piece_end; lit8; offset", "", ""},
		"230524.1 offset by nothing":  {ty.long, sixteenBytes + "piece_end; lit0; offset", "", ""},
		"230524.1 only read":          {ty.long, sixteenBytes + "piece_end; deref; stack_value", "", ""},
		"230524.1 read, not padding":  {ty.padded, "reg3; piece 1; reg6; piece 8; piece_end; deref", "", ""},
		"230524.1 closed, too large":  {ty.long, sixteenBytes + "piece_end", check.PieceOverflow, "add up to 16 bytes"},
		"230524.1 one arm too large":  {ty.long, "breg3 0; bra .a; reg3; piece 8; skip .b; .a: " + sixteenBytes + ".b:", check.PieceOverflow, "16 bytes"},
		"250504.1 over other storage": {ty.long, "fbreg -24; composite_stk; reg3; piece_stk 8; reg6; piece_stk 8", "", ""},
		"251120.1 as an overlay":      {ty.long, "fbreg -24; " + sixteenBytes + "lit0; lit4; overlay", "", ""},

		"251017.1 constants differ":         {ty.long, one + two + "copy", check.OverlapDisagrees, ", the other "},
		"251017.1 constants agree":          {ty.long, one + "const1u 1; stack_value; copy", "", ""},
		"251017.1 a byte differs":           {ty.long, one + two + "lit1; lit1; overlay_copy", check.OverlapDisagrees, "bits [8, 16) is "},
		"251017.1 a constant and a place":   {ty.long, one + "reg3; copy", "", ""},
		"251017.1 the copy is undefined":    {ty.long, "reg3; undefined; copy", check.OverlapDisagrees, "in rbx where the other has it undefined"},
		"251017.1 the base is undefined":    {ty.long, "undefined; reg3; copy", check.OverlapDisagrees, "in rbx where the other has it undefined"},
		"251017.1 a field is undefined":     {ty.pair, "fbreg -24; " + onlyFirst + "copy", check.OverlapDisagrees, "one has b in [cfa-16]"},
		"251017.1 both are undefined":       {ty.pair, "composite; reg6; piece 8; piece 8; piece_end; " + onlyFirst + "copy", "", ""},
		"251017.1 padding is undefined":     {ty.padded, "fbreg -24; undefined; lit1; lit7; overlay_copy", "", ""},
		"251017.1 an overlay hides it":      {ty.long, "reg3; undefined; copy; reg6; lit0; lit8; overlay", "", ""},
		"251017.1 an overlay is not a copy": {ty.long, "reg3; undefined; lit0; lit4; overlay", "", ""},
		"260227.1 one is undefined":         {ty.long, "reg3; undefined; multiloc", check.OverlapDisagrees, "undefined"},
	} {
		t.Run(name, func(t *testing.T) {
			function := dw.Function("f", 0x1000, 0x1040, dw.Variable("v", c.typ, dw.Location(c.expression)))
			expect(t, runCheck(t, dw.Write(t, dw.CompileUnit("a.c", all, function))), c.rule, c.phrase)
		})
	}
}
