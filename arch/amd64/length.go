package amd64

// x86asm lacks some instructions (endbr64, BMI, AVX512-FP16 and others) and misreads a few. All are
// in the escaped opcode maps, where the encoding alone fixes the length: Intel SDM volume 2,
// chapter 2 and appendix A.

const maxInstructionSize = 15

// The opcode maps, numbered as VEX and EVEX select them.
const (
	mapOneByte = 0
	map0F      = 1
	map0F38    = 2
	map0F3A    = 3
	mapFP16    = 5
	mapFP16Ext = 6
)

// encoding locates an instruction's opcode.
type encoding struct {
	opcodeMap int
	opcodeAt  int
	vector    bool // has a VEX or EVEX prefix
}

func isPrefix(b byte) bool {
	switch b {
	case 0x26, 0x2e, 0x36, 0x3e, 0x64, 0x65, 0x66, 0x67, 0xf0, 0xf2, 0xf3:
		return true
	}
	return b&0xf0 == 0x40 // REX
}

// findOpcode skips prefixes and escapes. The code must be padded beyond maxInstructionSize.
func findOpcode(code *window) (encoding, bool) {
	at := 0
	for at < maxInstructionSize && isPrefix(code[at]) {
		at++
	}
	switch next := code[at+1]; code[at] {
	case 0x0f:
		switch next {
		case 0x38:
			return encoding{opcodeMap: map0F38, opcodeAt: at + 2}, true
		case 0x3a:
			return encoding{opcodeMap: map0F3A, opcodeAt: at + 2}, true
		}
		return encoding{opcodeMap: map0F, opcodeAt: at + 1}, true
	case 0xc5:
		return encoding{opcodeMap: map0F, opcodeAt: at + 2, vector: true}, true
	case 0xc4:
		selected := int(next & 0x1f)
		return encoding{opcodeMap: selected, opcodeAt: at + 3, vector: true}, selected >= map0F && selected <= map0F3A
	case 0x62:
		// Maps 4 and 7 belong to APX, where the size of an immediate varies.
		selected := int(next & 7)
		return encoding{opcodeMap: selected, opcodeAt: at + 4, vector: true}, selected != mapOneByte && selected != 4 && selected != 7
	}
	return encoding{opcodeMap: mapOneByte, opcodeAt: at}, true
}

// window holds the start of the code, padded with zeros so that no index into it needs a check.
type window [2 * maxInstructionSize]byte

// operands0F has a letter for each opcode of map 0F: '.' for no operand bytes, 'm' for ModRM, 'i'
// for ModRM and an 8-bit immediate, 'j' for a 32-bit displacement, and '?' for reserved or irregular.
const operands0F = "" +
	"mmmm?.....?.?m.?" + "mmmmmmmmmmmmmmmm" + "????????mmmmmmmm" + "......?.????????" +
	"mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmm" + "iiiimmm.????mmmm" +
	"jjjjjjjjjjjjjjjj" + "mmmmmmmmmmmmmmmm" + "...mim??...mimmm" + "mmmmmmmmmmimmmmm" +
	"mmimiiim........" + "mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmmm" + "mmmmmmmmmmmmmmm?"

// escapedSize returns the size of an instruction outside the one-byte map, or 0 when it is not certain.
func escapedSize(code *window, e encoding) int {
	var form byte
	switch e.opcodeMap {
	case map0F:
		form = operands0F[code[e.opcodeAt]]
		if e.vector && code[e.opcodeAt]&0xfc == 0x78 {
			form = 'm' // AVX-512 conversions, where the legacy map has VMX and SSE4a
		}
	case map0F38, mapFP16, mapFP16Ext:
		form = 'm'
	case map0F3A:
		form = 'i'
	}
	operands := e.opcodeAt + 1
	switch {
	case form == '.':
		return operands
	case form == 'j' && !e.vector:
		return operands + 4
	case form == 'm':
		return operands + modRMSize(code[operands], code[operands+1])
	case form == 'i':
		return operands + modRMSize(code[operands], code[operands+1]) + 1
	}
	return 0
}

// modRMSize returns the size of a ModRM byte with the SIB byte and displacement that it calls for.
func modRMSize(modRM, sib byte) int {
	mod, base := modRM>>6, modRM&7
	size := 1
	if mod == 3 {
		return size
	}
	if base == 4 {
		base, size = sib&7, 2
	}
	switch {
	case mod == 1:
		return size + 1
	case mod == 2, base == 5:
		return size + 4
	}
	return size
}
