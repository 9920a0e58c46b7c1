package eval_test

import (
	"fmt"
	"log"

	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/eval"
)

func Example() {
	// DW_OP_reg5; DW_OP_piece 8; DW_OP_entry_value(DW_OP_reg4); DW_OP_stack_value; DW_OP_piece 4
	expr := []byte{0x55, 0x93, 8, 0xa3, 1, 0x54, 0x9f, 0x93, 4}
	result, err := eval.Evaluate(expr, &eval.Context{Arch: amd64.Arch(), SizeBits: 128})
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range result {
		fmt.Println(m)
	}
	// Output:
	// [0, 64) register rdi
	// [64, 96) value entry(rsi)
	// [96, 128) undefined
}

// The middle member of a struct on the stack has a copy in a register.
func ExampleMap_Write() {
	ctx := &eval.Context{Arch: amd64.Arch(), SizeBits: 96}
	assembly, err := eval.Assemble("fbreg 0x40; reg1; lit4; lit4; overlay_copy", ctx.Encoding, ctx.Arch)
	if err != nil {
		log.Fatal(err)
	}
	result, err := eval.Evaluate(assembly.Bytes, ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Read(32, 64))
	fmt.Println(result.Write(32, 64))
	// Output:
	// [[32, 64) register rdx]
	// [[32, 64) memory fb+68 [32, 64) register rdx] true
}
