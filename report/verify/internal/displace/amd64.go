package displace

import (
	"encoding/binary"
	"slices"

	"golang.org/x/arch/x86/x86asm"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/arch/amd64"
)

var amd64Instructions = amd64.Arch().Instructions

// AMD64 returns code for the address slot that does what the first instruction of code does at the
// address from. It returns nil if there is no such code, as when slot is over 2 GiB away.
func AMD64(code []byte, from, slot uint64) []byte {
	i, ok := amd64Instructions.Decode(code, from)
	if !ok || i.Flow == arch.FlowTrap {
		return nil
	}
	code = code[:i.Size]
	w := amd64Writer{slot: slot}
	switch {
	case i.Flow == arch.FlowCall && i.Indirect:
		w.indirectCall(code, &i)
	case i.Flow == arch.FlowCall:
		w.code = append(w.code, 0x68, 0, 0, 0, 0) // push $0, since a call here would push the slot's address
		w.storeOnStack(0, i.End())
		w.jump(i.Target)
	case i.Flow == arch.FlowJump && !i.Indirect:
		w.jump(i.Target)
	case i.Flow == arch.FlowBranch:
		w.branch(code, &i)
	default:
		w.copy(code, &i)
		w.jump(i.End())
	}
	if w.failed {
		return nil
	}
	return w.code
}

type amd64Writer struct {
	slot   uint64
	code   []byte
	failed bool
}

const jumpSize = 5

func (w *amd64Writer) jump(target uint64) {
	w.code = append(w.code, 0xe9, 0, 0, 0, 0)
	w.aim(len(w.code)-4, target)
}

// aim fills in a 32-bit displacement of the last instruction.
func (w *amd64Writer) aim(at int, target uint64) {
	distance := int64(target - w.slot - uint64(len(w.code)))
	w.failed = w.failed || distance != int64(int32(distance))
	binary.LittleEndian.PutUint32(w.code[at:], uint32(distance))
}

// storeOnStack writes a word at offset(%rsp) without changing a register or a flag.
func (w *amd64Writer) storeOnStack(offset byte, word uint64) {
	for half := range byte(2) {
		w.code = append(w.code, 0xc7, 0x44, 0x24, offset+4*half) // movl $imm, n(%rsp)
		w.code = binary.LittleEndian.AppendUint32(w.code, uint32(word>>(32*half)))
	}
}

// copy appends an instruction whose operand may be relative to rip.
func (w *amd64Writer) copy(code []byte, i *arch.Instruction) {
	start := len(w.code)
	w.code = append(w.code, code...)
	at, known := ripDisplacement(code)
	w.failed = w.failed || !known
	if at > 0 {
		w.aim(start+at, i.End()+uint64(int32(binary.LittleEndian.Uint32(code[at:]))))
	}
}

// branch keeps the condition, and lets it choose between two jumps.
func (w *amd64Writer) branch(code []byte, i *arch.Instruction) {
	const shortJcc, nearSize = 0x70, 6
	switch near := len(code) - nearSize; {
	case near < 0:
		w.code = append(w.code, code[:len(code)-1]...)
	case code[near] == 0x0f:
		w.code = append(w.code, shortJcc|code[near+1]&0x0f)
	default:
		w.failed = true // xbegin
	}
	w.code = append(w.code, jumpSize)
	w.jump(i.End())
	w.jump(i.Target)
}

// indirectCall pushes the target twice, turns the first copy into the return address, and returns
// to the second. The operand is read before rsp moves, as in the call.
func (w *amd64Writer) indirectCall(code []byte, i *arch.Instruction) {
	const group5, operationBits, call, push = 0xff, 7 << 3, 2 << 3, 6 << 3
	code = slices.Clone(code)
	modRM := slices.Index(code, group5) + 1 // no prefix has this value
	if modRM == 0 || code[modRM]&operationBits != call {
		w.failed = true
		return
	}
	code[modRM] ^= call ^ push
	w.copy(code, i)
	w.code = append(w.code, 0xff, 0x34, 0x24) // push (%rsp)
	w.storeOnStack(8, i.End())
	w.code = append(w.code, 0xc3) // ret
}

// ripDisplacement returns where an instruction has a displacement from rip, or 0 if it has none.
func ripDisplacement(code []byte) (at int, known bool) {
	const modAndRM, ripRelative = 0xc7, 0x05
	// x86asm knows few instructions with a VEX or EVEX prefix, but their ModRM byte has a fixed place.
	modRM := 0
	switch code[0] {
	case 0xc5:
		modRM = 3
	case 0xc4:
		modRM = 4
	case 0x62:
		modRM = 5
	}
	if modRM > 0 {
		if modRM < len(code) && code[modRM]&modAndRM == ripRelative {
			return modRM + 1, true
		}
		return 0, true
	}
	const shortestRelative = 6 // an opcode, ModRM and the displacement
	if len(code) < shortestRelative {
		return 0, true
	}
	inst, err := x86asm.Decode(code, 64)
	return inst.PCRelOff, err == nil && inst.Op != 0 && inst.Len == len(code)
}
