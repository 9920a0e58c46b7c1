package object

import "debug/elf"

// operation is what a relocation does with the symbol's value plus the addend.
type operation uint8

const (
	ignore operation = iota
	set
	setRelative // to the place
	add
	subtract
)

// uleb, as a rule's width, is an LEB128 number.
const uleb = 0

type rule struct {
	operation operation
	bits      int
	bias      uint64 // how far into its block the ABI has a thread's pointer point
}

// relocationRule covers the types that occur in debug sections and .eh_frame, from each machine's psABI.
func relocationRule(machine elf.Machine, kind uint32) (rule, bool) {
	if kind == 0 {
		return rule{}, true
	}
	r, ok := relocationRules[machine][kind]
	return r, ok
}

func absolute(bits int) rule   { return rule{operation: set, bits: bits} }
func relative(bits int) rule   { return rule{operation: setRelative, bits: bits} }
func added(bits int) rule      { return rule{operation: add, bits: bits} }
func subtracted(bits int) rule { return rule{operation: subtract, bits: bits} }

func threadOffset(bits int, bias uint64) rule { return rule{set, bits, bias} }

func rules[Type ~int](byType map[Type]rule) map[uint32]rule {
	byNumber := make(map[uint32]rule, len(byType))
	for kind, r := range byType {
		byNumber[uint32(kind)] = r
	}
	return byNumber
}

// Machines that debug/elf has no name for, or an outdated one.
const (
	emIAMCU elf.Machine = 6
	emVE    elf.Machine = 251
	emCSKY  elf.Machine = 252
)

var i386Rules = rules(map[elf.R_386]rule{
	elf.R_386_8: absolute(8), elf.R_386_16: absolute(16), elf.R_386_32: absolute(32), elf.R_386_PC32: relative(32),
	elf.R_386_TLS_LDO_32: absolute(32), elf.R_386_TLS_DTPOFF32: absolute(32),
})

var sparcRules = rules(map[elf.R_SPARC]rule{
	elf.R_SPARC_16: absolute(16), elf.R_SPARC_32: absolute(32), elf.R_SPARC_64: absolute(64),
	elf.R_SPARC_UA16: absolute(16), elf.R_SPARC_UA32: absolute(32), elf.R_SPARC_UA64: absolute(64),
	elf.R_SPARC_DISP32: relative(32), elf.R_SPARC_DISP64: relative(64),
	76: absolute(32), 77: absolute(64), // R_SPARC_TLS_DTPOFF32 and 64
})

var relocationRules = map[elf.Machine]map[uint32]rule{
	elf.EM_X86_64: rules(map[elf.R_X86_64]rule{
		elf.R_X86_64_8: absolute(8), elf.R_X86_64_16: absolute(16),
		elf.R_X86_64_32: absolute(32), elf.R_X86_64_32S: absolute(32), elf.R_X86_64_64: absolute(64),
		elf.R_X86_64_PC32: relative(32), elf.R_X86_64_PLT32: relative(32), elf.R_X86_64_PC64: relative(64),
		elf.R_X86_64_DTPOFF32: absolute(32), elf.R_X86_64_DTPOFF64: absolute(64),
	}),
	elf.EM_386: i386Rules, emIAMCU: i386Rules,
	elf.EM_AARCH64: rules(map[elf.R_AARCH64]rule{
		elf.R_AARCH64_NULL: {}, elf.R_AARCH64_P32_ABS32: absolute(32), elf.R_AARCH64_P32_PREL32: relative(32),
		elf.R_AARCH64_ABS16: absolute(16), elf.R_AARCH64_ABS32: absolute(32), elf.R_AARCH64_ABS64: absolute(64),
		elf.R_AARCH64_PREL32: relative(32), elf.R_AARCH64_PREL64: relative(64), elf.R_AARCH64_TLS_DTPREL64: absolute(64),
	}),
	elf.EM_ARM: rules(map[elf.R_ARM]rule{
		elf.R_ARM_ABS8: absolute(8), elf.R_ARM_ABS16: absolute(16), elf.R_ARM_ABS32: absolute(32), elf.R_ARM_TARGET1: absolute(32),
		elf.R_ARM_REL32: relative(32), elf.R_ARM_TLS_LDO32: absolute(32),
	}),
	elf.EM_RISCV: rules(map[elf.R_RISCV]rule{
		elf.R_RISCV_32: absolute(32), elf.R_RISCV_64: absolute(64), elf.R_RISCV_32_PCREL: relative(32), elf.R_RISCV_RELAX: {},
		elf.R_RISCV_TLS_DTPREL32: threadOffset(32, 0x800), elf.R_RISCV_TLS_DTPREL64: threadOffset(64, 0x800),
		elf.R_RISCV_SET6: absolute(6), elf.R_RISCV_SET8: absolute(8), elf.R_RISCV_SET16: absolute(16), elf.R_RISCV_SET32: absolute(32),
		elf.R_RISCV_ADD8: added(8), elf.R_RISCV_ADD16: added(16), elf.R_RISCV_ADD32: added(32), elf.R_RISCV_ADD64: added(64),
		elf.R_RISCV_SUB6: subtracted(6), elf.R_RISCV_SUB8: subtracted(8), elf.R_RISCV_SUB16: subtracted(16),
		elf.R_RISCV_SUB32: subtracted(32), elf.R_RISCV_SUB64: subtracted(64),
		60: absolute(uleb), 61: subtracted(uleb), // R_RISCV_SET_ULEB128 and SUB_ULEB128
	}),
	elf.EM_LOONGARCH: rules(map[elf.R_LARCH]rule{
		elf.R_LARCH_32: absolute(32), elf.R_LARCH_64: absolute(64), elf.R_LARCH_RELAX: {},
		elf.R_LARCH_32_PCREL: relative(32), elf.R_LARCH_64_PCREL: relative(64),
		elf.R_LARCH_TLS_DTPREL32: absolute(32), elf.R_LARCH_TLS_DTPREL64: absolute(64),
		elf.R_LARCH_ADD6: added(6), elf.R_LARCH_ADD8: added(8), elf.R_LARCH_ADD16: added(16), elf.R_LARCH_ADD24: added(24),
		elf.R_LARCH_ADD32: added(32), elf.R_LARCH_ADD64: added(64), elf.R_LARCH_ADD_ULEB128: added(uleb),
		elf.R_LARCH_SUB6: subtracted(6), elf.R_LARCH_SUB8: subtracted(8), elf.R_LARCH_SUB16: subtracted(16), elf.R_LARCH_SUB24: subtracted(24),
		elf.R_LARCH_SUB32: subtracted(32), elf.R_LARCH_SUB64: subtracted(64), elf.R_LARCH_SUB_ULEB128: subtracted(uleb),
	}),
	elf.EM_PPC64: rules(map[elf.R_PPC64]rule{
		elf.R_PPC64_ADDR32: absolute(32), elf.R_PPC64_ADDR64: absolute(64), elf.R_PPC64_UADDR32: absolute(32), elf.R_PPC64_UADDR64: absolute(64),
		elf.R_PPC64_REL32: relative(32), elf.R_PPC64_REL64: relative(64), elf.R_PPC64_DTPREL64: threadOffset(64, 0x8000),
	}),
	elf.EM_PPC: rules(map[elf.R_PPC]rule{
		elf.R_PPC_ADDR32: absolute(32), elf.R_PPC_UADDR32: absolute(32), elf.R_PPC_REL32: relative(32), elf.R_PPC_DTPREL32: threadOffset(32, 0x8000),
	}),
	elf.EM_S390: rules(map[elf.R_390]rule{
		elf.R_390_8: absolute(8), elf.R_390_16: absolute(16), elf.R_390_32: absolute(32), elf.R_390_64: absolute(64),
		elf.R_390_PC32: relative(32), elf.R_390_PC64: relative(64), elf.R_390_TLS_LDO32: absolute(32), elf.R_390_TLS_LDO64: absolute(64),
	}),
	elf.EM_MIPS: rules(map[elf.R_MIPS]rule{
		elf.R_MIPS_32: absolute(32), elf.R_MIPS_64: absolute(64), elf.R_MIPS_PC32: relative(32),
		elf.R_MIPS_TLS_DTPREL32: threadOffset(32, 0x8000), elf.R_MIPS_TLS_DTPREL64: threadOffset(64, 0x8000),
	}),
	elf.EM_SPARC: sparcRules, elf.EM_SPARC32PLUS: sparcRules, elf.EM_SPARCV9: sparcRules,
	// debug/elf has no names for the types of these machines.
	elf.EM_BPF:          {1: absolute(64), 2: absolute(64), 3: absolute(32), 10: absolute(32)}, // 64_64, 64_ABS64, 64_ABS32, 64_32
	elf.EM_68K:          {1: absolute(32), 4: relative(32)},                                    // 32, PC32
	elf.EM_IA_64:        {0x27: absolute(64), 0x65: absolute(32)},                              // DIR64LSB, SECREL32LSB
	elf.EM_ARC_COMPACT2: {4: absolute(32)},                                                     // 32
	elf.EM_QDSP6:        {6: absolute(32), 31: relative(32)},                                   // Hexagon: 32, 32_PCREL
	emCSKY:              {1: absolute(32)},                                                     // ADDR32
	elf.EM_AMDGPU:       {3: absolute(64), 4: relative(32), 5: relative(64), 6: absolute(32)},  // ABS64, REL32, REL64, ABS32
	elf.EM_LANAI:        {4: absolute(32)},                                                     // 32
	elf.EM_MSP430:       {1: absolute(32), 5: absolute(16)},                                    // 32, 16_BYTE
	emVE:                {1: absolute(32), 2: absolute(64), 3: relative(32)},                   // REFLONG, REFQUAD, SREL32
	// A DIFF type marks a distance that the place already holds, for a linker that shortens code.
	elf.EM_AVR:    {1: absolute(32), 4: absolute(16), 30: {}, 31: {}, 32: {}, 36: relative(32)}, // 32, 16, DIFF8 to DIFF32, 32_PCREL
	elf.EM_XTENSA: {1: added(32), 14: relative(32), 17: {}, 18: {}, 19: {}},                     // 32, 32_PCREL, DIFF8 to DIFF32
}
