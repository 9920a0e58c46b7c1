package eval_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/eval"
)

// seedTexts returns the reference cases, and random expressions of the property tests.
func seedTexts(f *testing.F) []string {
	var texts []string
	for _, c := range referenceCases(f) {
		texts = append(texts, c.Expr)
	}
	for seed := range uint64(40) {
		layouts := newLayoutMaker(seed)
		layouts.index = new(3)
		text, _ := layouts.location(2)
		values := formulaMaker{Rand: layouts.Rand, state: state{addressBits: 64}, generic: stackType{bits: 64}}
		texts = append(texts, text, values.formula(values.anyType(), 2).text+"; stack_value")
	}
	return texts
}

func encodingFor(variant uint8) eval.Encoding {
	return eval.Encoding{BigEndian: variant&1 != 0, AddressSize: 8 >> (variant >> 1 & 3), OffsetSize: 4 << (variant >> 3 & 1)}
}

// checkRoundTrip checks that the text of some bytes reads back as an expression with that text.
func checkRoundTrip(t *testing.T, expr []byte, enc eval.Encoding) {
	text := eval.Format(expr, enc, amd64.Arch())
	again, err := eval.Assemble(text, enc, amd64.Arch())
	if err != nil {
		t.Fatalf("% x is %s: %v", expr, text, err)
	}
	if !bytes.Equal(again.Bytes, expr) && eval.Format(again.Bytes, enc, amd64.Arch()) != text {
		t.Fatalf("% x is %s, which is % x", expr, text, again.Bytes)
	}
}

func FuzzDecode(f *testing.F) {
	for _, expr := range everyOperation(eval.Encoding{}) {
		f.Add(expr, uint8(0))
	}
	f.Fuzz(func(t *testing.T, expr []byte, variant uint8) { checkRoundTrip(t, expr, encodingFor(variant)) })
}

func FuzzAssemble(f *testing.F) {
	for _, text := range seedTexts(f) {
		f.Add(text)
	}
	f.Add("<2a> DW_AT_location : 3 byte block: 9e 1 a (DW_OP_implicit_value 1 byte block: a ; DW_OP_regval_type: 17 (xmm0) <0x2e>)")
	f.Fuzz(func(t *testing.T, text string) {
		assembly, err := eval.Assemble(text, eval.Encoding{}, amd64.Arch())
		if err == nil {
			checkRoundTrip(t, assembly.Bytes, eval.Encoding{})
		} else if !errors.Is(err, eval.ErrInvalid) {
			t.Fatal(err)
		}
	})
}

// anyTypes makes every offset a base type, whose encoding and size follow from it.
type anyTypes struct{ *resolver }

func (anyTypes) BaseType(ref eval.Ref) (eval.BaseType, error) {
	return eval.BaseType{Bits: ref.Offset >> 3 % 200, Encoding: uint8(ref.Offset&7) + 2}, nil
}

func FuzzEvaluate(f *testing.F) {
	for i, text := range seedTexts(f) {
		f.Add(assemble(f, text), uint8(i%2), uint16(i%5*32))
	}
	around := inFunction(f, 0).Resolver.(*resolver)
	f.Fuzz(func(t *testing.T, expr []byte, variant uint8, sizeBits uint16) {
		ctx := &eval.Context{Encoding: encodingFor(variant), SizeBits: uint64(sizeBits)}
		if variant&0x10 == 0 {
			ctx.Arch = amd64.Arch()
		}
		if variant&0x20 == 0 {
			ctx.Resolver = anyTypes{around}
		}
		if variant&0xc0 == 0xc0 {
			ctx.Trace = func(eval.Step) {}
		}
		result, err := eval.Evaluate(expr, ctx)
		if err != nil {
			if !errors.Is(err, eval.ErrInvalid) && !errors.Is(err, eval.ErrUnsupported) && !errors.Is(err, eval.ErrLimit) {
				t.Fatalf("no reason: %v", err)
			}
			return
		}
		checkCovers(t, result, ctx.SizeBits)
		checkCovers(t, eval.Union(result, result.WithCFA(7, 8)), ctx.SizeBits)
		written, _ := result.Write(1, 0)
		for _, m := range append(result.Read(1, 0), written...) {
			if m.Start < 1 {
				t.Fatalf("%v is outside the bits asked for", m)
			}
		}
	})
}

// checkCovers checks that the mappings are sorted and leave out no bit, and that each can be described.
func checkCovers(t *testing.T, result eval.Map, sizeBits uint64) {
	const described = 100
	var reached, start uint64
	for i, m := range result {
		if i < described && (m.At() == "") != (m.Kind == eval.KindUndefined) || m.Start < start {
			t.Fatalf("bad mapping %v", m)
		}
		if i < described {
			_, _ = m.String(), m.Inputs()
		}
		if sizeBits != 0 && (m.Start > reached || m.End <= m.Start) {
			t.Fatalf("%v follows bit %d", m, reached)
		}
		reached, start = max(reached, m.End), m.Start
	}
	if len(result) == 0 || sizeBits != 0 && reached != sizeBits {
		t.Fatalf("%d mappings reach bit %d of %d", len(result), reached, sizeBits)
	}
}

func FuzzSpell(f *testing.F) {
	for i, text := range seedTexts(f) {
		f.Add(assemble(f, text), uint8(i%2), uint16(i%5*32))
	}
	around := inFunction(f, 0).Resolver.(*resolver)
	f.Fuzz(func(t *testing.T, expr []byte, variant uint8, sizeBits uint16) {
		ctx := &eval.Context{Encoding: encodingFor(variant), SizeBits: uint64(sizeBits), Resolver: anyTypes{around}}
		if variant&0x10 == 0 {
			ctx.Arch = amd64.Arch()
		}
		speller, err := eval.NewSpeller(ctx, expr)
		if err != nil {
			return
		}
		want, _ := eval.Evaluate(expr, ctx)
		if spelled, err := speller.Spell(dialects[variant>>6]); err == nil {
			if got, err := eval.Evaluate(spelled, ctx); err != nil || want.Differences(got) != nil {
				t.Fatalf("% x has %v, %v; want %v", spelled, got, err, want)
			}
		}
	})
}
