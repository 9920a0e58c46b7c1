package eval_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/eval"
)

func benchmark(b *testing.B, name, text string, sizeBits uint64) {
	b.Run(name, func(b *testing.B) {
		ctx := &eval.Context{Arch: amd64.Arch(), SizeBits: sizeBits, Resolver: unit{frameBase: "call_frame_cfa"}.assembled(b)}
		expr := assemble(b, text)
		b.ReportAllocs()
		for b.Loop() {
			if _, err := eval.Evaluate(expr, ctx); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkCommon(b *testing.B) {
	benchmark(b, "register", "reg5", 64)
	benchmark(b, "breg", "breg7 16", 64)
	benchmark(b, "fbreg", "fbreg -24", 64)
	benchmark(b, "addr", "addr 0x4010", 64)
	benchmark(b, "constant", "lit1; stack_value", 32)
	benchmark(b, "value", "breg3 1; stack_value", 64)
	benchmark(b, "entry", "entry_value(reg5); stack_value", 64)
	benchmark(b, "pieces", "reg5; piece 8; reg4; piece 8", 128)
	benchmark(b, "abs", "breg5 0; dup; lit0; ge; bra 1; neg; stack_value", 64)
}

// The time for each operation should hardly grow with their number.
func BenchmarkLong(b *testing.B) {
	for _, n := range []int{1000, 100_000} {
		var overlays strings.Builder
		for i := range n {
			fmt.Fprintf(&overlays, "reg0; constu %d; lit2; overlay\n", 3*(i*7919%n))
		}
		benchmark(b, fmt.Sprint("pieces/", n), strings.Repeat("reg0; piece 1\n", n), 0)
		benchmark(b, fmt.Sprint("overlays/", n), "fbreg 0\n"+overlays.String(), 0)
	}
}
