package displace

import "encoding/binary"

// ARM64 returns code for the address slot that does what the first instruction of code does at the
// address from. It returns nil if there is no such code, as when slot is over 128 MiB away.
func ARM64(code []byte, from, slot uint64) []byte {
	if len(code) < 4 {
		return nil
	}
	const linkRegister = 30
	word, next := binary.LittleEndian.Uint32(code), from+4
	w := arm64Writer{slot: slot}
	switch {
	case word&0xfc000000 == 0x14000000: // b
		w.jump(from + 4*signedField(word, 0, 26))
	case word&0xfc000000 == 0x94000000: // bl
		w.loadLiteral(linkRegister)
		w.jump(from + 4*signedField(word, 0, 26))
		w.literal(next)
	case word&0xfffffc1f == 0xd63f0000 && word>>5&31 != linkRegister: // blr
		w.loadLiteral(linkRegister)
		w.emit(word &^ (1 << 21)) // br
		w.literal(next)
	case word&0xff000000 == 0x54000000, word&0x7e000000 == 0x34000000: // b.cond, cbz, cbnz
		w.branch(word, 19, from)
	case word&0x7e000000 == 0x36000000: // tbz, tbnz
		w.branch(word, 14, from)
	case word&0x1f000000 == 0x10000000: // adr, adrp
		w.loadLiteral(word & 31)
		w.jump(next)
		w.literal(addressOf(word, from))
	case word&0x3b000000 == 0x18000000, // a load of a literal
		word&0xfeff0000 == 0xd63f0000, // any other call through a register
		word&0xffe0001f == 0xd4200000: // brk
		return nil
	default:
		w.emit(word)
		w.jump(next)
	}
	if w.failed {
		return nil
	}
	return w.code
}

// signedField returns width bits of an instruction, from the bit low up, extended by their sign.
func signedField(word uint32, low, width uint) uint64 {
	return uint64(int64(word>>low) << (64 - width) >> (64 - width))
}

// addressOf returns the result of adr or adrp.
func addressOf(word uint32, pc uint64) uint64 {
	offset := signedField(word, 5, 19)<<2 | uint64(word>>29&3)
	if word>>31 == 0 {
		return pc + offset
	}
	return pc&^0xfff + offset<<12
}

type arm64Writer struct {
	slot   uint64
	code   []byte
	failed bool
}

func (w *arm64Writer) emit(word uint32) { w.code = binary.LittleEndian.AppendUint32(w.code, word) }

func (w *arm64Writer) literal(value uint64) { w.code = binary.LittleEndian.AppendUint64(w.code, value) }

// loadLiteral loads a register from the literal that follows the next instruction.
func (w *arm64Writer) loadLiteral(register uint32) { w.emit(0x58000000 | 2<<5 | register) }

func (w *arm64Writer) jump(target uint64) {
	distance := target - w.slot - uint64(len(w.code))
	word := 0x14000000 | uint32(distance/4)&(1<<26-1)
	w.failed = w.failed || 4*signedField(word, 0, 26) != distance
	w.emit(word)
}

// branch keeps the condition, and lets it choose between two jumps.
func (w *arm64Writer) branch(word uint32, offsetBits uint, from uint64) {
	w.emit(word&^((1<<offsetBits-1)<<5) | 2<<5)
	w.jump(from + 4)
	w.jump(from + 4*signedField(word, 5, offsetBits))
}
