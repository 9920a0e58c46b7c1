// Package machines picks the architecture for an ELF header or for a name that the user typed.
package machines

import (
	"debug/elf"
	"fmt"
	"slices"
	"strings"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/amd64"
	"github.com/dwloc/dwloc/arch/arm64"
)

type variant struct {
	names       []string // as in GOARCH, then aliases
	machine     elf.Machine
	addressSize int
	bigEndian   bool
}

// variants lists each machine's usual variant first. An address size or byte order that is not listed gets its name.
func variants() []variant {
	return []variant{
		{[]string{"amd64", "x86_64", "x86-64"}, elf.EM_X86_64, 8, false},
		{[]string{"amd64p32", "x32"}, elf.EM_X86_64, 4, false},
		{[]string{"arm64", "aarch64"}, elf.EM_AARCH64, 8, false},
		{[]string{"arm64be", "aarch64_be"}, elf.EM_AARCH64, 8, true},
		{[]string{"386", "i386"}, elf.EM_386, 4, false},
		{[]string{"arm"}, elf.EM_ARM, 4, false},
		{[]string{"armbe"}, elf.EM_ARM, 4, true},
		{[]string{"loong64", "loongarch64"}, elf.EM_LOONGARCH, 8, false},
		{[]string{"mips"}, elf.EM_MIPS, 4, true},
		{[]string{"mipsle"}, elf.EM_MIPS, 4, false},
		{[]string{"mips64"}, elf.EM_MIPS, 8, true},
		{[]string{"mips64le"}, elf.EM_MIPS, 8, false},
		{[]string{"ppc"}, elf.EM_PPC, 4, true},
		{[]string{"ppc64"}, elf.EM_PPC64, 8, true},
		{[]string{"ppc64le"}, elf.EM_PPC64, 8, false},
		{[]string{"riscv64"}, elf.EM_RISCV, 8, false},
		{[]string{"riscv", "riscv32"}, elf.EM_RISCV, 4, false},
		{[]string{"s390x"}, elf.EM_S390, 8, true},
		{[]string{"s390"}, elf.EM_S390, 4, true},
		{[]string{"sparc64"}, elf.EM_SPARCV9, 8, true},
	}
}

// ByELF returns the architecture of an ELF file. A machine without a register table gets numbered registers.
func ByELF(machine elf.Machine, addressSize int, bigEndian bool) *arch.Arch {
	a := &arch.Arch{}
	switch machine {
	case elf.EM_X86_64:
		a = amd64.Arch()
	case elf.EM_AARCH64:
		a = arm64.Arch()
	}
	a.Name = nameOf(machine, addressSize, bigEndian)
	a.AddressSize = addressSize
	a.BigEndian = bigEndian
	return a
}

func nameOf(machine elf.Machine, addressSize int, bigEndian bool) string {
	forms := slices.DeleteFunc(variants(), func(v variant) bool { return v.machine != machine })
	for _, v := range forms {
		if v.addressSize == addressSize && v.bigEndian == bigEndian {
			return v.names[0]
		}
	}
	if len(forms) > 0 {
		return forms[0].names[0]
	}
	// debug/elf spells a number that it does not know as an offset from the one before: "EM_BPF+1".
	if name, known := strings.CutPrefix(machine.String(), "EM_"); known && !strings.Contains(name, "+") {
		return strings.ToLower(name)
	}
	return fmt.Sprintf("machine%d", uint16(machine))
}

// ByName returns the architecture with a name such as "amd64", or an alias such as "x86_64".
func ByName(name string) (*arch.Arch, error) {
	var known []string
	for _, v := range variants() {
		if slices.Contains(v.names, strings.ToLower(name)) {
			return ByELF(v.machine, v.addressSize, v.bigEndian), nil
		}
		known = append(known, v.names[0])
	}
	return nil, fmt.Errorf("unknown architecture %q: choose one of %s", name, strings.Join(known, ", "))
}
