package machinecode

// frameValue is what is known of the contents of a register or a spill slot.
type frameValue struct {
	kind valueKind
	// used tells that an address has served a purpose since it was put in its register.
	used bool
	// spilled tells that an address has been stored in a spill slot, from where it is followed.
	spilled bool
	// hasOrigin tells that the address is meant as that of a variable, and is not a base for the whole frame.
	hasOrigin bool
	// number is a constant, an offset in the frame, or what has been added to an unknown value.
	number int64
	// origin is where an address started from, or the slot that a valueLoaded was spilled to.
	origin int64
}

type valueKind uint8

const (
	valueUnknown valueKind = iota
	valueConstant
	valueLoaded  // what the function's first block loaded from a place in the frame
	valueAddress // of a place in the frame
	valueIndexed // such an address, plus an unknown index
)

func (v frameValue) inFrame() bool { return v.kind >= valueAddress }

// sameAs reports whether two values are equal, whatever has been done with them.
func (v frameValue) sameAs(other frameValue) bool {
	return v.kind == other.kind && v.number == other.number
}

// plus returns the sum of an address and a value that is none.
func (v frameValue) plus(other frameValue) frameValue {
	// arm64 reaches far into a frame by adding whole pages first.
	const page = 4096
	v.used, v.spilled = false, false
	if other.kind == valueConstant || !v.hasOrigin {
		// GCC adds part of an array's offset to the index, and that to the frame's base.
		v.number += other.number
	}
	switch {
	case other.kind != valueConstant:
		v.kind = valueIndexed
	case v.kind == valueAddress && !v.hasOrigin && other.number%page != 0:
		v.hasOrigin, v.origin = true, v.number
	}
	return v
}

// registerValue is an address that a register holds at the start of a block.
type registerValue struct {
	register register
	frameValue
}

// spillSlot is what is known of eight bytes of the frame, over the whole function. Unoptimised code from
// LLVM keeps each value that outlives a block or a call in a slot of its own.
type spillSlot struct {
	value   frameValue // what every store puts there, or unknown
	readers []int32    // the blocks that load the value
}
