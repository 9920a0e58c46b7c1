package eval_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/eval"
)

var dialects = []eval.Dialect{eval.DialectPiece, eval.DialectOverlay, eval.DialectStk, eval.DialectMap}

func newSpeller(t testing.TB, text string, ctx *eval.Context) *eval.Speller {
	t.Helper()
	assembly, err := eval.Assemble(text, ctx.Encoding, ctx.Arch)
	if err != nil {
		t.Fatal(err)
	}
	ctx.BaseTypes = assembly.BaseTypes
	speller, err := eval.NewSpeller(ctx, assembly.Bytes)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return speller
}

// The expected expressions were worked out from the proposals. "no: " starts a phrase of the reason for having none.
func TestShortestSpellings(t *testing.T) {
	const loop = "breg5 0; breg5 0; breg2 0; lit4; mul; plus; reg8; map4"
	for _, c := range []struct {
		bits   uint64
		source string
		want   [4]string
	}{
		{64, "fbreg -16; piece 4; fbreg -12; piece 4", [4]string{"fbreg -16", "fbreg -16", "fbreg -16", "fbreg -16"}},
		{64, "undefined", [4]string{"", "", "", ""}},
		{96, "fbreg 8; reg1; lit4; lit4; overlay", [4]string{
			"fbreg 8; piece 4; reg1; piece 4; fbreg 16; piece 4", "fbreg 8; reg1; lit4; lit4; overlay",
			"fbreg 12; composite_stk; reg1; piece_stk 4; consts -4; offset", "fbreg 8; fbreg 12; reg1; map4"}},
		{128, "reg5; piece 8; reg4; piece 8", [4]string{
			"reg5; piece 8; reg4; piece 8", "reg5; reg4; lit8; lit8; overlay",
			"reg5; composite_stk; reg5; piece_stk 8; reg4; piece_stk 8", "lit0; lit0; reg5; map8; lit8; reg4; map8"}},
		{16, "reg0; lit2; offset", [4]string{"reg0; bit_piece 16 16", "reg0; lit2; offset", "reg0; lit2; offset", "reg0; lit2; offset"}},
		{32, "fbreg 0; reg3; multiloc", [4]string{"no: two places", "fbreg 0; reg3; copy", "no: two places", "no: two places"}},
		{512, loop, [4]string{"no: run time", "breg5 0; reg8; breg2 0; lit4; mul; lit4; overlay", "no: run time", loop}},
		{0, "fbreg 0; fbreg 0; reg1; map4", [4]string{
			"no: no known end", "fbreg 0; reg1; lit0; lit4; overlay", "fbreg 0; composite_stk; reg1; piece_stk 4", "fbreg 0; fbreg 0; reg1; map4"}},
	} {
		ctx := onMachine(t, "amd64", c.bits)
		for i, d := range dialects {
			got, err := newSpeller(t, c.source, &ctx).Spell(d)
			if reason, none := strings.CutPrefix(c.want[i], "no: "); none {
				if err == nil || !strings.Contains(err.Error(), reason) {
					t.Errorf("%s as %v: got % x, %v; want an error about %s", c.source, d, got, err, reason)
				}
				continue
			}
			want, _ := eval.Assemble(c.want[i], ctx.Encoding, ctx.Arch)
			if err != nil || !slices.Equal(got, want.Bytes) {
				t.Errorf("%s as %v: got %s, %v; want %s", c.source, d, eval.Format(got, ctx.Encoding, nil), err, c.want[i])
			}
		}
	}
}

// Every valid example from the proposals, and some harder ones, has a spelling or a reason in each dialect.
func TestEveryExampleIsSpelled(t *testing.T) {
	examples := slices.Concat(pieceClauses, stackClauses, mappingClauses, stkClauses, compoundClauses)
	for _, c := range referenceCases(t) {
		examples = append(examples, clause{machine: "amd64", bits: c.SizeBits, expression: c.Expr})
	}
	for _, expression := range []string{
		"breg0 0; bra .a; reg1; piece 4; reg2; piece 4; skip .b; .a: reg3; piece 8; .b:",
		"breg0 0; lit3; lt; bra .a; breg1 0; bra .b; reg1; piece 2; skip .c; .b: reg2; skip .c; .a: reg3; .c:",
		"reg0; reg1; breg2 0; LLVM_select_bit_piece 32 2",
		"reg0; LLVM_extend 32 2",
		`regval_type 17 1 "f32"; convert 2 "f64"; stack_value; piece 8; implicit_pointer 0x2a 8; piece 8`,
		`breg0 0; convert 1 "s32"; stack_value; piece 12; breg1 0; stack_value; piece 4`,
		"breg0 0; dup; lit0; ge; bra 1; neg; stack_value; piece 8; reg3; GNU_uninit; piece 8",
		"reg0; piece 4; reg1; piece 4; piece_end; deref; stack_value; piece 8; addr 0x4000; stack_value; piece 8",
		"fbreg 0; reg8; breg2 0; lit4; overlay; reg9; lit4; lit4; overlay",
	} {
		examples = append(examples, clause{machine: "amd64", bits: 128, expression: expression})
	}
	for _, c := range examples {
		ctx := onMachine(t, c.machine, c.bits)
		want, err := evaluate(t, c.expression, ctx)
		if err != nil || c.bits == 0 {
			continue
		}
		for _, d := range dialects {
			spelled, err := newSpeller(t, c.expression, &ctx).Spell(d)
			if err != nil && d != eval.DialectOverlay && strings.Contains(err.Error(), "cannot express") {
				continue
			}
			if got, _ := eval.Evaluate(spelled, &ctx); err != nil || got.Differences(want) != nil {
				t.Errorf("%s as %v: got %v, %v; want %v", c.expression, d, got, err, want)
			}
		}
	}
}

func TestDifferences(t *testing.T) {
	const a, b = "reg8; breg2 0; lit4; overlay; ", "reg9; breg2 4; lit4; overlay; "
	for _, c := range []struct{ this, other, want string }{
		{"fbreg 0; piece 4; reg1; piece 4", "fbreg 0; reg1; lit4; lit4; overlay", ""},
		{"lit1; stack_value; piece 4; lit0; stack_value; piece 4", "lit1; stack_value", ""},
		{"breg0 0; breg1 0; plus", "breg1 0; breg0 0; plus", ""},
		{"breg0 1; lit4; mul", "breg0 0; lit2; shl; plus_uconst 4", ""},
		{"breg0 0; stack_value; bit_piece 32 32", "breg0 0; const1u 32; shr; stack_value; piece 4", ""},
		{"reg0; reg1; copy", "reg1; reg0; copy", ""},
		{"fbreg 0;" + a + b, "fbreg 0;" + b + a, ""},
		{"", "undefined", ""},
		{"breg0 0; bra 5; fbreg 0; skip 2; fbreg 8", "breg0 0; bra 7; fbreg 0; piece 8; skip 4; fbreg 8; piece 8", ""},
		{"breg0 0; bra 5; fbreg 0; skip 2; fbreg 8", "breg0 0; bra 7; fbreg 8; piece 8; skip 4; fbreg 0; piece 8", "[0 64]"},
		{"reg0", "reg1", "[0 64]"},
		{"reg0", "breg0 0; stack_value", "[0 64]"},
		{"reg0", "reg0; GNU_uninit", "[0 64]"},
		{"reg0", "reg0; piece 4", "[32 64]"},
		{"reg0", "reg0; piece 4; reg0; piece 4", "[32 64]"},
		{"fbreg 0", "fbreg 0; lit1; bit_offset", "[0 64]"},
		{"breg0 0; breg1 0; minus", "breg1 0; breg0 0; minus", "[0 64]"},
		{"consts -1; stack_value", "const4u 0xffffffff; stack_value; piece 4; lit0; stack_value; piece 4", "[32 64]"},
		{"fbreg 0", "fbreg 0; reg1; lit2; lit1; overlay_copy; reg1; lit6; lit1; overlay", "[16 24][48 56]"},
		{"fbreg 0;" + a, "fbreg 0; reg8; breg2 0; lit4; overlay_copy", "[0 64]"},
		{"fbreg 0;" + a + "reg9; breg3 0; lit4; overlay", "fbreg 0; reg9; breg3 0; lit4; overlay;" + a, "[0 64]"},
		{"breg0 0; bra 4; reg1; skip 1; reg2", "breg0 0; bra 4; reg2; skip 1; reg1", "[0 64]"},
	} {
		this, err := evaluate(t, c.this, eval.Context{SizeBits: 64})
		other, otherErr := evaluate(t, c.other, eval.Context{SizeBits: 64})
		if err != nil || otherErr != nil {
			t.Fatal(c, err, otherErr)
		}
		for _, differences := range [][]eval.Difference{this.Differences(other), other.Differences(this)} {
			got := ""
			for _, d := range differences {
				got += fmt.Sprint([]uint64{d.Start, d.End})
			}
			if got != c.want {
				t.Errorf("%s and %s differ in %q, want %q", c.this, c.other, got, c.want)
			}
		}
	}
}

// randomLayout is an object whose place for each bit is known without evaluation.
type randomLayout struct {
	*rand.Rand
	wordBits  int
	bigEndian bool
	text      []string
	bits      [][]string // the places of each bit
}

// storage returns a location, and the name of each bit in a piece of it.
func (l *randomLayout) storage(size int) (text string, offset int, name func(bit int) string) {
	significance := func(bit int) int {
		if l.bigEndian {
			return offset + size - 1 - bit
		}
		return offset + bit
	}
	if size < l.wordBits && l.IntN(3) == 0 {
		offset = l.IntN(l.wordBits - size)
	}
	switch n := l.IntN(4); {
	case l.IntN(3) == 0 || size > l.wordBits:
		base, bytes := pick(l.Rand, "fb", "reg7", "reg3"), 8+pick(l.Rand, 0, len(l.bits)/8, l.IntN(200))
		text = map[string]string{"fb": "fbreg", "reg7": "breg7", "reg3": "breg3"}[base]
		return fmt.Sprint(text, " ", bytes), offset, func(bit int) string { return fmt.Sprint("memory ", base, " ", 8*bytes+offset+bit) }
	case l.IntN(4) == 0:
		k := uint64(l.Uint32() >> l.IntN(32))
		return fmt.Sprint("constu ", k, "; stack_value"), offset, func(bit int) string { return fmt.Sprint("constant ", k>>significance(bit)&1) }
	case l.IntN(5) == 0:
		return fmt.Sprintf("entry_value(reg%d); stack_value", n), offset, func(bit int) string { return fmt.Sprint("value entry(reg", n, ") ", significance(bit)) }
	default:
		return fmt.Sprint("reg", n), offset, func(bit int) string { return fmt.Sprint("register reg", n, " ", significance(bit)) }
	}
}

func (l *randomLayout) build(withCopies bool) {
	unit := pick(l.Rand, 1, 8, 8, 32)
	for range 1 + l.IntN(6) {
		size := unit * (1 + l.IntN(3))
		text, offset, name := l.storage(size)
		defined := l.IntN(5) > 0
		if !defined {
			text = "undefined"
		}
		l.text = append(l.text, text, fmt.Sprint("bit_piece ", size, " ", offset))
		for bit := range size {
			l.bits = append(l.bits, nil)
			if defined {
				l.bits[len(l.bits)-1] = []string{name(bit)}
			}
		}
	}
	for i := 0; withCopies && i < 2; i++ {
		start := l.IntN(len(l.bits))
		size := 1 + l.IntN(len(l.bits)-start)
		text, offset, name := l.storage(size)
		l.text = append(l.text, "composite", text, fmt.Sprintf("bit_piece %d %d; constu %d; constu %d; bit_overlay_copy", size, offset, start, size))
		for bit := range size {
			l.bits[start+bit] = append(l.bits[start+bit], name(bit))
		}
	}
	l.bits = normalized(l.bits)
}

func normalized(bits [][]string) [][]string {
	for i := range bits {
		slices.Sort(bits[i])
		bits[i] = slices.Compact(bits[i])
	}
	return bits
}

// bitsOf names the places of each bit from what a map prints, without the help of Differences.
func (l *randomLayout) bitsOf(m eval.Map) [][]string {
	bits := make([][]string, len(l.bits))
	for _, mapping := range m {
		size := int(mapping.End - mapping.Start)
		for bit := 0; bit < size && mapping.Kind != eval.KindUndefined; bit++ {
			significance := bit
			if l.bigEndian {
				significance = size - 1 - bit
			}
			name := fmt.Sprint(mapping.Kind, " ", mapping.At(), " ", int(mapping.BitOffset)+significance)
			if image := mapping.Bytes(); image != nil {
				if l.bigEndian {
					slices.Reverse(image)
				}
				name = fmt.Sprint("constant ", image[significance/8]>>(significance%8)&1)
			} else if at := mapping.At(); mapping.Kind == eval.KindMemory {
				cut, bytes := strings.IndexAny(at+"+", "+-"), 0
				_, _ = fmt.Sscan(at[cut:], &bytes) // there may be no offset
				name = fmt.Sprint("memory ", at[:cut], " ", 8*bytes+int(mapping.BitOffset)+bit)
			}
			bits[int(mapping.Start)+bit] = append(bits[int(mapping.Start)+bit], name)
		}
	}
	return normalized(bits)
}

// Each dialect starts from what the one before it wrote, in a random order.
func TestRandomMapsGoThroughEveryDialectAndBack(t *testing.T) {
	for seed := range uint64(*rounds / 4) {
		l := randomLayout{Rand: rand.New(rand.NewPCG(seed, 19))}
		ctx := onMachine(t, pick(l.Rand, "riscv64", "s390x", "386", "armbe"), 0)
		l.wordBits, l.bigEndian = 8*ctx.Arch.AddressSize, ctx.Arch.BigEndian
		l.build(seed%4 == 0)
		ctx.SizeBits = uint64(len(l.bits))
		source := strings.Join(l.text, "; ")
		speller := newSpeller(t, source, &ctx)
		copied := slices.ContainsFunc(l.bits, func(places []string) bool { return len(places) > 1 })
		for _, i := range append(l.Perm(len(dialects)), 0) {
			d := dialects[i]
			spelled, err := speller.Spell(d)
			if err != nil && seed%4 == 0 && d != eval.DialectOverlay && strings.Contains(err.Error(), "two places") {
				continue
			}
			text := eval.Format(spelled, ctx.Encoding, nil)
			got, _ := eval.Evaluate(spelled, &ctx)
			if err != nil || copied && d != eval.DialectOverlay || !slices.EqualFunc(l.bitsOf(got), l.bits, slices.Equal) {
				t.Fatalf("seed %d, %s, %d bits: %s\nas %v: %s, %v\nhas %v", seed, ctx.Arch.Name, ctx.SizeBits, source, d, text, err, got)
			}
			for foreign, word := range []string{"piece ", "overlay", "_stk", "_map"} {
				if foreign != i && strings.Contains(text, word) {
					t.Fatalf("seed %d: %s is not in the %v dialect", seed, text, d)
				}
			}
			source = text
			speller = newSpeller(t, text, &ctx)
		}
	}
}

// These sources nest every operation, and half of them depend on the running program. The bit model says
// what they mean. The search may give up on one that does, but not on any other.
func TestSpellingsAgreeWithTheBitModel(t *testing.T) {
	var tried, givenUp int
	for seed := range uint64(*rounds / 4) {
		g := newLayoutMaker(seed)
		if seed%4 < 2 {
			g.index = new(g.IntN(8))
		}
		text, want := g.location(1 + g.IntN(3))
		ctx := g.context()
		ctx.Arch = amd64.Arch()
		source, err := evaluate(t, text, ctx)
		// The model names a value's bits by its formula, which a spelling may shift.
		if err != nil || g.invalid || slices.ContainsFunc(source, func(m eval.Mapping) bool { return m.Kind == eval.KindValue }) {
			continue
		}
		symbolic := slices.ContainsFunc(source, func(m eval.Mapping) bool { return m.Condition()+m.SymbolicStart() != "" })
		speller := newSpeller(t, text, &ctx)
		for _, d := range dialects {
			spelled, err := speller.Spell(d)
			tried++
			switch {
			case err == nil:
				got, _ := eval.Evaluate(spelled, &ctx)
				if bit, ok := checkRunTime(g, got, want); !ok {
					t.Errorf("seed %d: %s\nas %v has %v, which is wrong in bit %d", seed, text, d, got, bit)
				}
			case strings.Contains(err.Error(), "cannot express"):
			case symbolic:
				givenUp++
			default:
				t.Errorf("seed %d: %s\nhas %v; big-endian %v: %v", seed, text, source, g.bigEndian, err)
			}
		}
	}
	t.Logf("gave up on %d of %d", givenUp, tried)
	if givenUp > tried/20 {
		t.Error("that is too many")
	}
}
