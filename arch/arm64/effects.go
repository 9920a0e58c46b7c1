package arm64

import "github.com/dwloc/dwloc/arch"

// The lowest bit of each five-bit register field.
const atRd, atRn, atRt2, atRa, atRm = 0, 5, 10, 10, 16

const (
	framePointer = 29
	stackOrZero  = 31 // sp or xzr, by context
)

// general returns the general register that a field names.
func (w word) general(at uint) arch.RegisterSet {
	if number := w.field(at+4, at); number != stackOrZero {
		return arch.SetOf(x0 + arch.Register(number))
	}
	return arch.RegisterSet{}
}

// vector returns the vector register that a field names.
func (w word) vector(at uint) arch.RegisterSet {
	return arch.SetOf(v0 + arch.Register(w.field(at+4, at)))
}

// decodeImmediate handles "Data Processing -- Immediate".
func decodeImmediate(result *arch.Instruction, w word) {
	result.Writes = w.general(atRd)
	if !w.is(0x03000000, 0) && !w.is(0x03800000, 0x02800000) { // not adr, adrp or a wide move
		result.Reads = w.general(atRn)
	}
	result.Updates = w.is(0x7f800000, 0x72800000) || w.is(0x7f800000, 0x33000000) // movk, bfm
}

// decodeRegister handles "Data Processing -- Register".
func decodeRegister(result *arch.Instruction, w word) {
	result.Reads = w.general(atRn)
	switch {
	case w.is(0x1fe00000, 0x1a400000): // ccmp, ccmn
	case w.is(0x1fe00000, 0x1a000000) && w.field(15, 10) != 0: // rmif, setf
	case w.is(0x5fe00000, 0x5ac00000): // one source
		result.Writes = w.general(atRd)
	case w.is(0x1f000000, 0x1b000000): // three sources
		result.Reads = result.Reads.Union(w.general(atRm)).Union(w.general(atRa))
		result.Writes = w.general(atRd)
	default:
		result.Reads = result.Reads.Union(w.general(atRm))
		result.Writes = w.general(atRd)
	}
}

// decodeVector handles "Data Processing -- Scalar Floating-Point and Advanced SIMD".
func decodeVector(result *arch.Instruction, w word) {
	convertsInteger := w.is(0x5f20fc00, 0x1e200000) || w.is(0x5f200000, 0x1e000000)
	switch operation := w.field(18, 16); {
	case w.is(0x5f203c00, 0x1e202000), w.is(0x5f200c00, 0x1e200400): // fcmp, fccmp
		result.Reads = w.vector(atRn)
	case convertsInteger && (operation == 2 || operation == 3 || operation == 7), // scvtf, ucvtf, fmov
		w.is(0xbfe0ec00, 0x0e000c00): // dup, ins
		result.Reads = w.general(atRn)
		result.Writes = w.vector(atRd)
	case convertsInteger, w.is(0xbfe0ec00, 0x0e002c00): // smov, umov
		result.Reads = w.vector(atRn)
		result.Writes = w.general(atRd)
	case w.is(0x9ff80400, 0x0f000400), w.is(0x5f201c00, 0x1e201000): // movi, fmov of an immediate
		result.Writes = w.vector(atRd)
	case w.is(0x5f000000, 0x1f000000): // three sources
		result.Reads = w.vector(atRn).Union(w.vector(atRm)).Union(w.vector(atRa))
		result.Writes = w.vector(atRd)
	case w.is(0x5f200800, 0x1e200800), w.is(0x9f200400, 0x0e200400): // two sources, scalar and vector
		result.Reads = w.vector(atRn).Union(w.vector(atRm))
		result.Writes = w.vector(atRd)
	default:
		result.Reads = w.vector(atRn)
		result.Writes = w.vector(atRd)
	}
}

// decodeMemory handles "Loads and Stores". It leaves the exclusive, atomic, tagging and
// vector-structure forms opaque.
func decodeMemory(result *arch.Instruction, w word) {
	isVector, operand := w.field(26, 26) == 1, w.general
	if isVector {
		operand = w.vector
	}
	data := operand(atRd)
	isLoad := w.field(22, 22) == 1
	updatesBase := false
	wholeVector := w.field(31, 30) == 0 && w.field(23, 23) == 1
	switch {
	case w.is(0x3b000000, 0x18000000): // literal
		if isVector || w.field(31, 30) != 3 {
			result.Writes = data
		}
		return
	case w.is(0x3a000000, 0x28000000): // pair
		data = data.Union(operand(atRt2))
		updatesBase = w.field(23, 23) == 1
		wholeVector = w.field(31, 30) == 2
	case w.is(0x3fa00000, 0x08800000): // ldar, stlr
	case w.is(0x3b000000, 0x39000000), w.is(0x3b200000, 0x38000000), w.is(0x3b200c00, 0x38200800): // one register
		if !isVector && w.field(23, 23) == 1 { // sign-extending, or a prefetch
			isLoad = true
			if w.field(31, 30) == 3 {
				data = arch.RegisterSet{}
			}
		}
		updatesBase = w.is(0x01200400, 0x00000400)
		if w.is(0x01200000, 0x00200000) {
			result.Reads = w.general(atRm)
		}
	default:
		result.Opaque = true
		return
	}
	result.Reads = result.Reads.Union(w.general(atRn))
	base := w.field(atRn+4, atRn)
	transfer(result, data, isLoad, base == stackOrZero || base == framePointer)
	result.LowHalf = isVector && !wholeVector
	if updatesBase {
		result.Writes = result.Writes.Union(w.general(atRn))
	}
}

func transfer(result *arch.Instruction, data arch.RegisterSet, isLoad, onStack bool) {
	switch {
	case isLoad && onStack:
		result.Writes, result.Restores = data, data
	case isLoad:
		result.Writes = data
	case onStack:
		result.Saves = data
	default:
		result.Reads = result.Reads.Union(data)
	}
}
