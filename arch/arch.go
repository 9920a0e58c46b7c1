// Package arch describes a processor as DWARF sees it: the names and sizes of its registers, what
// calls preserve, and what its instructions do.
//
// The packages amd64 and arm64 below it each give a full description. For any other machine, an
// Arch with only a name, an address size and a byte order works too, with numbered registers.
package arch

import (
	"slices"
	"strconv"
	"strings"
)

// Register is a DWARF register number.
type Register uint32

// RegisterInfo is one row of an ABI's table of DWARF register numbers.
type RegisterInfo struct {
	// Name is the ABI's name for the whole register, in lower case. It is empty for a reserved number.
	Name string
	// Bits is the largest size that the number can name: xmm0, ymm0 and zmm0 share one number.
	Bits int
}

// Arch describes one machine. Its methods are safe for concurrent use.
type Arch struct {
	// Name is spelled as in GOARCH: "amd64", "arm64", "riscv64".
	Name string
	// AddressSize is the size of an address in bytes.
	AddressSize int
	// BigEndian tells the byte order.
	BigEndian bool
	// Registers is indexed by DWARF number. It is empty when the machine has no table.
	Registers []RegisterInfo
	// Instructions decodes the machine's code. It is nil when there is no decoder.
	Instructions InstructionSet
	// PlatformCalls is the calling convention of the platform's ABI, and GoCalls that of Go's
	// ABIInternal. Both are empty when Instructions is nil.
	PlatformCalls, GoCalls Convention
}

const numberedPrefix = "reg"

// RegisterName returns the ABI's name for the whole register, or one such as "reg5" when r is not in the table.
func (a *Arch) RegisterName(r Register) string {
	if name := a.register(r).Name; name != "" {
		return name
	}
	return numberedPrefix + strconv.FormatUint(uint64(r), 10)
}

// RegisterBits returns the largest size that r can have, or 0 when r is not in the table.
func (a *Arch) RegisterBits(r Register) int {
	return a.register(r).Bits
}

// LookupRegister is the inverse of RegisterName. A name such as "reg5" works on every machine.
func (a *Arch) LookupRegister(name string) (Register, bool) {
	if digits, ok := strings.CutPrefix(name, numberedPrefix); ok {
		if number, err := strconv.ParseUint(digits, 10, 32); err == nil {
			return Register(number), true
		}
	}
	index := slices.IndexFunc(a.Registers, func(info RegisterInfo) bool { return info.Name == name })
	if name == "" || index < 0 {
		return 0, false
	}
	return Register(index), true
}

func (a *Arch) register(r Register) RegisterInfo {
	if uint64(r) >= uint64(len(a.Registers)) {
		return RegisterInfo{}
	}
	return a.Registers[r]
}
