package compare

import "math/bits"

// key is a value in terms that both builds share.
type key struct {
	Value
	form form
}

type form uint8

const (
	plain       form = iota // the bits themselves
	inReference             // an address as the reference was linked
	anyAddress              // some address; the value is zero
	roughly                 // a floating-point number without its low bits
	notANumber              // the value is zero
)

// Space is how one run sees the addresses of an image.
type Space struct {
	Symbols *Symbols
	// Bias is what the loader added to the addresses of the image.
	Bias uint64
}

// isSmall reports whether a pointer is null, or a number that no address can be.
func isSmall(pointer uint64) bool {
	const reach = 1 << 16
	return pointer+reach < 2*reach
}

// mayBeAddress reports whether a value may be an address outside the image. Linux puts stacks, heaps
// and libraries in this range, except for the heap of a program that is not position-independent.
func (f *Field) mayBeAddress(v Value) bool {
	const lowest, highest = 1 << 38, 1 << 48
	if f.Class == Pointer {
		return !isSmall(v.Low)
	}
	return f.Class == Integer && f.Bits == 64 && v.Low >= lowest && v.Low < highest
}

func (f *Field) canHoldAddress(v Value) bool {
	return f.Class != Float && f.Bits >= 32 && f.Bits <= 64 && !isSmall(v.Low)
}

// shownKeys returns the keys under which the reference may have a value of the optimised build.
func (f *Field) shownKeys(v Value, space Space) []key {
	switch {
	case f.Class == Float && f.isNaN(v):
		return []key{{form: notANumber}}
	case f.Class == Float:
		near := f.rough(v)
		below, above := near, near
		below.Low--
		above.Low++
		return []key{{v, plain}, near, below, above}
	case f.canHoldAddress(v) && space.Symbols.optimised.contains(v.Low-space.Bias):
		var keys []key
		addresses, named := space.Symbols.counterparts(v.Low - space.Bias)
		for _, address := range addresses {
			keys = append(keys, key{Value{Low: address}, inReference})
		}
		if f.Class == Integer {
			return append(keys, key{v, plain})
		}
		if !named {
			keys = append(keys, key{form: anyAddress})
		}
		return keys
	case f.mayBeAddress(v):
		return []key{{v, plain}, {form: anyAddress}}
	}
	return []key{{v, plain}}
}

// referenceKeys appends the keys of a value of the reference. The first is the same in every run.
func (f *Field) referenceKeys(keys []key, v Value, space Space) []key {
	switch {
	case f.Class == Float && f.isNaN(v):
		return append(keys, key{form: notANumber})
	case f.Class == Float:
		return append(keys, key{v, plain}, f.rough(v))
	case f.canHoldAddress(v) && space.Symbols.reference.contains(v.Low-space.Bias):
		keys = append(keys, key{Value{Low: v.Low - space.Bias}, inReference}, key{form: anyAddress})
		if f.Class == Integer {
			keys = append(keys, key{v, plain})
		}
		return keys
	case f.mayBeAddress(v):
		return append(keys, key{form: anyAddress}, key{v, plain})
	}
	return append(keys, key{v, plain})
}

func (f *Field) isNaN(v Value) bool {
	switch f.Bits {
	case 32:
		return v.Low&(1<<31-1) > 0xff<<23
	case 64:
		return v.Low&(1<<63-1) > 0x7ff<<52
	case 80:
		return v.High&0x7fff == 0x7fff && v.Low<<1 != 0
	case 128:
		return v.High>>48&0x7fff == 0x7fff && v.High<<16|v.Low != 0
	}
	return false
}

// rough keeps about half of a number's digits, and drops the sign of zero. An optimiser may fuse or
// reorder operations, and the program then really has other low bits.
func (f *Field) rough(v Value) key {
	var high uint64 // the sign, the exponent and the first digits
	width := uint64(0)
	switch f.Bits {
	case 80:
		high, width = v.High<<24|v.Low<<1>>40, 40
	case 128:
		high, width = v.High>>24, 40
	default:
		dropped := f.Bits * 7 / 16
		high, width = v.Low>>dropped, f.Bits-dropped
	}
	if uint64(bits.TrailingZeros64(high)) == width-1 {
		high = 0
	}
	return key{Value{Low: high}, roughly}
}
