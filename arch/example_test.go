package arch_test

import (
	"fmt"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/amd64"
)

func Example() {
	for _, a := range []*arch.Arch{amd64.Arch(), {Name: "riscv64", AddressSize: 8}} {
		fmt.Println(a.Name, a.RegisterName(5), a.RegisterBits(5))
	}
	// Output:
	// amd64 rdi 64
	// riscv64 reg5 0
}

func ExampleArch_LookupRegister() {
	for _, name := range []string{"xmm1", "reg300", "eax"} {
		fmt.Println(amd64.Arch().LookupRegister(name))
	}
	// Output:
	// 18 true
	// 300 true
	// 0 false
}

func ExampleRegisterSet() {
	set := arch.SetOf(1, 70, 130).Union(arch.SetOf(2)).Without(arch.SetOf(1)).Intersect(arch.SetOf(1, 2, 130))
	for r := range set.All() {
		fmt.Println(r)
	}
	// Output:
	// 2
	// 130
}
