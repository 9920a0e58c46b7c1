package machinecode

import (
	"debug/elf"
	"strings"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/elfdw"
)

// Convention says what a call may change. Where versions or targets of a compiler differ, it has
// only the registers that all of them give up.
type Convention struct {
	arch.Convention
	// Name is as the source spells it, or as its specification does.
	Name string
	// UpperHalves holds the vector registers of which only the low 64 bits are preserved.
	UpperHalves arch.RegisterSet
}

func (c *Convention) gives(up Storage) bool {
	return c.Scratch.Has(up.Register) || up.UpperHalf && c.UpperHalves.Has(up.Register)
}

// keeping returns a variant that preserves some more registers.
func (c Convention) keeping(name string, registers arch.RegisterSet) *Convention {
	c.Name = name
	c.Scratch = c.Scratch.Without(registers)
	c.UpperHalves = c.UpperHalves.Without(registers)
	return &c
}

// changing returns a variant that preserves fewer.
func (c Convention) changing(name string, registers arch.RegisterSet) *Convention {
	c.Name = name
	c.Scratch = c.Scratch.Union(registers)
	return &c
}

// returning returns a variant in which any of some more registers may hold a result, however small its type.
func (c Convention) returning(name string, registers arch.RegisterSet) *Convention {
	c.Name = name
	c.Results = c.Results.Union(registers)
	c.FirstResults = c.FirstResults.Union(registers)
	return &c
}

// The values of DW_AT_calling_convention: DWARF 5's table 7.20, and LLVM's extensions.
const (
	ccLastStandard = 0x05 // none of those up to here changes which registers are preserved
	ccVectorcall   = 0xc0
	ccWin64        = 0xc1
	ccSystemV      = 0xc2
	ccAAPCS        = 0xc3 // on arm64, clang marks both the vector and the SVE convention so
	ccIntelOpenCL  = 0xc5
	ccSwift        = 0xc8
	ccPreserveMost = 0xc9
	ccPreserveAll  = 0xca
	ccRegcall      = 0xcb
	ccPreserveNone = 0xcd
	ccSwiftTail    = 0xcf
)

// keepsAll is no_caller_saved_registers, which no compiler records. It also stands for a convention that is not known here.
var keepsAll = &Convention{Name: "no_caller_saved_registers"}

// conventions are those of one machine.
type conventions struct {
	platform, goInternal *Convention
	// marked has those that DW_AT_calling_convention can name.
	marked map[uint8]*Convention
	// microsoft is amd64's ms_abi, and variant is what arm64's vector and SVE conventions share. Each is nil on the other machine.
	microsoft, variant *Convention
	// goIntegers and goFloats carry Go's results, in order.
	goIntegers, goFloats []arch.Register
}

// DWARF's numbers for the registers that conventions differ in.
const (
	rax, rdx, rcx, rbx, rsi, rdi, r8, r11, r12, r15 arch.Register = 0, 1, 2, 3, 4, 5, 8, 11, 12, 15
	xmm0, xmm16, k0, r16                            arch.Register = 17, 67, 118, 130

	x0, ffr, p0, v0, z0 arch.Register = 0, 47, 48, 64, 96
)

func series(first, last arch.Register) []arch.Register {
	var registers []arch.Register
	for r := first; r <= last; r++ {
		registers = append(registers, r)
	}
	return registers
}

func span(first, last arch.Register) arch.RegisterSet { return arch.SetOf(series(first, last)...) }

func conventionsOf(p *Program) *conventions {
	platform := &Convention{Convention: p.Arch.PlatformCalls}
	c := &conventions{platform: platform, goInternal: &Convention{Convention: p.Arch.GoCalls, Name: "Go's ABIInternal"}}
	switch {
	case p.Arch.Instructions == nil:
	case p.File.Machine == elf.EM_X86_64:
		c.addAMD64()
	case p.File.Machine == elf.EM_AARCH64:
		c.addARM64(givesUpX18(p.File))
	}
	return c
}

// addAMD64 follows Microsoft's "x64 calling convention" and clang's attribute reference.
func (c *conventions) addAMD64() {
	base := c.platform
	base.Name = "the System V psABI"
	c.microsoft = base.keeping("ms_abi", arch.SetOf(rsi, rdi).Union(span(xmm0+6, xmm0+15)))
	swift := base.returning("swiftcall", arch.SetOf(rdx, rcx, r8).Union(span(xmm0, xmm0+3)))
	c.marked = map[uint8]*Convention{
		ccSystemV:      base,
		ccWin64:        c.microsoft,
		ccVectorcall:   c.microsoft.returning("vectorcall", span(xmm0, xmm0+3)),
		ccIntelOpenCL:  c.microsoft.keeping("intel_ocl_bicc", span(xmm16, xmm16+15).Union(span(k0, k0+7))),
		ccSwift:        swift,
		ccSwiftTail:    swift,
		ccPreserveMost: base.keeping("preserve_most", span(rax, r11-1).Union(span(r16, r16+15))),
		ccPreserveAll:  base.keeping("preserve_all", base.Scratch.Without(arch.SetOf(r11))),
		ccRegcall:      base.keeping("", span(xmm0+8, xmm0+15)).returning("regcall", span(rax, r8+1).Union(span(xmm0, xmm0+7))),
		ccPreserveNone: base.changing("preserve_none", arch.SetOf(rbx).Union(span(r12, r15))),
	}
	c.goIntegers = append([]arch.Register{rax, rbx, rcx, rdi, rsi}, series(r8, r11)...)
	c.goFloats = series(xmm0, xmm0+14)
}

// addARM64 follows AAPCS64, Arm's vector function ABI and clang's attribute reference.
func (c *conventions) addARM64(x18IsScratch bool) {
	base := c.platform
	base.Name = "AAPCS64"
	base.Scratch = base.Scratch.Union(span(ffr, p0+15))
	base.UpperHalves = span(v0+8, v0+15)
	if x18IsScratch {
		base.Scratch = base.Scratch.Union(arch.SetOf(x0 + 18))
	}
	c.variant = base.keeping("", span(v0+8, v0+23).Union(span(p0+4, p0+15))).
		returning("the vector or SVE convention", span(v0, v0+7).Union(span(p0, p0+3)))
	preserveMost := base.keeping("preserve_most", span(x0+9, x0+15))
	swift := base.returning("swiftcall", span(x0, x0+7).Union(span(v0, v0+7)))
	c.marked = map[uint8]*Convention{
		ccAAPCS:        c.variant,
		ccWin64:        base.keeping("ms_abi", arch.SetOf(x0+18)),
		ccSwift:        swift,
		ccSwiftTail:    swift,
		ccPreserveMost: preserveMost,
		ccPreserveAll:  preserveMost.keeping("preserve_all", span(v0+8, v0+31)),
		ccPreserveNone: base.changing("preserve_none", span(x0+19, x0+28)),
	}
	c.goIntegers = series(x0, x0+15)
	c.goFloats = series(v0, v0+15)
}

// givesUpX18 reports whether a file is for Linux with the GNU or musl C library, as far as it says.
// Android, Fuchsia and some BSDs reserve the register.
func givesUpX18(f *elfdw.File) bool {
	file, err := f.ELF()
	if err != nil || file.OSABI != elf.ELFOSABI_NONE && file.OSABI != elf.ELFOSABI_LINUX {
		return false
	}
	for _, section := range file.Sections {
		if hasPrefix(section.Name, ".note.android", ".note.netbsd", ".note.openbsd", ".note.ohos") {
			return false
		}
	}
	return true
}

// byCode returns the convention that DW_AT_calling_convention names, or nil for the usual one.
func (c *conventions) byCode(code uint8) *Convention {
	if code <= ccLastStandard {
		return nil
	}
	if known := c.marked[code]; known != nil {
		return known
	}
	return keepsAll
}

// Producer is a family of compilers that record the same about calls.
type Producer uint8

// The producers.
const (
	FromOther Producer = iota
	FromGCC            // any front end, gccgo too
	FromClang
	FromOtherLLVM // a front end such as rustc, which does not record conventions
	FromGo
)

// ProducerOf tells which compiler made a unit.
func ProducerOf(u *elfdw.Unit) Producer {
	switch producer := u.Producer; {
	case strings.HasPrefix(producer, "GNU AS"):
		return FromOther
	case strings.HasPrefix(producer, "GNU "):
		return FromGCC
	case u.Language == elfdw.LanguageGo && (producer == "" || strings.HasPrefix(producer, "Go cmd/")):
		return FromGo
	case strings.Contains(producer, "clang version"), strings.Contains(producer, "oneAPI"):
		return FromClang
	case strings.Contains(producer, "LLVM"), hasPrefix(producer, "zig ", "LDC ", "Swift ", "TinyGo", "flang"):
		return FromOtherLLVM
	}
	return FromOther
}

// usualIn returns the convention of a unit's calls where nothing else is said. GCC, and clang if it is
// asked to, list in the producer the options that change it.
func (c *conventions) usualIn(u *elfdw.Unit, a *arch.Arch) *Convention {
	if ProducerOf(u) == FromGo {
		return c.goInternal
	}
	usual := c.platform
	var reserved arch.RegisterSet
	for option := range strings.FieldsSeq(u.Producer) {
		if option == "-mabi=ms" && c.microsoft != nil {
			usual = c.microsoft
		}
		for _, prefix := range []string{"-ffixed-", "-fcall-saved-"} {
			if name, found := strings.CutPrefix(option, prefix); found {
				reserved = reserved.Union(registerNamed(name, a))
			}
		}
	}
	if reserved.Empty() {
		return usual
	}
	return usual.keeping(usual.Name, reserved)
}

// registerNamed knows GCC's spellings too: "si" and "esi" for rsi, and "r9" and "w9" for x9.
func registerNamed(name string, a *arch.Arch) arch.RegisterSet {
	for _, spelling := range []string{name, "r" + strings.TrimPrefix(name, "e"), "x" + strings.TrimLeft(name, "rw"), "v" + strings.TrimLeft(name, "qdz")} {
		if register, ok := a.LookupRegister(spelling); ok {
			return arch.SetOf(register)
		}
	}
	return arch.RegisterSet{}
}
