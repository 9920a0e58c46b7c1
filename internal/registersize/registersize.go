// Package registersize knows how large the registers are on machines that have no table of names.
//
// A number is left out if its size depends on an option that an ELF header's machine and class do not
// show. 32-bit MIPS, PowerPC and S/390 programs may use 64-bit registers, and most floating-point and
// vector registers come in several widths.
package registersize

// run is the DWARF register numbers from first to last, which have one size.
type run struct {
	first, last uint32
	bits        int
}

var (
	generalPurpose64 = []run{{0, 31, 64}}
	arm              = []run{{0, 15, 32}, {256, 287, 64}} // r0 to r15; d0 to d31
	ppc64            = []run{{0, 31, 64}, {77, 108, 128}} // r0 to r31; v0 to v31
)

// runs is keyed by the machine's name in GOARCH. The numbers are those of each processor's ELF ABI.
var runs = map[string][]run{
	// eax to eflags; xmm0 to xmm7, at their largest; mm0 to mm7. Compilers give an x87 register a padded long double.
	"386": {{0, 9, 32}, {21, 28, 512}, {29, 36, 64}},
	"arm": arm, "armbe": arm,
	"loong64": generalPurpose64,
	"mips64":  generalPurpose64, "mips64le": generalPurpose64,
	"ppc64": ppc64, "ppc64le": ppc64,
	"riscv":   {{0, 31, 32}},
	"riscv64": generalPurpose64,
	"s390x":   {{0, 15, 64}, {48, 63, 32}, {68, 83, 128}}, // r0 to r15; a0 to a15; v16 to v31
	"sparc64": generalPurpose64,
}

// Bits returns the size of the register with a DWARF number, or 0 if that is not known.
func Bits(machine string, number uint32) int {
	for _, r := range runs[machine] {
		if r.first <= number && number <= r.last {
			return r.bits
		}
	}
	return 0
}
