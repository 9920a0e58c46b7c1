package machinecode

import (
	"encoding/binary"
	"math/bits"

	"github.com/dwloc/dwloc/arch"
)

const (
	arm64FP register = 29
	arm64SP register = 31
)

var arm64Machine = machine{
	decode:         (*stepDecoder).arm64,
	bases:          [3]register{arm64SP, arm64FP, 19},
	arguments:      []register{0, 1, 2, 3, 4, 5, 6, 7, 8}, // x8 points to a large result
	staticChain:    18,
	preserved:      0x7ff<<19 | 1<<arm64SP,
	firstArguments: 8,
	epilogueEnd:    "\xc0\x03\x5f\xd6",
	maxInlineCopy:  256,
}

// arm64Word is an instruction. The encodings are in chapter C4 of the Arm architecture manual.
type arm64Word uint32

func (w arm64Word) is(mask, value arm64Word) bool { return w&mask == value }
func (w arm64Word) has(bit uint) bool             { return w>>bit&1 == 1 }

func (w arm64Word) unsigned(low, width uint) int64 { return int64(w >> low & (1<<width - 1)) }
func (w arm64Word) signed(low, width uint) int64 {
	return w.unsigned(low, width) << (64 - width) >> (64 - width)
}

// orSP and orZero return the register in a field, in which 31 means the one or the other.
func (w arm64Word) orSP(low uint) register { return register(w.unsigned(low, 5)) }
func (w arm64Word) orZero(low uint) register {
	if r := w.orSP(low); r != arm64SP {
		return r
	}
	return zeroRegister
}

// The lowest bits of the register fields.
const fieldRd, fieldRn, fieldRt2, fieldRm = 0, 5, 10, 16

func (d *stepDecoder) arm64(code []byte, o *operation) {
	o.size = 4
	if len(code) < 4 {
		o.unknown = true
		return
	}
	w := arm64Word(binary.LittleEndian.Uint32(code))
	if w.is(0x0a000000, 0x08000000) {
		d.arm64Memory(w)
		return
	}
	if d.arm64Immediate(w) || d.arm64Registers(w) {
		return
	}
	known, _ := d.instructions.Decode(code, o.address)
	o.flow = known.Flow
	o.target = known.Target
	o.indirect = known.Indirect
	o.unknown = known.Opaque
	o.via = w.orZero(fieldRn)
	o.system = w.is(0xffe0001f, 0xd4000001)
	switch {
	case w.is(0xff000000, 0x54000000): // b.cond
		o.condition = [16]condition{0: ifEqual, 1: ifNotEqual, 2: ifNotBelow, 3: ifBelow, 8: ifAbove, 9: ifNotAbove}[w&0xf]
	case w.is(0x7e000000, 0x34000000): // cbz, cbnz
		d.add(step{action: actCompare, base: w.orZero(fieldRd), index: zeroRegister})
		o.condition = [2]condition{ifEqual, ifNotEqual}[w.unsigned(24, 1)]
	case o.flow == arch.FlowNext:
		for r := range known.Reads.All() {
			if r < arch.Register(arm64SP) {
				d.addCompute(otherRegister, register(r), zeroRegister)
			}
		}
		d.addClobbers(known.Writes, arch.Register(arm64SP))
	}
}

// arm64Immediate handles those of "Data Processing -- Immediate" that compute addresses or compare.
func (d *stepDecoder) arm64Immediate(w arm64Word) bool {
	wide := w.has(31)
	switch {
	case w.is(0x1f000000, 0x10000000): // adr, adrp
		distance := w.signed(5, 19)<<2 | w.unsigned(29, 2)
		if wide {
			d.add(step{action: actPage, data: w.orZero(fieldRd), number: distance << 12})
		} else {
			d.addSum(w.orZero(fieldRd), pcRegister, distance-4)
		}
	case w.is(0x1f800000, 0x11000000): // add, sub
		number := w.unsigned(10, 12) << (12 * w.unsigned(22, 1))
		d.arm64AddSubtract(w, step{data: w.orSP(fieldRd), base: w.orSP(fieldRn), index: zeroRegister, number: number})
	case w.is(0x7f800000, 0x72800000): // movk
		d.add(step{action: actInsert, data: w.orZero(fieldRd), shift: uint8(16 * w.unsigned(21, 2)), number: w.unsigned(5, 16)})
	case w.is(0x3f800000, 0x12800000): // movn, movz
		number := w.unsigned(5, 16) << (16 * w.unsigned(21, 2))
		if !w.has(30) {
			number = ^number
		}
		if !wide {
			number = int64(uint32(number))
		}
		d.addSum(w.orZero(fieldRd), zeroRegister, number)
	case w.is(0xffc00000, 0x92400000) && isAlignmentMask(w.logicalImmediate()): // and
		d.add(step{action: actAlign, data: w.orSP(fieldRd), base: w.orZero(fieldRn), number: w.logicalImmediate()})
	case w.is(0xffc003e0, 0xb24003e0): // orr with the zero register
		d.addSum(w.orSP(fieldRd), zeroRegister, w.logicalImmediate())
	case w.is(0xfffffc00, 0x93407c00): // sxtw
		d.add(step{action: actExtend, data: w.orZero(fieldRd), base: w.orZero(fieldRn), size: 4})
	default:
		return false
	}
	return true
}

// logicalImmediate decodes a bit mask whose element is 64 bits wide: a run of ones, rotated.
func (w arm64Word) logicalImmediate() int64 {
	ones := uint64(1)<<(w.unsigned(10, 6)+1) - 1
	return int64(bits.RotateLeft64(ones, -int(w.unsigned(16, 6))))
}

// arm64Registers handles those of "Data Processing -- Register" that compute addresses or compare.
func (d *stepDecoder) arm64Registers(w arm64Word) bool {
	switch {
	case w.is(0xffe0ffe0, 0xaa0003e0): // mov
		d.addSum(w.orZero(fieldRd), w.orZero(fieldRm), 0)
	case w.is(0x7fffffe0, 0x2a1f03e0): // mov from the zero register
		d.addSum(w.orZero(fieldRd), zeroRegister, 0)
	case w.is(0xffe0ffe0, 0x2a0003e0): // a 32-bit mov, by which LLVM widens a size
		d.add(step{action: actExtend, data: w.orZero(fieldRd), base: w.orZero(fieldRm)})
	case w.is(0x1fe00000, 0x0b000000): // add, sub with a left shift
		d.arm64AddSubtract(w, step{data: w.orZero(fieldRd), base: w.orZero(fieldRn), index: w.orZero(fieldRm), shift: uint8(w.unsigned(10, 6))})
	case w.is(0x1fe00000, 0x0b200000): // add, sub with an extension
		s := step{data: w.orSP(fieldRd), base: w.orSP(fieldRn), index: w.orZero(fieldRm), shift: uint8(w.unsigned(10, 3))}
		s.signed = w.has(15)
		d.arm64AddSubtract(w, s)
	case w.is(0xff608000, 0x9b000000), w.is(0xff608000, 0x9b200000): // madd, smaddl, umaddl
		d.add(step{action: actSum, data: w.orZero(fieldRd), base: w.orZero(fieldRt2), index: otherRegister})
	default:
		return false
	}
	return true
}

// arm64AddSubtract adds the steps of an addition or a subtraction of the operands in s.
func (d *stepDecoder) arm64AddSubtract(w arm64Word, s step) {
	wide := w.has(31)
	subtracts := w.has(30)
	setsFlags := w.has(29)
	if setsFlags {
		s.data = w.orZero(fieldRd)
	}
	if setsFlags && subtracts {
		d.add(step{action: actCompare, base: s.base, index: s.index, number: s.number})
	}
	switch {
	case s.data == zeroRegister:
	case !wide, subtracts && s.shift != 0:
		d.addCompute(s.data, s.base, s.index)
	case subtracts && s.index != zeroRegister:
		d.add(step{action: actSubtract, data: s.data, base: s.base, index: s.index})
	case subtracts:
		d.addSum(s.data, s.base, -s.number)
	default:
		d.addAccess(actSum, s.data, s)
	}
}

// arm64Memory handles "Loads and Stores".
func (d *stepDecoder) arm64Memory(w arm64Word) {
	switch {
	case w.is(0x3b000000, 0x18000000): // a literal
		d.addCompute(w.transferred(fieldRd), zeroRegister, zeroRegister)
	case w.is(0x3a000000, 0x28000000):
		d.arm64Pair(w)
	case w.is(0x3b000000, 0x39000000), w.is(0x3b200000, 0x38000000), w.is(0x3b200c00, 0x38200800):
		d.arm64Single(w)
	case w.is(0xbfbf0000, 0x0c000000):
		d.arm64Vectors(w)
	default:
		// Exclusive, atomic, ordered and other vector forms: the address counts as taken.
		base := w.orSP(fieldRn)
		d.addCompute(otherRegister, base, w.transferred(fieldRd))
		d.addAccess(actStore, otherRegister, step{base: otherRegister, index: zeroRegister})
		d.addCompute(w.transferred(fieldRd), zeroRegister, zeroRegister)
		if w.is(0x3f000000, 0x08000000) {
			d.addCompute(w.orZero(fieldRm), zeroRegister, zeroRegister)
			d.addCompute(w.orZero(fieldRt2), zeroRegister, zeroRegister)
		}
	}
}

// arm64Vectors handles "Advanced SIMD load/store multiple structures", with which GCC copies aggregates.
func (d *stepDecoder) arm64Vectors(w arm64Word) {
	count := [16]uint16{0: 4, 2: 4, 4: 3, 6: 3, 7: 1, 8: 2, 10: 2}[w.unsigned(12, 4)]
	action := actStore
	if w.has(22) {
		action = actLoad
	}
	d.addAccess(action, otherRegister, step{base: w.orSP(fieldRn), index: zeroRegister, size: count * 8 << w.unsigned(30, 1)})
}

// transferred returns the register that a load or a store moves.
func (w arm64Word) transferred(low uint) register {
	if w.has(26) {
		return otherRegister
	}
	return w.orZero(low)
}

func (d *stepDecoder) arm64Pair(w arm64Word) {
	scale := 2 + w.unsigned(31, 1)
	if w.has(26) {
		scale = 2 + w.unsigned(30, 2)
	}
	at := step{base: w.orSP(fieldRn), index: zeroRegister, size: 1 << scale, number: w.signed(15, 7) << scale}
	moved := at.number
	if w.unsigned(23, 2) == 1 { // post-index
		at.number = 0
	}
	second := at
	second.number += int64(at.size)
	switch first := w.transferred(fieldRd); {
	case !w.has(22):
		d.addAccess(actStore, first, at)
		d.addAccess(actStore, w.transferred(fieldRt2), second)
	case first == at.base:
		d.addAccess(actLoad, w.transferred(fieldRt2), second)
		d.addAccess(actLoad, first, at)
	default:
		d.addAccess(actLoad, first, at)
		d.addAccess(actLoad, w.transferred(fieldRt2), second)
	}
	if w.has(23) {
		d.addSum(at.base, at.base, moved)
	}
}

func (d *stepDecoder) arm64Single(w arm64Word) {
	scale := w.unsigned(30, 2)
	loads := w.has(22)
	at := step{base: w.orSP(fieldRn), index: zeroRegister}
	switch {
	case w.has(23) && w.has(26):
		scale = 4
	case w.has(23) && scale == 3: // a prefetch
		return
	case w.has(23):
		loads, at.signed = true, true
	}
	at.size = 1 << scale
	var moved int64
	switch {
	case w.has(24):
		at.number = w.unsigned(10, 12) << scale
	case w.has(21):
		at.index = w.orZero(fieldRm)
		at.shift = uint8(scale * w.unsigned(12, 1))
	case !w.has(10):
		at.number = w.signed(12, 9)
	default: // pre-index or post-index
		moved = w.signed(12, 9)
		at.number = moved * w.unsigned(11, 1)
	}
	if loads {
		d.addAccess(actLoad, w.transferred(fieldRd), at)
	} else {
		d.addAccess(actStore, w.transferred(fieldRd), at)
	}
	if moved != 0 {
		d.addSum(at.base, at.base, moved)
	}
}
