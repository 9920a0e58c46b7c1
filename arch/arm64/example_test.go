package arm64_test

import (
	"fmt"

	"github.com/dwloc/dwloc/arch/arm64"
)

func Example() {
	a := arm64.Arch()
	x19, _ := a.LookupRegister("x19")
	fmt.Println("scratch in C:", a.PlatformCalls.Scratch.Has(x19))
	fmt.Println("scratch in Go:", a.GoCalls.Scratch.Has(x19))
	// Output:
	// scratch in C: false
	// scratch in Go: true
}
