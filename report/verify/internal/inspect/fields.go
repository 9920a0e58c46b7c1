package inspect

import (
	"encoding/binary"
	"strconv"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
)

// MaxFields is the number of a variable's scalars that are read, from its start.
const MaxFields = 256

// Field is a scalar of a variable, or of what the variable points to.
type Field struct {
	compare.Field
	// Start is its first bit in the variable, or in what that points to.
	Start uint64
}

// layout is the fields of a type.
type layout struct {
	own, asPointee []Field
	truncated      bool
}

func (b *Build) layoutOf(t *elfdw.Type) *layout {
	if l := b.fields[t]; l != nil {
		return l
	}
	const widestValue, farthestBit = 128, 8 << 16
	l := &layout{}
	for s := range t.Scalars() {
		if len(l.own) == MaxFields || s.End > farthestBit {
			l.truncated = true
			break
		}
		f := Field{compare.Field{Path: s.Path, Bits: s.End - s.Start, Shared: s.Shared}, s.Start}
		switch {
		case f.Bits > widestValue || f.Bits == 0:
			continue
		case s.Pointer:
			f.Class = compare.Pointer
		case s.Float:
			f.Class = compare.Float
		}
		l.own = append(l.own, f)
		f.Pointee = true
		l.asPointee = append(l.asPointee, f)
	}
	b.fields[t] = l
	return l
}

// Fields returns the variable's own fields.
func (v *Variable) Fields() []Field { return v.Body.Build.layoutOf(v.Evidence().Type).own }

// PointeeFields returns the fields of what the variable points to, if it is a pointer.
func (v *Variable) PointeeFields() []Field {
	return v.Body.Build.layoutOf(v.Evidence().Type.Pointee()).asPointee
}

// Truncated reports whether the variable has more fields than are read.
func (v *Variable) Truncated() bool { return v.Body.Build.layoutOf(v.Evidence().Type).truncated }

// Spell formats a value of one of the variable's fields as the source would.
func (v *Variable) Spell(f *Field, value compare.Value) string {
	t := v.Evidence().Type
	if f.Pointee {
		t = t.Pointee()
	}
	image := binary.LittleEndian.AppendUint64(nil, value.Low)
	image = binary.LittleEndian.AppendUint64(image, value.High)
	if spelled := t.Spell(f.Start, f.Start+f.Bits, image[:(f.Bits+7)/8]); spelled != "" {
		return spelled
	}
	return strconv.FormatUint(value.Low, 10) // an enumeration with no sign, and no name for this value
}

// bytesFor returns the size of the image that holds some fields.
func bytesFor(fields []Field) int {
	var bits uint64
	for i := range fields {
		bits = max(bits, fields[i].Start+fields[i].Bits)
	}
	return int((bits + 7) / 8)
}

// In takes the field from the image of its object.
func (f *Field) In(image []byte) compare.Value {
	if f.Bits <= 64 {
		return compare.Value{Low: bitsAt(image, f.Start, f.Bits)}
	}
	return compare.Value{Low: bitsAt(image, f.Start, 64), High: bitsAt(image, f.Start+64, f.Bits-64)}
}

// bitsAt returns up to 64 bits of a little-endian image.
func bitsAt(image []byte, start, count uint64) uint64 {
	var window [9]byte
	copy(window[:], image[start/8:])
	shift := start % 8
	bits := binary.LittleEndian.Uint64(window[:])>>shift | uint64(window[8])<<(64-shift)
	return bits & (1<<count - 1)
}

// Filled returns the value that the field has in an object whose every byte is the same.
func (f *Field) Filled(with byte) compare.Value {
	var image [17]byte
	for i := range image {
		image[i] = with
	}
	shifted := Field{f.Field, f.Start % 8}
	return shifted.In(image[:])
}
