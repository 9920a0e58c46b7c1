package eval

import (
	"cmp"
	"strconv"

	"github.com/dwloc/dwloc/arch"
	"github.com/dwloc/dwloc/eval/internal/ops"
	"github.com/dwloc/dwloc/internal/lazy"
)

// Encoding is what the bytes of an expression depend on. The zero value is little-endian DWARF 5
// with 8-byte addresses and 4-byte offsets.
type Encoding struct {
	// AddressSize and OffsetSize are in bytes, at most 8. Version is the unit's DWARF version.
	AddressSize, OffsetSize, Version int
	BigEndian                        bool
	// Opcodes is nil for the usual numbers.
	Opcodes *Opcodes
}

// resolved fills in the defaults, and converts to the decoder's type.
func (e Encoding) resolved() ops.Encoding {
	orDefault := func(size, usual int) int {
		if size < 1 || size > 8 {
			return usual
		}
		return size
	}
	enc := ops.Encoding{
		AddressSize:   orDefault(e.AddressSize, 8),
		ReferenceSize: orDefault(e.OffsetSize, 4),
		BigEndian:     e.BigEndian,
	}
	if e.Version == 2 {
		enc.ReferenceSize = enc.AddressSize
	}
	if e.Opcodes != nil {
		enc.Numbering = &e.Opcodes.numbering
	}
	return enc
}

// Format writes an expression as one line that [Assemble] reads back. What it cannot decode it
// shows as bytes. The architecture supplies register names, and may be nil.
func Format(expr []byte, enc Encoding, a *arch.Arch) string {
	resolved := enc.resolved()
	return ops.Format(expr, &resolved, a)
}

// Assembly is an expression made from text.
type Assembly struct {
	Bytes []byte
	// BaseTypes holds the types that the text described, for [Context].
	BaseTypes map[uint64]BaseType
}

// Assemble turns text into an expression. It reads what [Format], readelf and llvm-dwarfdump print,
// and operations written by hand, such as "fbreg(0x40), reg1, lit4, lit4, overlay".
func Assemble(text string, enc Encoding, a *arch.Arch) (Assembly, error) {
	resolved := enc.resolved()
	assembled, err := ops.Assemble(text, &resolved, a)
	if err != nil {
		return Assembly{}, classified{ErrInvalid, err}
	}
	types := map[uint64]BaseType{}
	for offset, name := range assembled.TypeNames {
		if t, ok := typeNamed(name); ok {
			types[offset] = t
		}
	}
	return Assembly{assembled.Bytes, types}, nil
}

var sizedTypeName = lazy.Regexp(`^(?:DW_ATE_)?([suf])(?:igned_|nsigned_|loat_)?([1-9]\d{0,3})$`)

// typeNamed returns the base type that a name stands for. It knows clang's names, such as
// "DW_ATE_signed_32", this package's, such as "s32", and those of C that mean the same on every machine.
func typeNamed(name string) (BaseType, bool) {
	cTypes := map[string]string{
		"float": "f32", "double": "f64", "int": "s32", "unsigned int": "u32",
		"__int128": "s128", "__int128 unsigned": "u128",
	}
	m := sizedTypeName().FindStringSubmatch(cmp.Or(cTypes[name], name))
	if m == nil {
		return BaseType{}, false
	}
	bits, err := strconv.ParseUint(m[2], 10, 64)
	encodings := map[string]uint8{"s": ateSigned, "u": ateUnsigned, "f": ateFloat}
	return BaseType{bits, encodings[m[1]]}, err == nil
}
