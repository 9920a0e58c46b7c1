package eval_test

import (
	"bytes"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/eval"
)

func describe(result eval.Map) string {
	var mappings []string
	for _, m := range result {
		mappings = append(mappings, m.String())
	}
	return strings.Join(mappings, "; ")
}

// inFunction is the context of a variable in a function whose frame base is the CFA.
func inFunction(t testing.TB, sizeBits uint64) eval.Context {
	return eval.Context{Arch: amd64.Arch(), SizeBits: sizeBits, Resolver: unit{
		frameBase: "call_frame_cfa",
		locations: map[uint64]string{0x40: "reg3", 0x41: "lit2; mul", 0x42: "", 0x43: "call2 0x43"},
	}.assembled(t)}
}

func TestWhereWholeObjectsAre(t *testing.T) {
	for text, want := range map[string]string{
		"reg5":                                                       "register rdi",
		"regx 17":                                                    "register xmm0",
		"breg7 8":                                                    "memory rsp+8",
		"fbreg -24":                                                  "memory cfa-24",
		"addr 0x4010":                                                "memory 0x4010",
		"addrx 1; plus_uconst 8":                                     "memory 0x5008",
		"breg6 -8; deref; lit16; plus":                               "memory load64(rbp-8)+16",
		"const8u 16; form_tls_address":                               "memory tls+16",
		"addr 16; GNU_push_tls_address":                              "memory tls+16",
		"push_object_address; plus_uconst 4":                         "memory object+4",
		"GNU_encoded_addr 0x83 0x1000":                               "memory load64(0x1000)",
		"reg0; GNU_uninit":                                           "register rax (uninitialized)",
		"lit0; breg0 0; xderef":                                      "memory load64(rax)",
		"lit3; breg0 0; xderef_size 2":                               "memory load16(aspace(3, rax))",
		"breg0 8; lit5; form_aspace_address":                         "memory aspace(5, rax+8)",
		"lit5; aspace_bregx rax -8; offset_uconst 2":                 "memory aspace(5, rax-6)",
		"fbreg 0; push_lane; lit4; mul; offset":                      "memory cfa+lane*4",
		"regx xmm0; push_lane; lit4; mul; offset":                    "register xmm0 at -(lane*32) for 512",
		"call_frame_entry_reg rbx":                                   "value entry(rbx)",
		"call2 0x40":                                                 "register rbx",
		"breg0 0; call4 0x41; call_ref 0x42":                         "memory rax*2",
		"lit1; lit2; lit3; rot; drop; minus; stack_value":            "constant 2",
		"consts -1; stack_value":                                     "constant -1",
		"implicit_value 4 0x2a 0 0 0":                                "constant 42",
		"implicit_pointer 0x2a 8":                                    "pointer &buf+8",
		"entry_value(reg4); stack_value":                             "value entry(rsi)",
		"entry_value(breg5 8; deref); lit1; plus; stack_value":       "value entry(load64(rdi+8))+1",
		"GNU_parameter_ref 0x2a; stack_value":                        "value param(buf)",
		"GNU_variable_value 0x2a; stack_value":                       "value value(buf)",
		"breg0 0; dup; lit0; ge; bra 1; neg; stack_value":            "value rax<0 ? -rax : rax",
		"breg5 0; breg4 0; over; over; div; mul; minus; stack_value": "value rdi%rsi",
		"breg5 0; const1u 32; shl; const1u 32; shra; lit2; shl; breg4 0; plus":                         "memory (s32(rdi)<<2)+rsi",
		"regval_type 17 0x38; const_type 0x38 8 0 0 0 0 0 0 0xf8 0x3f; mul; convert 0x30; stack_value": "value to_s32(f64(xmm0)*1.5)",
		"reg0; piece 2; reg1; piece 2; piece_end; deref_size 4; stack_value":                           "value u16(rax)|(u16(rdx)<<16)",
		"reg0; breg2 0; offset; deref_size 1; stack_value":                                             "value u8(rax>>(rcx*8))",
	} {
		result, err := evaluate(t, text, inFunction(t, 32))
		if got := describe(result); err != nil || got != "[0, 32) "+want || result[0].ThreadLocal() != strings.Contains(want, "tls") {
			t.Errorf("%s\ngot  %s, %v\nwant %s", text, got, err, want)
		}
	}
}

func TestRunTimePositionsAndConditions(t *testing.T) {
	for _, c := range []struct {
		text, want string
		certain    []bool
	}{
		{ // the unrolled loop of 250408.1: VEC is at rdi, and I in rcx
			"breg5 0; breg5 0; breg2 0; lit4; mul; plus; reg8; map4; breg5 4; breg2 0; lit4; mul; plus; reg9; map4",
			"[0, 128) memory rdi; [0, 128) register r8 at rcx*32 for 32 (overrides); [0, 128) register r9 at rcx*32+32 for 32 (overrides)",
			[]bool{true, false, false},
		},
		{"undefined; reg0; breg2 0; lit4; overlay_copy", "[0, 128) undefined; [0, 128) register rax at rcx*8 for 32", []bool{false, false}},
		{"fbreg 0; undefined; breg2 0; lit4; overlay", "[0, 128) memory cfa; [0, 128) undefined at rcx*8 for 32 (overrides)", []bool{false, false}},
		{
			"breg2 0; bra .low; fbreg 0; skip .end; .low: reg0; .end:",
			"[0, 64) memory cfa if rcx==0; [0, 64) register rax if rcx!=0; [64, 128) memory cfa+8 if rcx==0; [64, 128) undefined if rcx!=0",
			[]bool{true, true, false, false},
		},
		{ // once it is moved, a value no longer stretches
			"breg2 0; bra .low; fbreg 0; skip .end; .low: breg0 0; stack_value; .end: lit0; offset",
			"[0, 64) memory cfa if rcx==0; [0, 64) value rax if rcx!=0; [64, 128) memory cfa+8 if rcx==0",
			[]bool{true, true, false},
		},
	} {
		result, err := evaluate(t, c.text, inFunction(t, 128))
		var certain []bool
		for _, m := range result {
			certain = append(certain, m.Certain())
		}
		if got := describe(result); err != nil || got != c.want || !reflect.DeepEqual(certain, c.certain) {
			t.Errorf("%s\ngot  %s %v, %v\nwant %s %v", c.text, got, certain, err, c.want, c.certain)
		}
	}
}

func TestDefectsOfGCC(t *testing.T) {
	for text, want := range map[string]string{
		"form_tls_address; const8u 64":                                                                              "memory tls+64",
		"breg5 0; form_tls_address; const8u 64; deref; plus; stack_value":                                           "value rdi+load64(tls+64)",
		"breg5 0; lit0; swap; dup; bra 11; dup; rot; lit1; and; plus; swap; lit1; shr; skip -15; drop; stack_value": "value popcount64(rdi)",
		"breg5 0; lit0; swap; dup; bra 11; dup; rot; lit1; and; xor; swap; lit1; shr; skip -15; drop; stack_value":  "value popcount64(rdi)&1",
	} {
		result, err := evaluate(t, text, inFunction(t, 32))
		if describe(result) != "[0, 32) "+want || eval.Union(result, eval.Constant([]byte{1}, &eval.Context{})).Defect() == "" {
			t.Errorf("%s: got %v with defect %q, %v", text, result, result.Defect(), err)
		}
	}
	if result, err := evaluate(t, "const8u 8; form_tls_address; const8u 64; plus", inFunction(t, 32)); result.Defect() != "" || err != nil {
		t.Errorf("a right expression has defect %q, %v", result.Defect(), err)
	}
}

func TestFailures(t *testing.T) {
	for _, c := range []struct {
		text   string
		reason error
		want   string
	}{
		{"lit1; plus", eval.ErrInvalid, "DW_OP_plus at byte 1: needs 2 on the stack, which has 1"},
		{"reg0; lit1; plus", eval.ErrInvalid, "needs a value, but found a register location"},
		{"lit1; lit0; div", eval.ErrInvalid, "divides by zero"},
		{"skip 5", eval.ErrInvalid, "outside the expression"},
		{"bytes 0x91", eval.ErrInvalid, "DW_OP_fbreg at byte 0: the expression ends inside its operands"},
		{"entry_value(drop)", eval.ErrInvalid, "DW_OP_entry_value at byte 0: DW_OP_drop at byte 0"},
		{"addrx 2", eval.ErrInvalid, "nothing at 0x2"},
		{"lit0; convert 0x31", eval.ErrInvalid, "nothing at 0x31"},
		{"regval_type 17 0x38", eval.ErrInvalid, "needs DW_OP_stack_value"},
		{"regval_type 17 0x38; lit1; plus", eval.ErrInvalid, "different types"},
		{"undefined; deref", eval.ErrInvalid, "which are undefined"},
		{"reg0; piece_stk 4", eval.ErrInvalid, "DW_OP_composite_stk"},
		{"bytes 0xe5", eval.ErrUnsupported, "unknown operation 0xe5"},
		{"bytes 0xdf 0x7f", eval.ErrUnsupported, "unknown operation 0xdf 0x7f"},
		{"skip -3", eval.ErrLimit, "still running"},
		{"call2 0x43", eval.ErrLimit, "nested more than 64 deep"},
		{"breg0 0; .again: deref; dup; bra .again", eval.ErrLimit, "nested more than 64 deep"},
		{"breg0 0; .again: deref; skip .again", eval.ErrLimit, "operations deep"},
		{"reg0; piece 0xffffffffffffffff", eval.ErrLimit, "too large"},
		{"reg0; extend 1 500000", eval.ErrLimit, "far more mappings"},
		{"breg0 0" + strings.Repeat("; deref", 200) + "; stack_value; extend 64 2000", eval.ErrLimit, "terms"},
	} {
		_, err := evaluate(t, c.text, inFunction(t, 0))
		if _, located := errors.AsType[*eval.Error](err); !located || !errors.Is(err, c.reason) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s\ngot  %v\nwant %v: %s", c.text, err, c.reason, c.want)
		}
	}
}

func TestFrameBase(t *testing.T) {
	for base, want := range map[string]string{
		"reg6": "rbp-8", "breg7 24": "rsp+16", "call_frame_cfa": "cfa-8", "breg6 -8; deref": "load64(rbp-8)-8",
		"": "no frame base", "fbreg 0": "refers to itself",
	} {
		result, err := evaluate(t, "fbreg -8", eval.Context{SizeBits: 8, Resolver: unit{frameBase: base}.assembled(t)})
		if describe(result) != "[0, 8) memory "+want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %v, %v, want %s", base, result, err, want)
		}
	}
}

func TestMembersOfAnObjectInPieces(t *testing.T) {
	ctx := inFunction(t, 128)
	object, err := evaluate(t, "reg5; piece 8; fbreg -8; piece 8", ctx)
	if err != nil {
		t.Fatal(err)
	}
	ctx.Object, ctx.SizeBits = object, 32
	check := func(want string) func(eval.Map, error) {
		return func(result eval.Map, err error) {
			t.Helper()
			if describe(result) != "[0, 32) "+want {
				t.Errorf("got %v, %v, want %s", result, err, want)
			}
		}
	}
	check("register rdi from bit 32")(eval.EvaluateMember(assemble(t, "plus_uconst 4"), &ctx))
	check("memory cfa-4")(eval.EvaluateMember(assemble(t, "lit12; offset"), &ctx))
	check("memory cfa-8")(eval.EvaluateUse(assemble(t, "plus"), 8, &ctx))
	check("memory cfa-8")(eval.EvaluateUse(assemble(t, "swap; offset"), 8, &ctx))
	check("memory rdi+4")(eval.Evaluate(assemble(t, "push_object_address; deref; plus_uconst 4"), &ctx))
}

func TestInputsPiecesAndCFA(t *testing.T) {
	text := "breg3 0; entry_value(reg5); plus; fbreg 8; plus; GNU_parameter_ref 0x2a; plus; piece 4; implicit_pointer 0x2b 0; piece 8; reg0; bit_piece 70 2"
	result, err := evaluate(t, text, inFunction(t, 128))
	if err != nil || len(result) != 3 {
		t.Fatal(result, err)
	}
	for i, want := range []eval.Inputs{
		{Registers: []arch.Register{3}, EntryRegisters: []arch.Register{5}, CFA: true, Parameters: []eval.Target{{Ref: eval.Ref{Offset: 0x2a, InUnit: true}, Name: "buf"}}},
		{Pointees: []eval.Target{{Ref: eval.Ref{Offset: 0x2b}, Dangling: true}}},
		{Registers: []arch.Register{0}},
	} {
		if got := result[i].Inputs(); !reflect.DeepEqual(got, want) || result[i].EntryValue != (i == 0) {
			t.Errorf("%v: got %+v, want %+v", result[i], got, want)
		}
	}
	want := eval.Piece{Start: 96, Size: 70, Defined: true, InRegister: true, BitOffset: 2}
	if pieces := result.Pieces(); len(pieces) != 3 || pieces[2] != want {
		t.Errorf("pieces: %+v", pieces)
	}
	if got := result.WithCFA(7, 16)[0].At(); got != "rbx+entry(rdi)+rsp+param(buf)+24" {
		t.Errorf("with the CFA at rsp+16: %s", got)
	}
}

// A trace turns the short cut off.
func TestShortcutAgreesWithTheStackMachine(t *testing.T) {
	operations := []string{
		"reg0", "regx 17", "regx 999", "regx 0x100000000", "breg7 -8", "bregx 200 0", "fbreg 0", "fbreg -8", "addr 0x10", "lit0", "const1s -1",
		"constu 0xffffffffffffffff", "consts 5", "entry_value(reg5)", "entry_value(breg5 0)", "entry_value(lit1)", "call_frame_cfa", "nop",
	}
	for _, base := range []string{"call_frame_cfa", "reg6", "breg7 8", ""} {
		for _, size := range []uint64{8, 64, 128, 1024} {
			for i := range 2 * len(operations) {
				text := operations[i/2] + strings.Repeat("; stack_value", i%2)
				ctx := eval.Context{SizeBits: size, Resolver: unit{frameBase: base}.assembled(t)}
				quick := fmt.Sprint(evaluate(t, text, ctx))
				ctx.Trace = func(eval.Step) {}
				if full := fmt.Sprint(evaluate(t, text, ctx)); quick != full {
					t.Errorf("%s in %d bits: %s, but with a trace %s", text, size, quick, full)
				}
			}
		}
	}
}

func TestTraceOfAnEndlessLoopIsBounded(t *testing.T) {
	size, last := 0, ""
	_, err := evaluate(t, "breg0 0; .again: dup; plus_uconst 1; and; skip .again", eval.Context{Trace: func(step eval.Step) {
		last = strings.Join(step.Stack, "")
		size += len(last)
	}})
	if !errors.Is(err, eval.ErrLimit) || size > 2<<20 || !strings.Contains(last, "stops here") {
		t.Errorf("%v after %d bytes of trace", err, size)
	}
}

func TestConstantsKeepTheirBytes(t *testing.T) {
	image := []byte{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18}
	for _, bigEndian := range []bool{false, true} {
		result := eval.Constant(image, &eval.Context{Encoding: eval.Encoding{BigEndian: bigEndian}})
		if got := result[0].Bytes(); !bytes.Equal(got, image) || result[0].At() != fmt.Sprintf("{% x}", image) {
			t.Errorf("big-endian %v: %v is % x", bigEndian, result, got)
		}
		if got := result.Read(8, 24)[0].Bytes(); !bytes.Equal(got, image[1:3]) {
			t.Errorf("big-endian %v: bytes 1 and 2 are % x", bigEndian, got)
		}
	}
}

func TestBigEndianRegisters(t *testing.T) {
	for text, want := range map[string]string{
		"reg0":                 "[0, 16) register rax",
		"reg0; lit2; offset":   "[0, 16) register rax from bit 32",
		"reg0; bit_piece 16 4": "[0, 16) register rax from bit 4",
		"reg0; reg1; multiloc": "[0, 16) register rax; [0, 16) register rdx",
		"reg0; reg1; multiloc; reg2; lit1; lit1; overlay":  "[0, 8) register rax from bit 8; [0, 8) register rdx from bit 8; [8, 16) register rcx",
		"reg0; breg2 0; offset; deref_size 1; stack_value": "[0, 16) value u8(rax>>(56-rcx*8))",
	} {
		if result, err := evaluate(t, text, eval.Context{SizeBits: 16, Encoding: eval.Encoding{BigEndian: true}}); describe(result) != want {
			t.Errorf("%s\ngot  %s, %v\nwant %s", text, describe(result), err, want)
		}
	}
}

func TestBitwiseOperationsOnFloatsActOnTheirBits(t *testing.T) {
	ctx := eval.Context{SizeBits: 32, BaseTypes: map[uint64]eval.BaseType{0x2b: {Bits: 32, Encoding: 4}}}
	// -1.5 with its sign masked is 1.5, which is 0x3fc00000.
	expr := []byte{0xa4, 0x2b, 4, 0, 0, 0xc0, 0xbf, 0xa4, 0x2b, 4, 0xff, 0xff, 0xff, 0x7f, 0x1a, 0x9f}
	result, err := eval.Evaluate(expr, &ctx)
	if err != nil || string(result[0].Bytes()) != "\x00\x00\xc0\x3f" || result.Defect() == "" {
		t.Errorf("got %v with defect %q, %v", result, result.Defect(), err)
	}
}
