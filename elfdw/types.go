package elfdw

import (
	"debug/dwarf"
	"math/bits"
)

// Type is the type of a variable. A nil *Type is an unknown one, and its methods work.
//
// Bits count from the start of the object in memory. On a big-endian machine the first bit of a
// byte is its most significant.
type Type struct {
	entry Entry
	under *Type // without typedefs and qualifiers; nil for void
	bits  uint64
	sized bool

	array       *array
	name        string
	layout      *layout
	enumerators map[uint64]Entry // by value, once one has been asked for
}

// Type returns the entry's type, or nil if it has none.
func (e Entry) Type() *Type { return e.inherited(dwarf.AttrType).entry().asType() }

// asType returns the type that the entry itself describes.
func (e Entry) asType() *Type {
	if !e.ok() {
		return nil
	}
	return cached(&e.view.types, e, readType)
}

// enterType counts one more level of recursion over types, and reports whether to go on. If so, the
// caller must call leaveType. It refuses after a fault: nothing is cached then, so the recursion
// could take exponential time.
func (e Entry) enterType() bool {
	r := e.view.reader
	if r.typeDepth >= maxNesting {
		e.fail("a type contains itself, or types are nested more than %d deep, which is the limit", maxNesting)
	}
	if r.err != nil {
		return false
	}
	r.typeDepth++
	return true
}

func (e Entry) leaveType() { e.view.reader.typeDepth-- }

func readType(e Entry) *Type {
	if entered := e.enterType(); !entered {
		return nil
	}
	defer e.leaveType()
	if signature := e.attr(dwarf.AttrSignature); signature.ok() {
		return signature.entry().asType()
	}
	t := &Type{entry: e}
	t.under = t
	t.bits, t.sized = e.statedBits()
	if t.sized && t.bits == 0 && !e.mayBeEmpty() {
		t.sized = false
	}
	pointerBits := 8 * uint64(e.view.AddressSize)
	switch e.tag() {
	case dwarf.TagTypedef, dwarf.TagConstType, dwarf.TagVolatileType, dwarf.TagRestrictType, dwarf.TagAtomicType,
		dwarf.TagImmutableType, dwarf.TagPackedType, dwarf.TagSharedType, dwarf.TagSubrangeType, dwarf.TagTemplateAlias:
		target := e.Type()
		t.under = target.underlying()
		t.defaultSize(target.Bits())
	case dwarf.TagEnumerationType:
		if !t.sized {
			t.defaultSize(e.Type().Bits())
		}
	case dwarf.TagPointerType, dwarf.TagReferenceType, dwarf.TagRvalueReferenceType:
		t.defaultSize(pointerBits, true)
	case dwarf.TagUnspecifiedType:
		t.defaultSize(pointerBits, e.Name() == "decltype(nullptr)")
	case dwarf.TagPtrToMemberType:
		if e.Type().underlying().tag() == dwarf.TagSubroutineType {
			pointerBits *= 2 // the Itanium ABI adds an adjustment of "this"
		}
		t.defaultSize(pointerBits, true)
	case dwarf.TagArrayType:
		t.array = readArray(e)
		if t.array != nil {
			t.defaultSize(product(t.array.count, t.array.stride))
		}
	}
	return t
}

// mayBeEmpty reports whether a size of 0 can be true of the type. BOLT leaves one on scalar types
// whose size it has lost.
func (e Entry) mayBeEmpty() bool {
	switch e.tag() {
	case dwarf.TagPointerType, dwarf.TagReferenceType, dwarf.TagRvalueReferenceType, dwarf.TagPtrToMemberType,
		dwarf.TagEnumerationType:
		return false
	case dwarf.TagBaseType:
		name := e.Name()
		return name == "()" || name == "!" // Rust's unit and never types
	}
	return true
}

// defaultSize sets the size, unless the type's entry has stated one.
func (t *Type) defaultSize(bits uint64, known bool) {
	if !t.sized && known {
		t.bits, t.sized = bits, true
	}
}

// statedBits returns the size that the entry itself gives, if that is a constant.
func (e Entry) statedBits() (uint64, bool) {
	if size := e.attr(dwarf.AttrByteSize); size.isConstant() {
		return product(size.number, 8)
	}
	if size := e.attr(dwarf.AttrBitSize); size.isConstant() {
		return product(size.number, 1)
	}
	return 0, false
}

// product returns a*b, and whether that is below maxTypeBits.
func product(a, b uint64) (uint64, bool) {
	if high, low := bits.Mul64(a, b); high == 0 && low < maxTypeBits {
		return low, true
	}
	return 0, false
}

func (t *Type) underlying() *Type {
	if t == nil {
		return nil
	}
	return t.under
}

func (t *Type) tag() dwarf.Tag {
	if t == nil {
		return 0
	}
	return t.entry.tag()
}

// Bits returns the size of the type, and whether that is known.
func (t *Type) Bits() (uint64, bool) {
	if t == nil {
		return 0, false
	}
	return t.bits, t.sized
}

// Pointee returns the type that a pointer or a reference points to, or nil.
func (t *Type) Pointee() *Type {
	t = t.underlying()
	if t.isPointer() {
		return t.entry.Type()
	}
	return nil
}

func (t *Type) isPointer() bool {
	tag := t.tag()
	return tag == dwarf.TagPointerType || tag == dwarf.TagReferenceType || tag == dwarf.TagRvalueReferenceType
}
