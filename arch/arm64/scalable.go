package arm64

import "github.com/dwloc/dwloc/arch"

// decodeScalable handles SVE. It finds the vector or predicate register that the common instructions
// write, and the registers that go to and from the stack. A vector is named by its v number. All
// stay opaque, since their sources are not listed.
func decodeScalable(result *arch.Instruction, w word) {
	result.Opaque = true
	vector, predicate := w.vector(atRd), arch.SetOf(p0+arch.Register(w.field(3, 0)))
	base := w.field(atRn+4, atRn)
	onStack := base == stackOrZero || base == framePointer
	switch {
	case w.is(0xffc0e000, 0x85804000), // ldr
		w.is(0xfe10e000, 0xa400a000): // ld1 with an immediate offset
		transfer(result, vector, true, onStack)
	case w.is(0xffc0e000, 0xe5804000), // str
		w.is(0xfe10e000, 0xe400e000): // st1 with an immediate offset
		transfer(result, vector, false, onStack)
	case w.is(0xffc0e010, 0x85800000): // ldr
		transfer(result, predicate, true, onStack)
	case w.is(0xffc0e010, 0xe5800000): // str
		transfer(result, predicate, false, onStack)
	case w.writesPredicate():
		result.Writes = predicate
	case w.writesScalableVector():
		result.Writes = vector
	}
}

func (w word) writesPredicate() bool {
	return w.is(0xff000000, 0x24000000) || // integer compare
		w.is(0xff204000, 0x25000000) || // compare with a signed immediate
		w.is(0xff20e000, 0x25200000) || // while
		w.is(0xff3efc10, 0x2518e000) || w == w&0xf|0x2518e400 || // ptrue, pfalse
		w.is(0xff30c000, 0x25004000) || // predicate logic
		w.is(0xff204000, 0x65004000) // floating-point compare
}

func (w word) writesScalableVector() bool {
	return w.is(0xff200000, 0x04000000) || // predicated integer arithmetic
		w.is(0xff20c000, 0x04200000) || w.is(0xff20f000, 0x04204000) || // unpredicated arithmetic and logic, index
		w.is(0xff200000, 0x05000000) || w.is(0xff20c000, 0x05200000) || // immediates, dup and permutes
		w.is(0xff20c000, 0x2520c000) || // arithmetic with an immediate
		w.is(0xff200000, 0x65200000) || w.is(0xff20e000, 0x65000000) || w.is(0xff20c000, 0x65008000) || // floating-point arithmetic
		w.is(0xfe00e000, 0xa4004000) // ld1 with an index
}
