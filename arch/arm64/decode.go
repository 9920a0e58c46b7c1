package arm64

import (
	"encoding/binary"
	"fmt"
	"strings"
	"sync"

	"golang.org/x/arch/arm64/arm64asm"

	"github.com/dwloc/dwloc/arch"
)

// Flow and effects are read from the encoding classes in chapter C4 of the Arm architecture manual,
// because arm64asm hides the numbers of vector registers and lacks the atomics and pointer
// authentication. It supplies the text.
type instructionSet struct{}

const instructionSize = 4

// word is an instruction. Instructions are little-endian whatever the order of data.
type word uint32

func wordAt(code []byte, index int) word {
	return word(binary.LittleEndian.Uint32(code[index*instructionSize:]))
}

func (w word) is(mask, value word) bool { return w&mask == value }

// field returns the bits from high down to low.
func (w word) field(high, low uint) uint32 { return uint32(w) << (31 - high) >> (31 - high + low) }

// offset returns a field as a signed number.
func (w word) offset(high, low uint) uint64 {
	return uint64(int64(int32(w) << (31 - high) >> (31 - high + low)))
}

func (instructionSet) Decode(code []byte, address uint64) (arch.Instruction, bool) {
	if len(code) < instructionSize {
		return arch.Instruction{}, false
	}
	w, result := wordAt(code, 0), arch.Instruction{Address: address, Size: instructionSize}
	switch {
	case w.is(0xffff0000, 0): // udf
		result.Flow = arch.FlowTrap
	case w.is(0x1c000000, 0x14000000):
		decodeControl(&result, w)
	case w.is(0x1c000000, 0x10000000):
		decodeImmediate(&result, w)
	case w.is(0x0e000000, 0x0a000000):
		decodeRegister(&result, w)
	case w.is(0x0e000000, 0x0e000000):
		decodeVector(&result, w)
	case w.is(0x0a000000, 0x08000000):
		decodeMemory(&result, w)
	case w.is(0x1e000000, 0x04000000):
		decodeScalable(&result, w)
	default: // SME and unallocated
		result.Opaque = true
	}
	return result, true
}

func decodeControl(result *arch.Instruction, w word) {
	goTo := func(flow arch.Flow, words uint64) {
		result.Flow, result.Target = flow, result.Address+words*instructionSize
	}
	switch {
	case w.is(0xfc000000, 0x14000000): // b
		goTo(arch.FlowJump, w.offset(25, 0))
	case w.is(0xfc000000, 0x94000000): // bl
		goTo(arch.FlowCall, w.offset(25, 0))
	case w.is(0xff000000, 0x54000000): // b.cond
		goTo(arch.FlowBranch, w.offset(23, 5))
	case w.is(0x7e000000, 0x34000000): // cbz, cbnz
		goTo(arch.FlowBranch, w.offset(23, 5))
		result.Reads = w.general(atRd)
	case w.is(0x7e000000, 0x36000000): // tbz, tbnz
		goTo(arch.FlowBranch, w.offset(18, 5))
		result.Reads = w.general(atRd)
	case w.is(0xfec00000, 0xd6000000): // br, blr, with or without authentication
		result.Flow = arch.FlowJump
		result.Indirect = true
		result.Reads = w.general(atRn)
		if w.field(21, 21) == 1 {
			result.Flow = arch.FlowCall
		}
	case w.is(0xfe000000, 0xd6000000): // ret, eret
		result.Flow = arch.FlowReturn
	case w.is(0xffe0001f, 0xd4200000), w.is(0xffe0001f, 0xd4400000): // brk, hlt
		result.Flow = arch.FlowTrap
	case w.is(0xffe0001f, 0xd4000001): // svc
		result.Writes = arch.SetOf(x0)
	case w.is(0xfff00000, 0xd5300000): // mrs
		result.Writes = w.general(atRd)
		result.ThreadPointer = w.is(0xffffffe0, 0xd53bd040)
	case w.is(0xfe000000, 0xd4000000): // hints, barriers and other system instructions
		result.Padding = w == 0xd503201f
	default:
		result.Opaque = true
	}
	if result.Flow == arch.FlowCall {
		result.Writes = arch.SetOf(linkRegister)
	}
}

// arm64asm.Decode records its coverage in a package variable, so concurrent calls would race.
var arm64asmLock sync.Mutex

func (s instructionSet) Text(code []byte, address uint64) string {
	arm64asmLock.Lock()
	defer arm64asmLock.Unlock()
	inst, err := arm64asm.Decode(code)
	if err != nil {
		return ""
	}
	text := strings.TrimSpace(arm64asm.GNUSyntax(inst))
	for _, arg := range inst.Args {
		if relative, ok := arg.(arm64asm.PCRel); ok {
			if inst.Op == arm64asm.ADRP {
				address &^= pageSize - 1
			}
			return strings.Replace(text, strings.ToLower(relative.String()), fmt.Sprintf("%#x", address+uint64(relative)), 1)
		}
	}
	return text
}

const pageSize = 4096

// StubSlot looks for "adrp x16, page; ldr x17, [x16, #offset]", which may follow "bti c".
func (instructionSet) StubSlot(code []byte, address uint64) (uint64, bool) {
	if len(code) >= instructionSize && wordAt(code, 0) == 0xd503245f {
		code, address = code[instructionSize:], address+instructionSize
	}
	if len(code) < 2*instructionSize {
		return 0, false
	}
	adrp, load := wordAt(code, 0), wordAt(code, 1)
	if !adrp.is(0x9f00001f, 0x90000010) || !load.is(0xffc003ff, 0xf9400211) {
		return 0, false
	}
	pages := adrp.offset(23, 5)<<2 | uint64(adrp.field(30, 29))
	return address&^(pageSize-1) + pages*pageSize + 8*uint64(load.field(21, 10)), true
}

// EndsInTLSCall looks for "adrp x0, page; ldr xN, [x0, #offset]; add x0, x0, #offset; blr xN".
func (instructionSet) EndsInTLSCall(code []byte) bool {
	if len(code) < 4*instructionSize {
		return false
	}
	code = code[len(code)-4*instructionSize:]
	load, call := wordAt(code, 1), wordAt(code, 3)
	return wordAt(code, 0).is(0x9f00001f, 0x90000000) && load.is(0xffc003e0, 0xf9400000) &&
		wordAt(code, 2).is(0xffc003ff, 0x91000000) && call.is(0xfffffc1f, 0xd63f0000) &&
		load.general(atRd) == call.general(atRn)
}
