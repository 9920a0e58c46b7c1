package eval_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/dwloc/dwloc/arch/machines"
	"github.com/dwloc/dwloc/eval"
)

// clause is one thing that a proposal requires, and an expression that shows it. What needs entries
// and lists is tested in package report, and what a producer must not write in package check.
type clause struct {
	says       string
	machine    string
	bits       uint64
	expression string
	want       string // the map, "invalid" or "unsupported"
}

func onMachine(t testing.TB, name string, bits uint64) eval.Context {
	t.Helper()
	a, err := machines.ByName(name)
	if err != nil {
		t.Fatal(err)
	}
	return eval.Context{Arch: a, SizeBits: bits, Encoding: eval.Encoding{AddressSize: a.AddressSize, BigEndian: a.BigEndian}}
}

func outcome(result eval.Map, err error) string {
	switch {
	case errors.Is(err, eval.ErrInvalid):
		return "invalid"
	case errors.Is(err, eval.ErrUnsupported):
		return "unsupported"
	case err != nil:
		return err.Error()
	}
	return describe(result)
}

func holdTo(t *testing.T, clauses []clause) {
	t.Helper()
	for _, c := range clauses {
		t.Run(c.says, func(t *testing.T) {
			result, err := evaluate(t, c.expression, onMachine(t, c.machine, c.bits))
			if got := outcome(result, err); got != c.want {
				t.Errorf("%s\n got %s (%v)\nwant %s", c.expression, got, err, c.want)
			}
		})
	}
}

var pieceClauses = []clause{
	{"nop leaves the stack alone", "amd64", 32, "nop; fbreg 8; nop", "[0, 32) memory fb+8"},
	{"a computed value is an address", "amd64", 32, "breg3 4; lit4; plus", "[0, 32) memory rbx+8"},
	{"no operations mean no location", "amd64", 32, "", "[0, 32) undefined"},
	{"a register operation names the register", "amd64", 32, "reg3", "[0, 32) register rbx"},
	{"one piece is enough", "amd64", 64, "reg3; piece 4", "[0, 32) register rbx; [32, 64) undefined"},
	{"a piece leaves no value to compute with", "amd64", 64, "fbreg 0; piece 4; lit1; plus", "invalid"},
	{"pieces go in address order", "amd64", 64, "reg3; piece 2; fbreg 0; piece 6", "[0, 16) register rbx; [16, 64) memory fb"},
	{"also when big-endian", "s390x", 64, "reg3; piece 2; fbreg 0; piece 6", "[0, 16) register reg3; [16, 64) memory fb"},
	{"the size is a ULEB count of bytes", "amd64", 2048, "fbreg 0; bytes 0x93 0x80 0x01", "[0, 1024) memory fb; [1024, 2048) undefined"},
	{"a small piece is at the low end of its register", "ppc64", 8, "reg3; piece 1", "[0, 8) register reg3"},
	{"bit_piece takes a size and then an offset", "amd64", 5, "reg3; bit_piece 5 9", "[0, 5) register rbx from bit 9"},
	{"in a register it counts from the low end", "s390x", 5, "reg3; bit_piece 5 9", "[0, 5) register reg3 from bit 9"},
	{"in memory it counts from the address", "amd64", 5, "fbreg 0; bit_piece 5 9", "[0, 5) memory fb+1 from bit 1"},
	{"in big-endian memory too", "s390x", 5, "fbreg 0; bit_piece 5 9", "[0, 5) memory fb+1 from bit 1"},
	{"without a location the offset is ignored", "amd64", 8, "bit_piece 3 900; reg3; bit_piece 5 0", "[0, 3) undefined; [3, 8) register rbx"},
	{"what one piece leaves behind is not the next", "amd64", 64, "lit7; reg3; piece 4; piece 4", "[0, 32) register rbx; [32, 64) undefined"},
	{"nor is what a later piece leaves", "amd64", 96, "reg0; piece 4; lit7; reg3; piece 4; piece 4",
		"[0, 32) register rax; [32, 64) register rbx; [64, 96) undefined"},
	{"a piece cannot use the one before", "amd64", 64, "fbreg 0; piece 4; plus_uconst 8; piece 4", "invalid"},
	{"the example with a missing middle", "amd64", 96, "reg0; piece 4; piece 4; fbreg -12; piece 4",
		"[0, 32) register rax; [32, 64) undefined; [64, 96) memory fb-12"},
}

func TestProposal050701(t *testing.T) { holdTo(t, pieceClauses) }

const twoHalves = "reg0; piece 4; reg1; piece 4; "

var stackClauses = []clause{
	{"the stack holds locations", "amd64", 64, "reg0; reg1; swap; dup; drop", "[0, 64) register rax"},
	{"the result is the top entry", "amd64", 64, "reg0; lit1; reg1", "[0, 64) register rdx"},
	{"a register need not stand alone", "amd64", 8, "reg0; lit1; offset", "[0, 8) register rax from bit 8"},
	{"nor need a value", "amd64", 8, "const2u 0x1234; stack_value; lit1; offset", "[0, 8) constant 18"},
	{"an integer serves as memory", "amd64", 8, "lit16; lit1; offset", "[0, 8) memory 0x11"},
	{"a typed integer does too", "amd64", 8, `regval_type 0 1 "u64"`, "[0, 8) memory rax"},
	{"a floating-point value does not", "amd64", 8, `regval_type 17 1 "f64"`, "invalid"},
	{"memory serves as a value", "amd64", 64, "fbreg 0; lit2; offset; lit2; plus; stack_value", "[0, 64) value fb+4"},
	{"but not from inside a byte", "amd64", 64, "fbreg 0; lit2; bit_offset; lit2; plus", "invalid"},
	{"arithmetic needs values", "amd64", 64, "reg0; lit2; plus", "invalid"},
	{"addr gives memory", "amd64", 8, "addr 0x40; lit1; offset", "[0, 8) memory 0x41"},
	{"addrx gives memory", "amd64", 8, "addrx 2; lit1; offset", "[0, 8) memory addrx(2)+1"},
	{"the object's address gives memory", "amd64", 8, "push_object_address; lit1; offset", "[0, 8) memory object+1"},
	{"a thread-local gives memory", "amd64", 8, "lit8; form_tls_address; lit1; offset", "[0, 8) memory tls+9"},
	{"the CFA gives memory", "amd64", 8, "call_frame_cfa; lit1; offset", "[0, 8) memory cfa+1"},
	{"deref reads memory", "amd64", 64, "fbreg 0; deref; stack_value", "[0, 64) value load64(fb)"},
	{"deref reads a register", "amd64", 64, "reg3; deref", "[0, 64) memory rbx"},
	{"deref reads a value", "amd64", 64, "lit9; stack_value; deref; stack_value", "[0, 64) constant 9"},
	{"deref reads across pieces", "amd64", 64, "lit1; stack_value; piece 4; lit2; stack_value; piece 4; piece_end; deref", "[0, 64) memory 0x200000001"},
	{"deref_size reads a register", "amd64", 64, "reg3; deref_size 1; stack_value", "[0, 64) value u8(rbx)"},
	{"deref_type reads a register", "amd64", 32, `reg3; deref_type 4 1 "u32"; stack_value`, "[0, 32) value rbx"},
	{"xderef reads memory that was offset", "amd64", 64, "lit3; fbreg 0; lit8; offset; xderef", "[0, 64) memory load64(aspace(3, fb+8))"},
	{"undefined bits cannot be read", "amd64", 64, "undefined; deref", "invalid"},
	{"partial composites combine, and end with the expression", "amd64", 64, twoHalves, "[0, 32) register rax; [32, 64) register rdx"},
	{"piece_end lets the expression go on", "amd64", 32, twoHalves + "piece_end; lit4; offset", "[0, 32) register rdx"},
	{"a complete composite is not extended", "amd64", 32, twoHalves + "piece_end; reg3; piece 4", "[0, 32) register rbx"},
	{"it can be a piece", "amd64", 64, twoHalves + "piece_end; piece 6", "[0, 32) register rax; [32, 48) register rdx; [48, 64) undefined"},
	{"piece_end needs a composite", "amd64", 32, "reg0; piece_end", "invalid"},
	{"offset pops two entries", "amd64", 8, "lit1; offset", "invalid"},
	{"its displacement is an integer", "amd64", 8, `reg0; regval_type 17 1 "f64"; offset`, "invalid"},
	{"and no location", "amd64", 8, "reg0; reg1; offset", "invalid"},
	{"big-endian bytes count from the high end", "s390x", 8, "reg0; lit1; offset", "[0, 8) register reg0 from bit 48"},
	{"bit_offset pops two entries", "amd64", 8, "lit1; bit_offset", "invalid"},
	{"its displacement is an integer too", "amd64", 8, `reg0; regval_type 17 1 "f64"; bit_offset`, "invalid"},
	{"little-endian bits count from the low end", "amd64", 8, "reg0; lit3; bit_offset", "[0, 8) register rax from bit 3"},
	{"big-endian bits count from the high end", "s390x", 8, "reg0; lit3; bit_offset", "[0, 8) register reg0 from bit 53"},
	{"eight bits are a byte", "s390x", 8, "reg0; lit8; bit_offset", "[0, 8) register reg0 from bit 48"},
	{"in memory too", "amd64", 8, "fbreg 0; lit16; bit_offset", "[0, 8) memory fb+2"},
	{"an offset stays in its register", "386", 8, "reg0; lit4; offset", "invalid"},
}

func TestProposal230524(t *testing.T) { holdTo(t, stackClauses) }

// The object is a descriptor whose first two words are in registers, and whose third is in memory.
func TestProposal230524AndTheObject(t *testing.T) {
	ctx := onMachine(t, "amd64", 192)
	object, err := evaluate(t, "reg5; piece 8; reg4; piece 8; fbreg 0; piece 8", ctx)
	if err != nil {
		t.Fatal(err)
	}
	ctx.Object, ctx.SizeBits = object, 64
	use := func(expression []byte, ctx *eval.Context) (eval.Map, error) {
		return eval.EvaluateUse(expression, 8, ctx)
	}
	for _, c := range []struct {
		says             string
		run              func([]byte, *eval.Context) (eval.Map, error)
		expression, want string
	}{
		{"the object may be anywhere", eval.Evaluate, "push_object_address", "register rdi"},
		{"a Fortran array's bound is read from it", eval.Evaluate, "push_object_address; lit8; offset; deref; stack_value", "value rsi"},
		{"so is one that depends on the rank", eval.Evaluate, "lit1; lit8; mul; lit8; plus; push_object_address; swap; offset; deref", "memory load64(fb)"},
		{"a member starts from its container", eval.EvaluateMember, "lit16; offset", "memory fb"},
		{"a pointer to a member lies under the object", use, "swap; offset", "register rsi"},
	} {
		assembly, err := eval.Assemble(c.expression, ctx.Encoding, ctx.Arch)
		if err != nil {
			t.Fatal(err)
		}
		if got := outcome(c.run(assembly.Bytes, &ctx)); got != "[0, 64) "+c.want {
			t.Errorf("%s: got %s, want %s", c.says, got, c.want)
		}
	}
}

// 050701.1 pushes the address of the enclosing structure for a member, before any location was on the stack.
func TestProposal050701Member(t *testing.T) {
	ctx := onMachine(t, "amd64", 32)
	const plusUconst = 0x23
	if got := outcome(eval.EvaluateMember([]byte{plusUconst, 12}, &ctx)); got != "[0, 32) memory object+12" {
		t.Error(got)
	}
}

func TestProposal230524Calls(t *testing.T) {
	for expression, want := range map[string]string{
		"call2 0x40; lit1; offset": "[0, 8) register rbx from bit 8", // the callee leaves a register
		"lit4; call4 0x41":         "[0, 8) memory 0x8",              // it doubles the caller's value
		"reg0; call2 0x42":         "[0, 8) register rax",            // it does nothing
	} {
		if got := outcome(evaluate(t, expression, inFunction(t, 8))); got != want {
			t.Errorf("%s: got %s, want %s", expression, got, want)
		}
	}
}

const (
	realAndImaginary = "addr 0x1004; reg1; lit4; map"
	vectorElement    = "breg5 %d; breg2 0; lit4; mul; plus; %s; lit4; map; "
)

func element(offset int, target string) string { return fmt.Sprintf(vectorElement, offset, target) }

var mappingClauses = []clause{
	{"map pops four entries", "amd64", 32, realAndImaginary, "invalid"},
	{"and pushes one", "amd64", 32, "reg3; addr 0x1004; " + realAndImaginary + "; drop", "[0, 32) register rbx"},
	{"a source before the run stays", "amd64", 32, "addr 0x1000; " + realAndImaginary, "[0, 32) memory 0x1000"},
	{"a source after the run stays", "amd64", 32, "addr 0x1008; " + realAndImaginary, "[0, 32) memory 0x1008"},
	{"the first of the run gives the first target", "amd64", 32, "addr 0x1004; " + realAndImaginary, "[0, 32) register rdx"},
	{"the Nth gives the Nth", "amd64", 8, "addr 0x1007; " + realAndImaginary, "[0, 8) register rdx from bit 24"},
	{"a count of zero maps nothing", "amd64", 32, "fbreg 0; fbreg 0; reg1; lit0; map", "[0, 32) memory fb"},
	{"another address space is not mapped", "amd64", 32, "addr 0x1004; lit3; LLVM_form_aspace_address; " + realAndImaginary, "[0, 32) memory aspace(3, 0x1004)"},
	{"storage before the object can be mapped", "amd64", 64, "fbreg 0; fbreg -8; reg1; map8; consts -8; offset", "[0, 64) register rdx"},
	{"the object needs no end", "amd64", 0, "addr 0x1000; " + realAndImaginary, "[0, 32) memory 0x1000; [32, 64) register rdx; [64, end) memory 0x1008"},
	{"the example with a third member", "amd64", 128, "addr 0x1000; " + realAndImaginary + "; addr 0x1008; reg2; lit8; map",
		"[0, 32) memory 0x1000; [32, 64) register rdx; [64, 128) register rcx"},
	{"an earlier hit passes through", "amd64", 32, "addr 0x1004; " + realAndImaginary + "; addr 0x1004; reg2; map4", "[0, 32) register rdx"},
	{"also if it is in memory", "amd64", 64, "fbreg 0; fbreg 0; breg3 0; map4; fbreg 4; reg1; map4", "[0, 32) memory rbx; [32, 64) register rdx"},
	{"nothing keeps the runs apart", "amd64", 32, "fbreg 0; fbreg 0; fbreg 8; map4; fbreg 8; reg1; map4", "[0, 32) register rdx"},
	{"the unrolled loop", "amd64", 0, "breg5 0; " + element(0, "reg8") + element(4, "reg9"),
		"[0, end) memory rdi; [0, end) register r8 at rcx*32 for 32 (overrides); [0, end) register r9 at rcx*32+32 for 32 (overrides)"},
	{"the unrolled loop with spilled elements", "amd64", 128, "breg5 0; " + element(0, "fbreg 0") + element(4, "fbreg 8"),
		"[0, 128) memory rdi; [0, 128) memory fb at rcx*32 for 32 (overrides); [0, 128) memory fb+8 at rcx*32+32 for 32 (overrides)"},
	{"an element finds its register with no lane", "amd64", 32, "breg5 4; breg2 0; lit4; mul; plus; " + element(0, "reg8") + element(4, "reg9"),
		"[0, 32) register r9"},
	{"map1 implies its count", "amd64", 256, "fbreg 0; fbreg 0; reg17; map1", "[0, 8) register xmm0; [8, 256) memory fb+1"},
	{"map2 implies its count", "amd64", 256, "fbreg 0; fbreg 0; reg17; map2", "[0, 16) register xmm0; [16, 256) memory fb+2"},
	{"map4 implies its count", "amd64", 256, "fbreg 0; fbreg 0; reg17; map4", "[0, 32) register xmm0; [32, 256) memory fb+4"},
	{"map8 implies its count", "amd64", 256, "fbreg 0; fbreg 0; reg17; map8", "[0, 64) register xmm0; [64, 256) memory fb+8"},
	{"map16 implies its count", "amd64", 256, "fbreg 0; fbreg 0; reg17; map16", "[0, 128) register xmm0; [128, 256) memory fb+16"},
	{"map_bit counts bits", "amd64", 8, "fbreg 0; fbreg 0; reg1; lit3; map_bit", "[0, 3) register rdx; [3, 8) memory fb from bit 3"},
}

func TestProposal250408(t *testing.T) { holdTo(t, mappingClauses) }

const overFrame = "fbreg 64; composite_stk; "

var stkClauses = []clause{
	{"composite_stk pops its location", "amd64", 32, "reg3; " + overFrame + "drop", "[0, 32) register rbx"},
	{"and needs one", "amd64", 32, "composite_stk", "invalid"},
	{"with no piece, all maps to itself", "amd64", 32, overFrame, "[0, 32) memory fb+64"},
	{"the result has the operand's offset", "amd64", 16, "reg0; lit2; offset; composite_stk; reg1; piece_stk 1", "[0, 8) register rdx; [8, 16) register rax from bit 24"},
	{"what lies before maps to itself", "amd64", 64, overFrame + "reg1; piece_stk 4; consts -4; offset", "[0, 32) memory fb+60; [32, 64) register rdx"},
	{"what lies after does, without end", "amd64", 0, overFrame + "reg1; piece_stk 4", "[0, 32) register rdx; [32, end) memory fb+68"},
	{"it keeps the address space", "amd64", 64, "lit8; lit3; LLVM_form_aspace_address; composite_stk; reg1; piece_stk 4",
		"[0, 32) register rdx; [32, 64) memory aspace(3, 0xc)"},
	{"each piece follows the last", "amd64", 96, overFrame + "reg1; piece_stk 4; reg2; piece_stk 2", "[0, 32) register rdx; [32, 48) register rcx; [48, 96) memory fb+70"},
	{"an inner piece must be spelled out", "amd64", 64, overFrame + "fbreg 64; piece_stk 4; reg1; piece_stk 4", "[0, 32) memory fb+64; [32, 64) register rdx"},
	{"a piece pops two entries and pushes one", "amd64", 32, "reg3; " + overFrame + "reg1; piece_stk 4; drop", "[0, 32) register rbx"},
	{"piece_stk needs a composite", "amd64", 32, "reg1; piece_stk 4", "invalid"},
	{"so does bit_piece_stk", "amd64", 32, "reg1; bit_piece_stk 4 0", "invalid"},
	{"a new composite leaves the last alone", "amd64", 32, twoHalves + overFrame + "reg3; piece_stk 2", "[0, 16) register rbx; [16, 32) memory fb+66"},
	{"a short composite leaves the rest undefined", "amd64", 128, "reg0; composite_stk; reg1; piece_stk 4",
		"[0, 32) register rdx; [32, 64) register rax from bit 32; [64, 128) undefined"},
	{"a value is put together from several pieces", "amd64", 64, overFrame + "lit1; stack_value; piece_stk 1; lit2; stack_value; piece_stk 1; deref_size 2",
		"[0, 64) memory 0x201"},
	{"a small piece is at the low end of its register", "s390x", 16, overFrame + "reg1; piece_stk 2", "[0, 16) register reg1"},
	{"the offset of an undefined piece is ignored", "amd64", 16, overFrame + "undefined; bit_piece_stk 8 900", "[0, 8) undefined; [8, 16) memory fb+65"},
	{"in memory it counts from the address", "amd64", 4, overFrame + "fbreg 0; bit_piece_stk 4 11", "[0, 4) memory fb+1 from bit 3"},
	{"in a register from the low end", "s390x", 4, overFrame + "reg1; bit_piece_stk 4 11", "[0, 4) register reg1 from bit 11"},
	{"in a value from the low end", "s390x", 4, overFrame + "const1u 0x5a; stack_value; bit_piece_stk 4 4", "[0, 4) constant 5"},
	{"composite is empty, with nothing around it", "amd64", 64, "fbreg 0; composite; reg1; piece 4", "[0, 32) register rdx; [32, 64) undefined"},
	{"and nothing before it", "amd64", 8, "composite; reg1; piece 4; consts -1; offset", "invalid"},
	{"it starts afresh above another", "amd64", 32, twoHalves + "composite; reg3; piece 4", "[0, 32) register rbx"},
	{"a lone location starts a composite", "amd64", 64, "reg1; piece 4", "[0, 32) register rdx; [32, 64) undefined"},
	{"a lone value does too", "amd64", 32, "lit16; piece 4", "[0, 32) memory 0x10"},
	{"on an empty stack a piece is undefined", "amd64", 64, "piece 4; reg1; piece 4", "[0, 32) undefined; [32, 64) register rdx"},
	{"on a lone composite it is too", "amd64", 96, "reg0; piece 4; piece 4; reg1; piece 4", "[0, 32) register rax; [32, 64) undefined; [64, 96) register rdx"},
	{"no composite outgrows memory", "386", 8, "fbreg 0; piece 0x100000000; reg0; piece 1", "invalid"},
}

func TestProposal250504(t *testing.T) { holdTo(t, stkClauses) }

const fieldCopied = "fbreg 64; reg1; lit4; lit4; overlay_copy; "

var compoundClauses = []clause{
	{"the example of a field in two places", "amd64", 96, fieldCopied, "[0, 96) memory fb+64; [32, 64) register rdx"},
	{"as a multiloc of a composite", "amd64", 96, "fbreg 64; piece 4; reg1; piece 4; fbreg 72; piece 4; fbreg 64; multiloc", "[0, 96) memory fb+64; [32, 64) register rdx"},
	{"as a composite with a multiloc", "amd64", 96, "fbreg 64; piece 4; fbreg 68; reg1; multiloc; piece 4; fbreg 72; piece 4", "[0, 96) memory fb+64; [32, 64) register rdx"},
	{"an overlay splits what it lies on", "amd64", 96, "fbreg 64; reg1; lit4; lit4; overlay", "[0, 32) memory fb+64; [32, 64) register rdx; [64, 96) memory fb+72"},
	{"pieces alone are contiguous, and their sizes add up", "amd64", 0, twoHalves, "[0, 32) register rax; [32, 64) register rdx"},
	{"an overlay inside the base keeps its size", "amd64", 0, "reg0; reg1; lit0; lit2; overlay", "[0, 16) register rdx; [16, 64) register rax from bit 16"},
	{"one that reaches further grows it", "amd64", 0, "reg0; reg1; lit6; lit4; overlay", "[0, 48) register rax; [48, 80) register rdx"},
	{"a big-endian base keeps its place", "s390x", 128, "reg0; reg1; lit8; lit8; overlay", "[0, 64) register reg0; [64, 128) register reg1"},
	{"a gap is undefined", "386", 128, "reg0; reg1; lit12; lit4; overlay", "[0, 32) register reg0; [32, 96) undefined; [96, 128) register reg1"},
	{"growth is unknown without the register's size", "mips", 128, "reg2; reg3; lit12; lit4; overlay", "unsupported"},
	{"as is the end of that register", "mipsle", 0, "reg2; reg3; lit0; lit2; overlay; reg4; piece 4", "unsupported"},
	{"an overlay within a word needs no size", "mipsle", 32, "reg2; reg3; lit2; lit2; overlay", "[0, 16) register reg2; [16, 32) register reg3"},
	{"an overlay may follow pieces", "amd64", 64, twoHalves + "reg3; lit2; lit4; overlay", "[0, 16) register rax; [16, 48) register rbx; [48, 64) register rdx from bit 16"},
	{"a piece may follow an overlay", "amd64", 96, "reg0; reg1; lit4; lit4; overlay; reg2; piece 4", "[0, 32) register rax; [32, 64) register rdx; [64, 96) register rcx"},
	{"or overlay_copy", "amd64", 0, "reg0; reg1; lit0; lit8; overlay_copy; reg2; piece 4", "[0, 64) register rax; [0, 64) register rdx; [64, 96) register rcx"},
	{"or copy", "amd64", 0, "reg0; reg1; copy; reg2; piece 4", "[0, 64) register rax; [0, 64) register rdx; [64, 96) register rcx"},
	{"or the copy of an object of known size", "amd64", 64, "reg0; reg1; copy; reg2; piece 4", "[0, 64) register rax; [0, 64) register rdx"},
	{"nothing follows all of memory", "amd64", 64, "fbreg 0; reg1; lit0; lit4; overlay; reg2; piece 4", "invalid"},
	{"nor a copy of it", "amd64", 32, "fbreg 0; reg1; copy; reg2; piece 4", "invalid"},
	{"no overlay outgrows memory", "386", 8, `reg0; reg1; const_type 1 "u64" 8 0 0 0 0 1 0 0 0; lit4; overlay`, "invalid"},
	{"storage shorter than the object leaves the rest undefined", "amd64", 128, "reg0; reg1; lit4; lit4; overlay", "[0, 32) register rax; [32, 64) register rdx; [64, 128) undefined"},
	{"a value is put together from several mappings", "amd64", 64, "lit1; stack_value; lit2; stack_value; lit1; lit1; overlay; deref_size 2", "[0, 64) memory 0x201"},
	{"an opaque mapping hides all before it", "amd64", 64, fieldCopied + "reg2; lit4; lit4; overlay", "[0, 32) memory fb+64; [32, 64) register rcx"},
	{"a transparent one keeps all before it", "amd64", 64, fieldCopied + "reg2; lit4; lit4; overlay_copy", "[0, 64) memory fb+64; [32, 64) register rdx; [32, 64) register rcx"},
	{"bit_overlay_copy counts bits", "amd64", 8, "fbreg 0; reg1; lit2; lit3; bit_overlay_copy", "[0, 8) memory fb; [2, 5) register rdx"},
	{"copy pops two entries", "amd64", 32, "reg1; copy", "invalid"},
	{"and pushes one", "amd64", 32, "reg3; fbreg 0; reg1; copy; drop", "[0, 32) register rbx"},
	{"copy is as wide as the object", "amd64", 24, "fbreg 0; reg1; copy", "[0, 24) memory fb; [0, 24) register rdx"},
	{"so the top entry must hold all of it", "amd64", 128, "fbreg 0; reg1; copy", "invalid"},
	{"while the entry under it, the base, may grow", "amd64", 128, "reg1; fbreg 0; copy", "[0, 128) memory fb; [0, 64) register rdx"},
}

func TestProposal251017(t *testing.T) { holdTo(t, compoundClauses) }

func TestProposal251017ReadsOnePlaceAndWritesAll(t *testing.T) {
	result, err := evaluate(t, fieldCopied, onMachine(t, "amd64", 96))
	if err != nil {
		t.Fatal(err)
	}
	if got := describe(result.Read(32, 64)); got != "[32, 64) register rdx" {
		t.Errorf("a read uses %s", got)
	}
	if places, complete := result.Write(32, 64); !complete || describe(places) != "[32, 64) memory fb+68; [32, 64) register rdx" {
		t.Errorf("a write goes to %s, which is enough: %v", describe(places), complete)
	}
}

func TestProposedOperationsHaveNoOperandsInLine(t *testing.T) {
	for _, name := range []string{"offset", "bit_offset", "overlay_copy", "bit_overlay_copy", "copy", "composite_stk", "map"} {
		if assembly, err := eval.Assemble(name, eval.Encoding{}, nil); err != nil || len(assembly.Bytes) != 2 {
			t.Errorf("%s is % x, %v; want only its two-byte code", name, assembly.Bytes, err)
		}
	}
}

func TestLoadBiasMovesOnlyAddresses(t *testing.T) {
	for expression, want := range map[string]string{
		"addr 0x40": "0x7040", "addrx 1": "0xc000", "const1u 0x40": "0x40", "addr 0x40; form_tls_address": "tls+64",
	} {
		ctx := inFunction(t, 8)
		ctx.LoadBias = 0x7000
		if got := outcome(evaluate(t, expression, ctx)); got != "[0, 8) memory "+want {
			t.Errorf("%s: got %s, want %s", expression, got, want)
		}
	}
}
