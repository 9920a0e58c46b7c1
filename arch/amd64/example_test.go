package amd64_test

import (
	"fmt"

	"github.com/dwloc/dwloc/arch/amd64"
)

func Example() {
	a := amd64.Arch()
	code := []byte{0x48, 0x89, 0xfe}
	inst, _ := a.Instructions.Decode(code, 0x1000)
	for r := range inst.Writes.All() {
		fmt.Printf("%s writes %s; scratch: %t\n", a.Instructions.Text(code, 0x1000), a.RegisterName(r), a.PlatformCalls.Scratch.Has(r))
	}
	// Output: mov %rdi,%rsi writes rsi; scratch: true
}
