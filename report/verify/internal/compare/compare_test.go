package compare

import (
	"math"
	"testing"
)

func TestVerdicts(t *testing.T) {
	// The two tables have changed places.
	symbols := NewSymbols(
		Image{0, 0x9000, []Symbol{{Name: "a", Address: 0x4000, Size: 16}, {Name: "b", Address: 0x4010, Size: 16}}},
		Image{0, 0x9000, []Symbol{{Name: "b", Address: 0x6000, Size: 16}, {Name: "a", Address: 0x8000, Size: 16}}},
	)
	const shownBias, referenceBias, stack = 0x555500000000, 0x566600000000, 0x7ffc00000000
	integer, pointer, double := Field{Bits: 64}, Field{Bits: 64, Class: Pointer}, Field{Bits: 64, Class: Float}
	type values = []uint64
	for name, c := range map[string]struct {
		field             Field
		shown             uint64
		onLine, elsewhere values
		lineCut, writeCut bool
		want              Verdict
	}{
		"on the line":               {field: integer, shown: 2, onLine: values{1, 2}, lineCut: true, want: Right},
		"elsewhere":                 {field: integer, shown: 3, onLine: values{1}, elsewhere: values{3}, want: Stale},
		"elsewhere, line cut":       {field: integer, shown: 3, onLine: values{1}, elsewhere: values{3}, lineCut: true, want: Capped},
		"nowhere":                   {field: integer, shown: 4, onLine: values{1}, want: Wrong},
		"nowhere, line cut":         {field: integer, shown: 4, onLine: values{1}, lineCut: true, want: Wrong},
		"nowhere, writes cut":       {field: integer, shown: 4, onLine: values{1}, writeCut: true, want: Capped},
		"line not run":              {field: integer, shown: 4, elsewhere: values{1}, want: NotReached},
		"union":                     {field: Field{Bits: 8, Shared: true}, shown: 4, onLine: values{1}, want: Union},
		"same symbol":               {field: pointer, shown: shownBias + 0x8004, onLine: values{referenceBias + 0x4004}, want: Right},
		"past the end":              {field: pointer, shown: shownBias + 0x8010, onLine: values{referenceBias + 0x4010}, want: Right},
		"other offset":              {field: pointer, shown: shownBias + 0x8004, onLine: values{referenceBias + 0x4008}, want: Wrong},
		"two stacks":                {field: pointer, shown: stack, onLine: values{stack + 64}, want: Address},
		"null for an address":       {field: pointer, shown: 0, onLine: values{stack}, want: Wrong},
		"an address for null":       {field: pointer, shown: stack, onLine: values{0}, want: Wrong},
		"an integer with a symbol":  {field: integer, shown: shownBias + 0x6000, onLine: values{referenceBias + 0x4010}, want: Right},
		"an integer with the stack": {field: integer, shown: stack, onLine: values{stack + 64}, want: Address},
		"an address for a count":    {field: integer, shown: shownBias + 0x6000, onLine: values{7}, want: Wrong},
		"rounding":                  {field: double, shown: math.Float64bits(1), onLine: values{math.Float64bits(1) - 1}, want: Rounding},
		"signed zero":               {field: double, shown: 1 << 63, onLine: values{0}, want: Rounding},
		"another NaN":               {field: double, shown: 0x7ff8 << 48, onLine: values{0xfff8<<48 + 1}, want: Right},
		"another number":            {field: double, shown: math.Float64bits(1.001), onLine: values{math.Float64bits(1)}, want: Wrong},
	} {
		ledger, line := Ledger{Incomplete: c.writeCut}, Line{"a.c", 1}
		q := ledger.Ask(c.field, line, Value{Low: c.shown}, Space{symbols, shownBias})
		ledger.Line(line).Incomplete = c.lineCut
		for watch, values := range map[*LineWatch]values{ledger.Line(line): c.onLine, nil: c.elsewhere} {
			for _, v := range values {
				ledger.Account(c.field).Record(&Sample{Value: Value{Low: v}, Space: Space{symbols, referenceBias}, Line: watch, Written: watch == nil})
			}
		}
		if got := q.Verdict(); got != c.want {
			t.Errorf("%s: verdict %d, want %d", name, got, c.want)
		}
	}
}
