package eval_test

import (
	"flag"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/eval"
)

var rounds = flag.Int("rounds", 4000, "random expressions for each property test")

// The text of a simplified value must mean what the operations compute.
func TestSimplifiedTextKeepsItsValue(t *testing.T) {
	checked := 0
	for seed := range uint64(*rounds) {
		g := formulaMaker{Rand: rand.New(rand.NewPCG(seed, 1))}
		g.state = state{seed: seed, addressBits: pick(g.Rand, 64, 64, 32), bigEndian: g.IntN(4) == 0}
		g.generic = stackType{bits: g.addressBits}
		typ := pick(g.Rand, g.generic, g.anyType())
		f := g.formula(typ, 1+g.IntN(4))
		if f.value == nil {
			continue
		}
		size := min(typ.bits, pick(g.Rand, 8, 32, 128, 128))
		if typ.isFloat() {
			size = typ.bits
		}
		ctx := eval.Context{SizeBits: uint64(size), Encoding: eval.Encoding{AddressSize: g.addressBits / 8, BigEndian: g.bigEndian}}
		if g.IntN(5) == 0 && !strings.Contains(f.text, "128") {
			ctx.Values = map[string]uint64{"rax": g.word("rax").Uint64(), "rdx": g.word("rdx").Uint64()}
		}
		result, err := evaluate(t, f.text+"; stack_value", ctx)
		if err != nil || len(result) != 1 {
			t.Fatalf("seed %d: %s\ngave %v, %v", seed, f.text, result, err)
		}
		if got, want := readValue(t, g.state, result[0].At(), size), wrap(f.value, size); got.Cmp(want) != 0 {
			t.Fatalf("seed %d: %s\ngave %s\nwhich is %#x, not %#x, in %d bits; %+v", seed, f.text, result[0].At(), got, want, size, g.state)
		}
		checked++
	}
	if checked < *rounds/2 {
		t.Errorf("only %d of %d expressions had a value", checked, *rounds)
	}
}

func readValue(t *testing.T, s state, text string, bits int) *big.Int {
	t.Helper()
	defer func() {
		if problem := recover(); problem != nil {
			t.Fatalf("cannot read %s: %v", text, problem)
		}
	}()
	if n, ok := new(big.Int).SetString(text, 10); ok {
		return wrap(n, bits)
	}
	return wrap(s.read(text).bits, bits)
}
