package inspect

import (
	"slices"

	"github.com/dwloc/dwloc/elfdw"
	"github.com/dwloc/dwloc/eval"
	"github.com/dwloc/dwloc/loclist"
	"github.com/dwloc/dwloc/report/verify/internal/compare"
)

// Reading is the bits of one object at one stop. It is reused from object to object.
type Reading struct{ image, known []byte }

// Value returns a field, and whether all its bits could be read.
func (r *Reading) Value(f *Field) (compare.Value, bool) {
	if f.Start+f.Bits > 8*uint64(len(r.image)) {
		return compare.Value{}, false
	}
	return f.In(r.image), f.In(r.known) == f.Filled(0xff)
}

func (r *Reading) resize(bytes int) {
	r.image = slices.Grow(r.image[:0], bytes)[:bytes]
	r.known = slices.Grow(r.known[:0], bytes)[:bytes]
}

// Read reads some of a variable's own fields.
func (f *Frame) Read(v *Variable, fields []Field, into *Reading) {
	into.resize(bytesFor(fields))
	v.storageAt(f.pc, f.stop.Bias).Fetch(f, into.image, into.known)
}

// AddressOf returns where a variable is, if all of it is in one place in memory.
func (f *Frame) AddressOf(v *Variable) (uint64, bool) {
	storage := v.storageAt(f.pc, f.stop.Bias)
	if len(storage) != 1 {
		return 0, false
	}
	return storage[0].AddressIn(f)
}

// ReadAt reads some fields of an object in memory.
func (f *Frame) ReadAt(address uint64, fields []Field, into *Reading) {
	into.resize(bytesFor(fields))
	if !f.ReadMemory(address, into.image) {
		into.resize(0)
	}
	for i := range into.known {
		into.known[i] = 0xff
	}
}

// ReadPointee reads some fields of what a pointer points to, whether it holds an address or is implicit.
func (f *Frame) ReadPointee(v *Variable, fields []Field, into *Reading) {
	pointer := v.Fields()[:1]
	f.Read(v, pointer, into)
	value, known := into.Value(&pointer[0])
	storage := v.storageAt(f.pc, f.stop.Bias)
	const farthestOffset = 1 << 16
	switch {
	case known && storage[0].Kind != eval.KindPointer:
		f.ReadAt(value.Low, fields, into)
	case known && value.Low < farthestOffset:
		offset := int(value.Low)
		into.resize(offset + bytesFor(fields))
		f.targetOf(v, &storage[0]).Fetch(f, into.image, into.known)
		into.image = slices.Delete(into.image, 0, offset)
		into.known = slices.Delete(into.known, 0, offset)
	default:
		into.resize(0)
	}
}

// targetOf returns the map of the variable that an implicit pointer points into, or nil.
func (f *Frame) targetOf(v *Variable, pointer *eval.Mapping) eval.Map {
	ref := pointer.Inputs().Pointees[0].Ref
	entry, err := v.Evidence().Variable.Follow(ref.Offset, ref.InUnit)
	if err != nil {
		return nil
	}
	// The target need not be in scope, nor pass the report's filters.
	l := v.Body.Build.locatorAt(f.stop.Bias)
	l.Load(entry.Unit(), &elfdw.Variable{Entry: entry, Instance: v.Instance()})
	l.Trace(loclist.Ranges{{Start: f.pc, End: f.pc + 1}})
	if len(l.Steps) == 0 {
		return nil
	}
	target := l.Steps[0].Outcome.Storage
	return slices.DeleteFunc(slices.Clone(target), func(m eval.Mapping) bool { return m.Kind == eval.KindPointer })
}

// Place says where a debugger finds a field.
type Place uint8

// The places.
const (
	Nowhere   Place = iota // some of its bits have no location
	InMemory               // all or part of it
	Implicit               // it is a pointer with no value
	Converted              // an x87 register holds it in a wider format, which a debugger converts
	Elsewhere
)

// PlaceOf says where one of the variable's own fields is at an address.
func (v *Variable) PlaceOf(f *Field, pc uint64) Place {
	r := v.RangeAt(pc)
	if r == nil {
		return Nowhere
	}
	place, reached := Elsewhere, f.Start
	storage := r.Storage()
	for i := range storage {
		m := &storage[i]
		if m.Kind == eval.KindUndefined || m.Uninitialized || m.Start > reached || m.End <= reached || reached >= f.Start+f.Bits {
			continue
		}
		reached = m.End
		if m.Kind == eval.KindPointer {
			return Implicit
		}
		const x87Bits = 80
		if register, ok := m.Register(); ok && v.Body.Build.Code.Arch.RegisterBits(register) == x87Bits && f.Bits != x87Bits {
			return Converted
		}
		if m.Kind == eval.KindMemory {
			place = InMemory
		}
	}
	if reached < f.Start+f.Bits {
		return Nowhere
	}
	return place
}
